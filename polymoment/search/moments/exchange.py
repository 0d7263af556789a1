"""An exchange method: a linear program over atoms, whose next atoms are found exactly.

This is column generation. Each round finds the best weights for the atoms so far (weights.py). That
program's dual leaves a polynomial for each measure. If those are nonnegative on the sets, the dual
is a proof. If not, the points where they are least are the atoms that would help most, and join the
others.

Those points are found exactly, as critical points or by bisection among integers. No basis of
polynomials is involved, so this decides small problems at any conditioning, and those on finite
sets at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.rationals import (
    INF,
    ONE,
    ZERO,
    Extended,
    Rational,
    nearest,
    simplest,
    vector,
)
from polymoment.atoms.extraction import Atoms
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.cases import Case, facts_of
from polymoment.judge.polynomials.critical import Candidate, critical_points
from polymoment.judge.polynomials.moments import lagrangian, masses
from polymoment.judge.polynomials.ranges import least
from polymoment.judge.polynomials.statements import UNIT
from polymoment.judge.polynomials.violations import evaluate
from polymoment.judge.rules import require
from polymoment.search.finite.enumeration import enumerated, needs_bisection
from polymoment.search.finite.tiny_boxes import point_in
from polymoment.search.finite.vanishing import generic_centre
from polymoment.search.moments.ledger import MomentLedger
from polymoment.search.moments.weights import SHORTENING, best_weights
from polymoment.search.strategy import Tried

#: A round about halves the distance to an atom, so this many exhaust the accuracy of the program.
ROUNDS = 40
#: Bytes for each value of a constraint at an atom, in our table and in HiGHS's copies of it.
ENTRY_BYTES = 100
#: The share of the time left that the method may take.
TIME_SHARE = 0.4
#: The most seconds that it may take.
MAX_SECONDS = 20.0

Point = tuple[float, ...]


def exchange(ledger: MomentLedger) -> Tried:
    """Exchange atoms until the ledger is settled, no atom is new, or the algebra is too costly."""
    problem = ledger.claim.problem
    if problem.scalars or not all(map(is_scalar, problem.inequalities)):
        return Tried.NO
    columns = _Columns(problem)
    seconds = min(MAX_SECONDS, TIME_SHARE * clock.remaining())
    with suppress(Invalid, TimeoutError), clock.within(seconds):
        for _ in range(ROUNDS):
            if ENTRY_BYTES * columns.entries > ledger.settings.memory_limit:
                break
            has_grown = _one_round(ledger, columns)
            if ledger.is_settled or not has_grown:
                break
    return Tried.YES


class _Atom(NamedTuple):
    """A point of the set of one measure, its ``owner``."""

    owner: int
    point: Point


class _Columns:
    """The atoms so far, each with the values there of the objective and of the constraints."""

    def __init__(self, problem: st.Moments) -> None:
        self._sets = problem.sets
        self._forms = [problem.objective, *problem.equalities, *map(scalar, problem.inequalities)]
        self._values: dict[_Atom, list[float]] = {}
        self.constants = np.array([nearest(_constant_of(form)) for form in self._forms])

    @property
    def entries(self) -> int:
        """The number of values in the table."""
        return len(self._values) * len(self._forms)

    @property
    def table(self) -> Floats:
        """The values, with a row for each form and a column for each atom."""
        return np.array(list(self._values.values())).reshape(-1, len(self._forms)).T

    def add(self, atom: _Atom) -> None:
        """Evaluate the forms at a new atom, exactly, so that no cancellation spoils them."""
        if atom not in self._values:
            x = vector(atom.point)
            integrands = (form.get(atom.owner, {}) for form in self._forms)
            self._values[atom] = [nearest(evaluate(p, x).value) for p in integrands]

    def support(self, weights: Floats) -> list[Atoms]:
        """Return each measure's atoms of positive weight."""
        atoms = list(self._values)[: len(weights)]
        supports = []
        for owner, K in enumerate(self._sets):
            used = [k for k, atom in enumerate(atoms) if atom.owner == owner and weights[k] > 0]
            points = np.array([atoms[k].point for k in used])
            supports.append(Atoms(points.reshape(len(used), len(K.variables)), weights[used]))
        return supports


class _Least(NamedTuple):
    """Where a polynomial may be least on a set, and what that value may be.

    Attributes
    ----------
    hopeful
        The least value at the points.
    cautious
        The same, but also counting the continua of critical points, which may miss the set.
    ending
        The inferences that prove a bound just below the least value, after a cut at that bound.
    """

    points: list[Point]
    hopeful: Extended
    cautious: Extended
    ending: list[st.Inference]


def _one_round(ledger: MomentLedger, columns: _Columns) -> bool:
    """Offer the best weights and their dual, and add the next atoms; tell if any is new."""
    problem = ledger.claim.problem
    weighting = best_weights(columns.table, columns.constants, len(problem.equalities))
    if weighting is None:
        return False
    rest = lagrangian(problem, weighting.multipliers)
    found = []
    entries_before = columns.entries
    for owner, (K, chain) in enumerate(zip(problem.sets, ledger.claim.chains)):
        found.append(_least(K, replace(chain.case, p=rest.get(owner, {}))))
        for point in found[owner].points:
            columns.add(_Atom(owner, point))

    if weighting.weights is not None:
        ledger.offer_support(columns.support(weighting.weights))
    hopeful = tuple(each.hopeful for each in found)
    cautious = tuple(each.cautious for each in found)
    for lows in dict.fromkeys([hopeful, cautious]):
        is_useless_ray = weighting.multipliers.is_ray and not _may_refute(problem, rest, lows)
        if not ledger.is_settled and not is_useless_ray:
            with suppress(Invalid):
                ledger.offer_multipliers(_proved(problem, weighting.multipliers, rest, lows, found))
    return columns.entries > entries_before


def _least(K: st.Set, case: Case) -> _Least:
    """Look for the least value of a case's polynomial, among integers or critical points."""
    if needs_bisection(K):
        lowest = enumerated(case)
        points = [tuple(map(nearest, x)) for x in lowest.points]
        return _Least(points, lowest.bound, lowest.bound, lowest.inferences)
    p = case.p
    if any(p):
        candidates = critical_points(K, p, UNIT)
    else:  # It is constant, so all of the set is one continuum.
        value = p.get((), ZERO)
        candidates = [Candidate((value, value), None)]
    boxes = [each.box for each in candidates if each.box]
    if len(boxes) < len(candidates):
        # A continuum supplies no atoms, so the critical points of a coordinate stand in for it.
        boxes += [each.box for each in critical_points(K, {(0,): ONE}, UNIT) if each.box]
    hopeful = min((least(p, box) for box in boxes), default=INF)
    cautious = min([hopeful, *(each.value[0] for each in candidates)])
    cut = len(facts_of(K))  # The cut gets the next number.
    ending = st.Critical([*range(len(K.inequalities)), cut], generic_centre(len(K.variables)))
    return _Least(list(map(point_in, boxes)), hopeful, cautious, [ending])


def _may_refute(problem: st.Moments, rest: st.Form, lows: Sequence[Extended]) -> bool:
    """Tell whether a ray's constant stays positive, though its polynomials may be negative.

    If one is only at least -e, the constant drops by e times the largest mass of its measure.
    """
    total: Extended = _constant_of(rest)
    for owner, low in enumerate(lows):
        total += min(low, ZERO) * masses(problem, owner).heaviest
    return total > 0


def _proved(
    problem: st.Moments,
    multipliers: st.Multipliers,
    rest: st.Form,
    lows: Sequence[Extended],
    found: Sequence[_Least],
) -> st.Multipliers:
    """Complete a dual by the proofs that each polynomial stays above a level just under its low."""
    values = list(multipliers.equalities)
    proofs: list[list[st.Inference]] = []
    for owner, low in enumerate(lows):
        require(low > -INF, "a polynomial is not bounded")
        constant_term = rest.get(owner, {}).get((), ZERO)
        size = max(abs(nearest(c)) for c in [*values, constant_term]) or 1.0
        room = SHORTENING * size
        level = ZERO  # If the set is empty, any level will do.
        if low < INF:
            level = simplest(nearest(low) - 2 * room, room)
        k = _mass_equality(problem, owner)
        if k is not None:  # Its multiplier takes up the level, and leaves a nonnegative polynomial.
            values[k] += level / problem.equalities[k][owner][()]
            level = ZERO
        proofs.append([st.Cut(level), *found[owner].ending])
    return replace(multipliers, equalities=values, inferences=proofs)


def _mass_equality(problem: st.Moments, owner: int) -> int | None:
    """Return the number of an equality that prescribes a measure's mass, if there is one."""
    for k, form in enumerate(problem.equalities):
        if set(form) <= {owner, CONSTANT} and list(form.get(owner, {})) == [()]:
            return k
    return None


def _constant_of(form: st.Form) -> Rational:
    """Return the term of a form that holds no measure."""
    return form.get(CONSTANT, {}).get((), ZERO)
