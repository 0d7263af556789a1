"""The real roots of a polynomial in one variable, each in an interval with rational ends.

The roots are first told apart by Descartes' rule of signs, and the intervals are then narrowed. An
end is only ever moved on the evidence of an exact sign, so each interval keeps its root.

flint can find all the complex roots in one call. But that cannot be interrupted, and close roots
can make it take minutes.
"""

from __future__ import annotations

from itertools import pairwise

from flint import arb, arb_poly, fmpz_poly

from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.balls import precision
from polymoment.clock import check_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials.ranges import Enclosure

X = fmpz_poly([0, 1])


class RealRoots:
    """Encloses each real root of a polynomial that has no repeated root in an interval of its own.

    A root that is met exactly gets an interval of one point, and is divided out. So what is left of
    the polynomial has opposite signs at the ends of each other interval.

    >>> roots = RealRoots(X**3 - 2 * X)
    >>> [round(float(low), 5) for low, high in roots.narrowed(30)]
    [-1.41421, 0.0, 1.41421]
    """

    def __init__(self, f: fmpz_poly) -> None:
        self._intervals = _positive_roots(f)
        self._intervals += [(-high, -low) for low, high in _positive_roots(f(-X))]
        if f[0] == 0:
            self._intervals.append((ZERO, ZERO))
        self._intervals.sort()
        for low, high in self._intervals:
            if low == high:
                check_time()
                f //= low.q * X - low.p
        self._f = f

    def narrowed(self, bits: int) -> list[Enclosure]:
        """Return the intervals in order, narrowed to 2^-bits of the size of their ends."""
        with precision(2 * bits):  # The other half allows for cancellation.
            rounded = arb_poly(self._f.coeffs())
            self._intervals = [self._narrow(rounded, ends, bits) for ends in self._intervals]
        return self._intervals

    def _narrow(self, rounded: arb_poly, interval: Enclosure, bits: int) -> Enclosure:
        """Narrow one interval by Abbott's quadratic refinement.

        The interval is cut into 2^gain equal parts, and the secant picks one of them. If that part
        holds the root, the gain is doubled. If not, it is halved, down to bisection.
        """
        low, high = interval
        at_low = self._value(rounded, low)
        at_high = self._value(rounded, high)
        gain = 2
        share = ONE / 2**bits
        while True:
            goal = share * min(abs(low), abs(high))
            if high - low <= goal:
                return low, high
            width = (high - low) / 2**gain
            start = low + width * _part_of_secant(at_low, at_high, 2**gain)
            for x in (start, start + width):
                if not low < x < high:
                    continue
                at_x = self._value(rounded, x)
                if at_x == 0:
                    return x, x
                if (at_x > 0) == (at_low > 0):
                    low, at_low = x, at_x
                else:
                    high, at_high = x, at_x
            secant_was_right = high - low == width
            gain = 2 * gain if secant_was_right else (gain + 1) // 2
            bits_missing = (width / goal).ceil().bit_length() if goal else bits
            gain = min(gain, bits_missing)

    def _value(self, rounded: arb_poly, x: Rational) -> arb:
        """Return about f(x), with its exact sign."""
        check_time()
        ball = rounded(arb(x))
        if ball.contains(0):
            limits.afford_terms(1, bits=len(self._f) * x.height_bits())
            ball = arb(self._f(x))
        return ball.mid()


def _part_of_secant(at_low: arb, at_high: arb, parts: int) -> int:
    """Return the number of the part of an interval in which the secant crosses zero."""
    crossing = parts * at_low / (at_low - at_high)
    return min(int(crossing.mid().fmpq().floor()), parts - 1)


def _positive_roots(f: fmpz_poly) -> list[Enclosure]:
    """Isolate them by bisection (Collins and Akritas), each as a point or in an open interval.

    With each interval goes the polynomial g that has in (0, 1) the roots that f has there. Since no
    root is repeated, Descartes' bound is 0 or 1 on every interval that is short enough.
    """
    reach = 2 ** _root_exponent(f)
    limits.afford_terms(len(f), bits=f.height_bits() + len(f) * reach.bit_length())
    found = []
    waiting = [(ZERO, Rational(reach), _stretched(f, reach))]
    while waiting:
        check_time()
        low, high, g = waiting.pop()
        limits.afford_terms(len(g) * len(waiting), bits=g.height_bits())
        most_roots = _descartes_bound(g)
        if most_roots == 1:
            found.append((low, high))
        elif most_roots > 1:
            middle = (low + high) / 2
            left = _left_half(g)
            right = left(X + 1)
            if right[0] == 0:
                found.append((middle, middle))
            waiting += [(low, middle, left), (middle, high, right)]
    return found


def _descartes_bound(g: fmpz_poly) -> int:
    """Bound the number of roots in (0, 1). The excess is even, so a bound of 0 or 1 is exact.

    They correspond to the positive roots of (x + 1)^n g(1 / (x + 1)), and Descartes' rule bounds
    those by the changes of sign among its coefficients.
    """
    reverse = fmpz_poly(g.coeffs()[::-1])
    signs = [c > 0 for c in reverse(X + 1).coeffs() if c]
    return sum(a != b for a, b in pairwise(signs))


def _root_exponent(f: fmpz_poly) -> int:
    """Return an e >= 0 with |z| < 2^e at each root z.

    This is Fujiwara's bound |z| <= 2 max |a_(n-k) / a_n|^(1/k), on the bits of the coefficients.
    """
    lead, *others = (c.bit_length() for c in reversed(f.coeffs()))
    exponents = (Rational(bits - lead + 1, k) for k, bits in enumerate(others, start=1))
    return 1 + int(max([ZERO, *exponents]).ceil())


def _stretched(f: fmpz_poly, factor: int) -> fmpz_poly:
    """Return f(factor x)."""
    return fmpz_poly([c * factor**k for k, c in enumerate(f.coeffs())])


def _left_half(g: fmpz_poly) -> fmpz_poly:
    """Return 2^n g(x / 2), which has in (0, 1) the roots that g has in (0, 1/2)."""
    n = g.degree()
    return fmpz_poly([c << (n - k) for k, c in enumerate(g.coeffs())])
