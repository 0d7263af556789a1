"""Bounds for a problem over measures, by reduction to problems over points.

From below, by weak duality. Subtract multiples of the constraints from the objective. At any
solution, the objective is at least what is left, which is a constant and the integral of one
polynomial for each measure. A lower bound for each polynomial on its set then bounds the problem.

From above, by atoms. A measure with finitely many atoms is given by their coordinates and weights,
and its integrals are polynomials in those. So it is one feasible point of a polynomial problem.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polymoment.algebra.inequalities import scalars
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.rationals import INF, ONE, ZERO, Extended, Rational
from polymoment.clock import in_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import (
    Images,
    Scaled,
    combine,
    linear,
    substitute,
    times,
)
from polymoment.judge.polynomials.bounds import lowest
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.ranges import finite, greatest, least
from polymoment.judge.polynomials.squares import gram_matrix
from polymoment.judge.polynomials.statements import UNIT, Poly
from polymoment.judge.rules import require


def moment_bound(problem: st.Moments, multipliers: st.Multipliers) -> Extended:
    """Return the lower bound that some multipliers prove.

    If a measure's polynomial is at least ``low`` on its set, its integral is at least ``low`` times
    the measure's mass. A scalar is free, so none may be left in the Lagrangian.

    The bound of a solution of the dual is its value, which is the Lagrangian's constant alone.
    """
    require(not (multipliers.is_ray and multipliers.is_solution), "a ray is no solution")
    rest = lagrangian(problem, multipliers)
    measures = len(problem.sets)
    require(len(multipliers.inferences) == measures, "a measure has no steps")
    require(not any(p for owner, p in rest.items() if owner >= measures), "a scalar is left")
    bound = least(rest.get(CONSTANT, {}), ())
    for owner, (K, inferences) in enumerate(zip(problem.sets, multipliers.inferences)):
        low = lowest(Case.of(K, rest.get(owner, {})), inferences)
        if multipliers.is_solution:
            require(low >= 0, "a polynomial of the solution is not proved nonnegative")
            continue
        mass = masses(problem, owner)
        if low < 0:
            bound += low * mass.heaviest
        else:
            bound += min(low, ONE) * mass.lightest  # On an empty set, low is infinite.
    if multipliers.is_ray:
        # The objective was taken to be zero, so any solution would have 0 >= bound.
        return INF if bound > 0 else -INF
    return bound


def lagrangian(problem: st.Moments, multipliers: st.Multipliers) -> st.Form:
    """Return the objective less the multiples of the constraints, which it exceeds at a solution.

    There, an equality is zero, and two positive semidefinite matrices have <G, g> >= 0.
    """
    multiples = [] if multipliers.is_ray else [(ONE, problem.objective)]
    multiples += [(-c, form) for c, form in zip(multipliers.equalities, problem.equalities)]
    for gram, g in zip(multipliers.inequalities, problem.inequalities):
        for numbers, forms in zip(gram_matrix(gram, len(g)), g):
            multiples += [(-c, form) for c, form in zip(limits.kept(numbers), forms)]
    by_owner: dict[int, list[Scaled]] = defaultdict(list)
    for c, form in multiples:
        for owner, p in form.items():
            by_owner[owner].append((c, p))
    return {owner: limits.kept(combine(terms)) for owner, terms in by_owner.items()}


class Masses(NamedTuple):
    """The least and the greatest mass that a measure can have."""

    lightest: Rational
    heaviest: Extended


def masses(problem: st.Moments, owner: int) -> Masses:
    """Bound a measure's mass by the constraints that hold nothing but masses.

    Such a constraint says  constant + own mass + other terms >= 0.  If the other terms are masses
    with coefficients that are not positive, it still holds without them.
    """
    lightest = ZERO
    heaviest: Extended = INF
    for coefficients in _constraints_without_variables(problem):
        constant = coefficients.pop(CONSTANT, ZERO)
        own = coefficients.pop(owner, ZERO)
        others_can_go = all(k < len(problem.sets) and c <= 0 for k, c in coefficients.items())
        if own == 0 or not others_can_go:
            continue
        end = max(-constant / own, ZERO)
        if own > 0:
            lightest = max(lightest, end)
        else:
            heaviest = min(heaviest, end)
    return Masses(lightest, heaviest)


def _constraints_without_variables(problem: st.Moments) -> Iterator[dict[int, Rational]]:
    """Yield each constraint  form >= 0  whose polynomials are constants, as those by owner.

    An equality counts as two. An inexact constant is rounded up, which keeps a constraint on
    masses true, since they are nonnegative.
    """
    signed = [(sign, form) for form in problem.equalities for sign in (ONE, -ONE)]
    signed += [(ONE, form) for form in scalars(problem.inequalities).values()]
    for sign, form in in_time(signed):
        letters = (i for p in form.values() for monomial in p for i in monomial)
        if all(i < 0 for i in letters):
            yield {k: finite(greatest(combine([(sign, p)]), ())) for k, p in form.items() if p}


class _Atom(NamedTuple):
    """An atom of a measure, whose coordinates and weight are variables of a larger problem."""

    coordinates: Images
    weight: Poly

    def at(self, p: Poly) -> Poly:
        """Return the value of a polynomial at the atom."""
        return substitute(p, self.coordinates)


def with_atoms(problem: st.Moments, counts: Sequence[int]) -> st.Minimization:
    """State a moment problem for measures of so many atoms, as a problem over points.

    The variables are each atom's coordinates and weight, and then the scalars. Each point of the
    new set is a solution of the moment problem, with the same value.
    """
    require(len(counts) == len(problem.sets), "a measure's atoms are not counted")
    whole = st.Set([], [], [], [])
    # The number 1 and each scalar act as one atom without coordinates, of that weight.
    atoms: dict[int, list[_Atom]] = {CONSTANT: [_Atom({}, UNIT)]}
    for owner, (K, count) in enumerate(zip(problem.sets, counts)):
        atoms[owner] = [_add_atom(whole, K) for _ in in_time(range(count))]
    for owner, name in enumerate(problem.scalars, start=len(counts)):
        atoms[owner] = [_Atom({}, _add_variable(whole, name))]

    def value(form: st.Form) -> Poly:
        pairs = ((atom, p) for owner, p in form.items() for atom in atoms.get(owner, ()))
        return limits.kept(combine((ONE, times(atom.weight, atom.at(p))) for atom, p in pairs))

    for g in problem.inequalities:
        whole.inequalities.append([list(map(value, row)) for row in g])
    whole.equalities.extend(map(value, problem.equalities))
    return st.Minimization(whole, value(problem.objective), UNIT, problem.sign)


def _add_atom(whole: st.Set, K: st.Set) -> _Atom:
    """Extend a set by the variables of one atom, which lies in K and has a nonnegative weight."""
    limits.keep(limits.TERM_BYTES * (1 + len(K.variables) + len(K.integers)))
    first = len(whole.variables)
    coordinates = {i: _add_variable(whole, name) for i, name in enumerate(K.variables)}
    atom = _Atom(coordinates, _add_variable(whole, "weight"))
    whole.integers.extend(first + i for i in K.integers)
    for g in K.inequalities:
        whole.inequalities.append([[limits.kept(atom.at(p)) for p in row] for row in g])
    whole.inequalities.append([[atom.weight]])
    whole.equalities.extend(limits.kept(atom.at(h)) for h in K.equalities)
    return atom


def _add_variable(whole: st.Set, name: str) -> Poly:
    """Extend a set by one variable, and return that as a polynomial."""
    whole.variables.append(name)
    return linear(len(whole.variables) - 1, 1, 0)
