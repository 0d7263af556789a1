"""Prove bounds on the variables, so that the judge has a box on which to bound a residual.

The bounds are found in floats, by ``algebra.box``. Here each is rounded outwards to a short
fraction, and added to a chain as an inference that the judge checks.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import partial

from flint import fmpq_mat, fmpq_poly

from polymoment.algebra.box import Extent, ellipsoid
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.monomials import Monomial, is_exact, times
from polymoment.algebra.propagation import ROOT_SLACK, Propagator
from polymoment.algebra.rationals import ZERO, Rational, above, below, nearest, simplest
from polymoment.algebra.sides import Side
from polymoment.algebra.squares import Square, rational_squares
from polymoment.certify.chain import Chain
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.statements import Poly

#: Checking a bound reads the whole constraint, so one with more terms times variables is left out.
MAX_WORK = 50_000
#: An ellipsoid's bound on a variable is proved only if it cuts off more than this share of a box.
WORTHWHILE = 1 / 2
#: That bound lies outside the ellipsoid by about this share of its radius, to be a short fraction.
CLEARANCE = 1e-3


def narrow(chain: Chain) -> Chain:
    """Bound the variables of a chain's case: by roots, ellipsoids and interval propagation."""
    _add_roots(chain)
    facts = usable_facts(chain.case)
    for k, terms in enumerate(facts):
        for inference in ellipsoid_bounds(chain.case, k, ellipsoid(terms)):
            chain.add(inference)
    if not chain.case.is_empty:
        Propagator(facts).narrow(chain.box, partial(_add_bound, chain))
    return chain


def usable_facts(case: Case) -> list[dict[Monomial, float]]:
    """List the facts in floats. A matrix or a huge polynomial keeps its place, without terms."""
    facts = []
    for fact in case.facts:
        terms = {}
        if is_scalar(fact):
            g = scalar(fact)
            if len(g) * len(_letters(g)) <= MAX_WORK:
                terms = {m: nearest(c) for m, c in g.items() if is_exact(m)}
        facts.append(terms)
    return facts


def _letters(p: Poly) -> set[int]:
    """Return the letters that occur in a polynomial."""
    return {i for monomial in p for i in monomial}


def _add_roots(chain: Chain) -> None:
    """Restrict a variable to the roots of an equality that holds it alone.

    Only the rational roots are listed. The judge refuses the inference if there are others.
    """
    for k, h in enumerate(chain.case.equalities):
        letters = _letters(h)
        if len(letters) != 1 or not all(map(is_exact, h)):
            continue
        [i] = letters
        degree = max(map(len, h))
        if degree == 1 or i in chain.case.values:
            continue
        ascending = [h.get((i,) * d, ZERO) for d in range(degree + 1)]
        roots = []
        for root, multiplicity in fmpq_poly(ascending).roots():
            roots += [root] * multiplicity
        chain.add(st.Roots(i, sorted(roots), k))


def _add_bound(
    chain: Chain, fact: int, variable: int, side: Side, value: float, wide: float
) -> float | None:
    """Prove a bound that propagation has found; return the box's new side, or None on failure.

    ``wide`` is the ``value``, widened by its rounding error. The simplest fraction near the value
    is often the true bound. Failing that, one is tried that lies safely outside it.
    """
    error = abs(wide - value)
    for bound in (simplest(value, error), simplest(wide, error / 2)):
        if chain.add(st.Narrow(variable, side, bound, fact)):
            low, high = chain.case.box[variable]
            return below(low) if side is Side.LOWER else above(high)
    return None


def ellipsoid_bounds(case: Case, k: int, extents: Mapping[int, Extent]) -> Iterator[st.Tighten]:
    """Yield the bounds that fact k gives, if it is an ellipsoid g = c + b'x - x'Qx >= 0.

    ``extents`` holds its centre and its radius along each variable. For a sign s and any m > 0,
    completing the square gives

        s x_i = constant + m g + m (x - z)'Q(x - z),   where 2 Q z = b - s e_i / m.

    So s x_i is at least that constant, which is largest for m = (Q^-1)_ii / (2 radius).
    """
    wanted = [i for i, (_, radius) in extents.items() if _is_worthwhile(case, i, radius)]
    if not wanted:
        return
    variables = list(extents)
    g = case.fact(k)
    Q = _quadratic_part(g, variables)
    squares = rational_squares(Q)
    if squares is None or len(squares) < len(variables):  # Q is definite only in floats.
        return
    inverse = fmpq_mat(Q).inv()
    for i in wanted:
        centre, radius = extents[i]
        place = variables.index(i)
        best_multiplier = nearest(inverse[place, place]) / (2 * radius)
        if not 0 < best_multiplier < math.inf:
            continue
        m = simplest(best_multiplier, best_multiplier * ROOT_SLACK)
        for side in Side:
            right = [g.get((j,), ZERO) for j in variables]
            right[place] -= side.sign / m
            z = inverse * fmpq_mat([[b / 2] for b in right])
            centred = _centred_squares(squares, variables, z, m)
            identity = st.Identity(ZERO, squares=[centred], products=[st.Product(m, (k,))])
            outside = centre - side.sign * radius * (1 + CLEARANCE)
            yield st.Tighten(i, side, simplest(outside, radius * CLEARANCE / 2), identity)


def _is_worthwhile(case: Case, i: int, radius: float) -> bool:
    """Tell whether an ellipsoid is much narrower along a variable than the case's box."""
    low, high = case.box[i]
    return 0 < 2 * radius < (1 - WORTHWHILE) * nearest(high - low)


def _quadratic_part(g: Poly, variables: list[int]) -> st.Table:
    """Return the symmetric Q of g = c + b'x - x'Qx."""

    def entry(i: int, j: int) -> Rational:
        c = g.get(times((i,), (j,)), ZERO)
        return -c if i == j else -c / 2

    return [[entry(i, j) for j in variables] for i in variables]


def _centred_squares(
    squares: list[Square], variables: list[int], z: fmpq_mat, m: Rational
) -> st.Squares:
    """Return m (x - z)'Q(x - z), for Q = sum of w v v', as squares on the rows 1 and x."""
    V = fmpq_mat([square.vector for square in squares])
    shifts = (V * z).entries()
    vectors = [[-shift, *square.vector] for shift, square in zip(shifts, squares)]
    weights = [m * square.weight for square in squares]
    monomials: list[Monomial] = [(), *((i,) for i in variables)]
    return st.Squares((), [st.GramRow(0, u) for u in monomials], st.Gram(weights, vectors))
