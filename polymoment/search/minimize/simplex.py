"""A quadratic on a simplex or on an orthant, by the search for copositivity.

Such a set is where some affine functions g_0, ..., g_m are nonnegative, and a combination
w'g of them is 1. Multiplying the lower terms of a quadratic p by w'g makes it a form g'Hg. So

    p - level = g'(H - level w w')g,

and p >= level on the set exactly if that matrix is copositive (Bomze and others, "On copositive
programming and standard quadratic optimization problems"). The level is put just below the best
value so far. The search then either proves the matrix copositive, which closes the gap, or finds a
vector at which it is negative, which is a better point.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.monomials import is_exact
from polymoment.algebra.rationals import INF, ONE, ZERO, Rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.errors import TooLargeError
from polymoment.judge.orthant.statements import Copositive
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine, linear, substitute
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.statements import UNIT, Poly
from polymoment.orthant.copositive.form import Violated
from polymoment.orthant.copositive.tree import prove
from polymoment.orthant.questions.nonnegativity import at_unit_diagonal
from polymoment.search.minimize.state import Search
from polymoment.search.strategy import Tried

#: In fewer variables a copositive matrix is semidefinite plus nonnegative (Diananda). The first
#: relaxation with products is then exact, and gives the simpler proof.
LEAST_VARIABLES = 5
#: The share of the time left that the search may take; a tree of boxes gets the rest.
TIME_SHARE = 0.7
#: Each round ends at a better local minimum. Few problems need more than three.
ROUNDS = 50


class Simplex(NamedTuple):
    """The set where each g_i is nonnegative and w'g = 1.

    The first g_i are x_i less its lower bound. A last one, if there is one, is the slack of the
    inequality that closes the simplex, or for an orthant the constant 1.

    Attributes
    ----------
    corner
        The lower bounds of the variables.
    facts, weights
        Each g_i as a product of the judge's facts, and w.
    equality
        If w'g = 1 holds only by the set's one equality h = 0, the number s with 1 - w'g = s h.
    """

    corner: list[Rational]
    facts: list[st.Facts]
    weights: list[Rational]
    equality: Rational | None = None

    def point(self, g: dict[int, int]) -> Floats | None:
        """Return the point whose g is a multiple of a given one; None if that is at infinity."""
        total = sum((self.weights[i] * entry for i, entry in g.items()), ZERO)
        if total == 0:
            return None
        x = [low + g.get(i, 0) / total for i, low in enumerate(self.corner)]
        return np.array(list(map(rationals.nearest, x)))


def copositivity(search: Search) -> Tried:
    """Lower the best value until it is proved to be the least."""
    ledger = search.ledger
    if ledger.is_decided or not math.isfinite(ledger.best):
        return Tried.NO
    case = ledger.chain.case
    simplex = as_simplex(ledger.problem.set, case) if _is_quadratic(case) else None
    if simplex is None or len(simplex.corner) < LEAST_VARIABLES:
        return Tried.NO
    with suppress(TimeoutError, TooLargeError), clock.within(TIME_SHARE * clock.remaining()):
        _descend_and_prove(search, simplex)
    return Tried.YES


def _descend_and_prove(search: Search, simplex: Simplex) -> None:
    ledger = search.ledger
    for _ in range(ROUNDS):
        best = ledger.best
        level = rationals.simplest(best - ledger.gap() / 2, ledger.gap() / 4)
        try:
            inference = bounding_inference(ledger.chain.case, simplex, level, ledger.rng)
        except Violated as violation:
            x = simplex.point(violation.vector)
            if x is None:  # The objective falls along a ray, which another strategy follows.
                return
            search.points.add(search.points.frame.local_points(x[None])[0])
            if ledger.best >= best:  # The point breaks a bound that the simplex leaves out.
                return
        else:
            ledger.offer_inferences(ledger.chain, [inference])
            return


def _is_quadratic(case: Case) -> bool:
    """Tell whether the objective has degree two and exact coefficients, in real variables."""
    degree = max(map(len, case.p), default=0)
    return degree == 2 and all(map(is_exact, case.p)) and case.q == UNIT and not case.integers


def as_simplex(K: st.Set, case: Case) -> Simplex | None:
    """Recognise lower bounds on all the variables, with at most one linear constraint more.

    Upper bounds on a simplex are left out. They are mostly redundant, and a bound holds anyhow.
    """
    corner = [low for low, _ in case.box if isinstance(low, Rational)]
    if len(corner) < len(case.box) or not all(map(is_scalar, K.inequalities)):
        return None
    sides: list[st.Facts] = [(BoxSide(i, Side.LOWER),) for i in range(len(corner))]
    closing = {k: scalar(g) for k, g in enumerate(K.inequalities) if not _is_bound(scalar(g))}
    constraints = [*closing.values(), *K.equalities]
    if not constraints:
        if any(high != INF for _, high in case.box):
            return None
        return Simplex(corner, [*sides, ()], [ZERO] * len(corner) + [ONE])
    if len(constraints) > 1 or not _is_affine(constraints[0]):
        return None
    # About the corner, the constraint is  reach (1 - w'g).
    moved = _about(constraints[0], corner)
    reach = moved.get((), ZERO)
    if reach == 0:
        return None
    weights = [-moved.get((i,), ZERO) / reach for i in range(len(corner))]
    if min(weights) <= 0:
        return None
    if K.equalities:
        return Simplex(corner, sides, weights, equality=1 / reach)
    if reach < 0:  # The inequality cuts the corner off, and closes nothing.
        return None
    [number] = closing
    return Simplex(corner, [*sides, (number,)], [*weights, 1 / reach])


def _is_affine(p: Poly) -> bool:
    return all(len(word) <= 1 and is_exact(word) for word in p)


def _is_bound(g: Poly) -> bool:
    """Tell whether g >= 0 is a bound on one variable."""
    return _is_affine(g) and len(g.keys() - {()}) <= 1


def _about(p: Poly, corner: list[Rational]) -> Poly:
    """Write a polynomial in the variables x - corner."""
    return substitute(p, {i: linear(i, ONE, low) for i, low in enumerate(corner) if low})


def bounding_inference(
    case: Case, simplex: Simplex, level: Rational, rng: np.random.Generator
) -> st.CopositiveIdentity:
    """Propose the proof that a case's p is at least a level, or raise ``Violated`` with a g.

    Write p - level = g'Qg + c'g + d, and s = w'g. The matrix is that of g'Qg + s c'g + s^2 d, which
    differs from p - level by (1 - s)(c'g + (1 + s) d).
    """
    w = simplex.weights
    size = len(w)
    p = _about(case.p, simplex.corner)
    c = [p.get((i,), ZERO) for i in range(size)]
    d = p.get((), ZERO) - level

    def entry(i: int, j: int) -> Rational:
        coefficient = p.get((min(i, j), max(i, j)), ZERO)
        quadratic = coefficient if i == j else coefficient / 2
        return quadratic + (c[i] * w[j] + w[i] * c[j]) / 2 + d * w[i] * w[j]

    M = [[entry(i, j) for j in range(size)] for i in clock.in_time(range(size))]
    scale, form = at_unit_diagonal(M)
    try:
        parts = prove(form, rng)
    except Violated as violation:
        raise Violated(_unscaled(violation.vector, scale)) from None

    identity = st.Identity(level)
    if simplex.equality is not None:
        terms = [(d, UNIT)]
        terms += [(c[i] + d * w[i], linear(i, ONE, -low)) for i, low in enumerate(simplex.corner)]
        multiplier = combine([(simplex.equality, combine(terms))])
        identity = st.Identity(level, multiples=[st.Multiple(0, multiplier)])
    return st.CopositiveIdentity(
        identity, simplex.facts, Copositive(range(size), scale, form, parts)
    )


def _unscaled(vector: dict[int, int], scale: list[Rational]) -> dict[int, int]:
    """Take a vector of the scaled form to a multiple in integers; the scales are powers of two."""
    largest = max(scale)
    return {i: int(entry * largest / scale[i]) for i, entry in vector.items()}
