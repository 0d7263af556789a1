"""The real zeros of a system that has finitely many complex ones, each enclosed in a tiny box.

The polynomials modulo such a system form a vector space of finite dimension. Multiplication by a
polynomial v is a linear map of it, whose eigenvalues are the values of v at the zeros
(Stickelberger's theorem). The zeros are found from these maps in three stages.

1. Find a linear combination t of the variables whose characteristic polynomial chi has no repeated
   root. The zeros and the roots of chi then correspond one to one.
2. Write each coordinate of a zero as a rational function of its t (Rouillier's rational univariate
   representation). The coefficients are rational, so a zero is real just if its t is.
3. Enclose the real roots of chi, and evaluate those functions there in ball arithmetic.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from flint import arb, arb_poly, fmpq_mat, fmpq_poly

from polymoment.algebra.rationals import ZERO, Rational
from polymoment.balls import precision
from polymoment.clock import check_time, in_time
from polymoment.errors import Invalid
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials.groebner import Basis, Element, Ring, divides, head
from polymoment.judge.polynomials.ranges import Enclosure
from polymoment.judge.polynomials.roots import RealRoots
from polymoment.judge.rules import require

#: A bounded box: an interval for each variable.
Box = list[Enclosure]

#: The complex zeros of one system. flint's work on matrices of this order takes under a second.
MAX_ZEROS = 130
#: Zeros are enclosed to this many bits: enough to survive the cancellation of T_200 in monomials.
ACCURACY = 400
#: The working precision starts at twice that, and is doubled so many times at most.
DOUBLINGS = 4
#: The seconds for each unit of work on a characteristic polynomial: twice what was measured.
CHARACTERISTIC_SECONDS = 2.5e-10


def real_zeros(ring: Ring, basis: Basis) -> list[Box]:
    """Enclose each real zero of a system in a box of its own.

    The system is a Groebner basis that has complex zeros, and only finitely many.
    """
    for attempt in range(1, MAX_ZEROS):
        variables = _multiplications(ring, basis)
        t = _combination(variables, attempt)
        chi = _characteristic(t)
        if _are_coprime(chi, chi.derivative()):
            return _enclosures(chi, _representation(chi, t, variables))
        if attempt == 1:  # No combination will do while a zero is multiple.
            basis = _radical(ring, basis, variables)
    raise Invalid("the zeros were not told apart")


def _standard_monomials(ring: Ring, basis: Basis) -> list[Element]:
    """List the monomials that no head divides, 1 first. They are a basis of the vector space."""
    heads = list(map(head, basis))
    standard = [ring.context.constant(1)]
    for monomial in in_time(standard):  # The list grows while it is read.
        for i in range(ring.n):
            multiple = monomial * ring.context.gen(i)
            exponents = head(multiple)
            if not any(divides(h, exponents) for h in heads) and multiple not in standard:
                standard.append(multiple)
        require(len(standard) <= MAX_ZEROS, "a system has too many zeros")
    return standard


def _multiplications(ring: Ring, basis: Basis) -> list[fmpq_mat]:
    """Return the matrix of each x_i: its row m holds the normal form of x_i m."""
    standard = _standard_monomials(ring, basis)
    columns = list(map(head, standard))
    limits.afford(2 * limits.REFERENCE_BYTES * ring.n * len(standard) ** 2)
    store = limits.Store()
    matrices = []
    for i in range(ring.n):
        rows = []
        for monomial in standard:
            form = ring.normal_form(monomial * ring.context.gen(i), basis)
            store(list(form.values()))
            rows.append([form.get(exponents, ZERO) for exponents in columns])
        matrices.append(fmpq_mat(rows))
    return matrices


def _combination(variables: Sequence[fmpq_mat], attempt: int) -> fmpq_mat:
    """Return the matrix of x_0 + c x_1 + c^2 x_2 + ..., for a c that grows with the attempt."""
    c = (attempt + 2) ** attempt
    t = variables[0]
    for i in in_time(range(1, len(variables))):
        t = t + variables[i] * c**i
    return t


def _radical(ring: Ring, basis: Basis, variables: Sequence[fmpq_mat]) -> Basis:
    """Return a system with the same zeros, all of them simple.

    By Seidenberg's lemma it is enough to add, for each x_i, a polynomial in it with simple roots.
    """
    system = list(basis)
    for i, matrix in enumerate(variables):
        coefficients = squarefree(_characteristic(matrix)).coeffs()
        system.append(ring.element({(i,) * k: c for k, c in enumerate(coefficients) if c}))
    return ring.groebner(system)


def squarefree(f: fmpq_poly) -> fmpq_poly:
    """Return a polynomial that has each root of f once."""
    return f // f.gcd(f.derivative())


def _are_coprime(f: fmpq_poly, g: fmpq_poly) -> bool:
    return f.gcd(g).degree() == 0


def _characteristic(M: fmpq_mat) -> fmpq_poly:
    """Return the characteristic polynomial, unless flint would take too long over it."""
    limits.afford_cleared(M.entries())
    numerators, denominator = M.numer_denom()
    bits = max(c.bit_length() for c in [denominator, *numerators.entries()])
    order = M.nrows()
    check_time(CHARACTERISTIC_SECONDS * order**3 * bits * (order + bits / 100))
    return M.charpoly()


def _representation(chi: fmpq_poly, t: fmpq_mat, variables: Sequence[fmpq_mat]) -> list[fmpq_poly]:
    """Return polynomials g_1, g_x0, g_x1, ... such that x_i = g_xi(t) / g_1(t) at each zero.

    The zeros z are simple, so any linear functional is l(v) = sum_z l_z v(z) for some numbers l_z.
    Hence, for a polynomial v,

        sum_k l(v t^k) / T^(k + 1)  =  sum_z l_z v(z) / (T - t(z))  =  g_v(T) / chi(T),

    which defines g_v. Its value at t(z) is l_z v(z) chi'(t(z)), so g_v / g_1 is v(z) there,
    provided that l_z is not zero. That is so at all zeros if g_1 and chi have no common root.
    """
    size = t.nrows()
    normal_form_of_one = [1] + [0] * (size - 1)
    # The first row of the matrix of x_i holds the normal form of x_i.
    normal_forms = fmpq_mat([normal_form_of_one, *(M.tolist()[0] for M in variables)])
    for seed in count(1):  # Each zero rules out fewer than `size` seeds, the roots of its l_z.
        functional = fmpq_mat(size, 1, [seed**k for k in range(size)])
        values = []  # Row k holds l(v t^k) for each v.
        for _ in in_time(range(size)):
            values.append((normal_forms * functional).entries())
            functional = t * functional
        g = [_numerator(series, chi) for series in zip(*values)]
        if _are_coprime(g[0], chi):
            break
    return g


def _numerator(series: Sequence[Rational], chi: fmpq_poly) -> fmpq_poly:
    """Return the polynomial part of chi(T) times the sum of series[k] / T^(k + 1)."""
    return (fmpq_poly(list(reversed(series))) * chi).right_shift(len(series))


def _enclosures(chi: fmpq_poly, representation: Sequence[fmpq_poly]) -> list[Box]:
    """Evaluate the coordinates at each real root of chi, more precisely until all are accurate."""
    roots = RealRoots(chi.numer())
    for doublings in range(DOUBLINGS + 1):
        bits = 2 * ACCURACY * 2**doublings
        with precision(bits):
            denominator, *numerators = (arb_poly(g.coeffs()) for g in representation)
            zeros = []
            for low, high in in_time(roots.narrowed(bits)):
                t = arb(low).union(arb(high))
                divisor = denominator(t)
                zeros.append([numerator(t) / divisor for numerator in numerators])
            if all(_is_accurate(x) for zero in zeros for x in zero):
                return [list(map(_ends, zero)) for zero in zeros]
    raise Invalid("the zeros were not enclosed")


def _is_accurate(ball: arb) -> bool:
    return ball.is_finite() and ball.rad() < Rational(1, 2**ACCURACY)


def _ends(ball: arb) -> Enclosure:
    """Return the exact ends of a ball."""
    middle = ball.mid().fmpq()
    radius = ball.rad().fmpq()
    return middle - radius, middle + radius
