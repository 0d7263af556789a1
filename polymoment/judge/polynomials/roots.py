"""The real roots of a polynomial in one variable, in steps that heed the clock.

flint finds all the complex roots in one call, which close roots can make take minutes.
"""

from __future__ import annotations

from itertools import pairwise

from flint import arb, arb_poly, fmpz_poly

from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.balls import precision
from polymoment.clock import check_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials.arithmetic import Interval, Number

X = fmpz_poly([0, 1])


class RealRoots:
    """Encloses each real root of a polynomial that has no repeated root in an interval of its own.

    A root that is met exactly is divided out, so that the sign changes across each other interval.
    """

    def __init__(self, f: fmpz_poly) -> None:
        self._intervals = [(ZERO, ZERO)] if f[0] == 0 else []
        self._intervals += _positive_roots(f)
        self._intervals += [(-high, -low) for low, high in _positive_roots(f(-X))]
        self._intervals.sort()
        for low, high in self._intervals:
            if low == high:
                check_time()
                f //= low.q * X - low.p
        self._f = f

    def narrowed(self, bits: int) -> list[Interval]:
        """Return the intervals in order, narrowed to 2^-bits of the size of their ends."""
        with precision(2 * bits):  # The other half allows for cancellation.
            rounded = arb_poly(self._f.coeffs())
            self._intervals = [self._narrow(rounded, *ends, bits) for ends in self._intervals]
        return self._intervals

    def _narrow(self, rounded: arb_poly, low: Number, high: Number, bits: int) -> Interval:
        """Abbott's quadratic refinement: the secant picks one of 2^gain equal parts.

        If that part holds the root, the gain doubles. If not, it is halved, down to bisection.
        """
        at_low, at_high, gain = self._value(rounded, low), self._value(rounded, high), 2
        share = ONE / 2**bits
        while high - low > (goal := share * min(abs(low), abs(high))):
            width = (high - low) / 2**gain
            place = (2**gain * at_low / (at_low - at_high)).mid().fmpq().floor()
            start = low + width * min(place, 2**gain - 1)
            for x in (start, start + width):
                if low < x < high:
                    at_x = self._value(rounded, x)
                    if at_x == 0:
                        return x, x
                    if (at_x > 0) == (at_low > 0):
                        low, at_low = x, at_x
                    else:
                        high, at_high = x, at_x
            gain = 2 * gain if high - low == width else (gain + 1) // 2
            gain = min(gain, (width / goal).ceil().bit_length() if goal else bits)
        return low, high

    def _value(self, rounded: arb_poly, x: Number) -> arb:
        """Return about f(x), with its exact sign."""
        check_time()
        ball = rounded(arb(x))
        if ball.contains(0):
            limits.afford_terms(1, len(self._f) * x.height_bits())
            ball = arb(self._f(x))
        return ball.mid()


def _positive_roots(f: fmpz_poly) -> list[Interval]:
    """Isolate them by bisection (Collins and Akritas), each as a point or in an open interval.

    With each interval goes the polynomial g that has on (0, 1) the roots that f has there. By
    Descartes' rule, their number is that of the sign changes in (x + 1)^n g(1 / (x + 1)), if that
    is 0 or 1. It is on all short intervals, since no root is repeated.
    """
    bound, found = 2 ** _root_exponent(f), []
    limits.afford_terms(len(f), f.height_bits() + len(f) * bound.bit_length())
    waiting = [(ZERO, Rational(bound), _scaled(f, bound))]
    while waiting:
        check_time()
        low, high, g = waiting.pop()
        limits.afford_terms(len(g) * len(waiting), g.height_bits())
        signs = [c > 0 for c in _reversed(g)(X + 1).coeffs() if c]
        changes = sum(a != b for a, b in pairwise(signs))
        if changes == 1:
            found.append((low, high))
        elif changes:
            middle = (low + high) / 2
            left = fmpz_poly([c << (g.degree() - k) for k, c in enumerate(g.coeffs())])
            right = left(X + 1)
            if right[0] == 0:
                found.append((middle, middle))
            waiting += [(low, middle, left), (middle, high, right)]
    return found


def _root_exponent(f: fmpz_poly) -> int:
    """Return an e >= 0 with |z| < 2^e at each root, as |z| <= 2 max |a_(n-k) / a_n|^(1/k)."""
    lead, *others = (c.bit_length() for c in reversed(f.coeffs()))
    ratios = (Rational(bits - lead + 1, k) for k, bits in enumerate(others, start=1))
    return 1 + int(max([ZERO, *ratios]).ceil())


def _scaled(f: fmpz_poly, factor: int) -> fmpz_poly:
    """Return f(factor x)."""
    return fmpz_poly([c * factor**k for k, c in enumerate(f.coeffs())])


def _reversed(f: fmpz_poly) -> fmpz_poly:
    """Return x^n f(1 / x)."""
    return fmpz_poly(f.coeffs()[::-1])
