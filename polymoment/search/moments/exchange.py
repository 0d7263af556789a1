"""An exchange method: a linear program over atoms, whose columns exact elimination supplies.

The program's dual leaves a polynomial for each measure. Its critical points on the set are the
next atoms, and its least value there says how far the dual is from a proof. No basis is involved,
so this decides small problems at any conditioning, and those on finite sets at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import INF, ONE, ZERO, Rational, nearest, rational, simplest
from polymoment.atoms.extraction import Atoms
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import UNIT, Number, Poly, least
from polymoment.judge.polynomials.bounds import Case, facts_of
from polymoment.judge.polynomials.critical import Candidate, critical_points
from polymoment.judge.polynomials.points import evaluate
from polymoment.judge.polynomials.verify import lagrangian, masses
from polymoment.judge.rules import require
from polymoment.relaxations.claims import MomentClaim
from polymoment.search.finite.enumeration import enumerated, needs_bisection
from polymoment.settings import Settings

#: A round about halves the distance to an atom, so this many exhaust the accuracy of the program.
ROUNDS = 40
#: The accuracy of the linear program, whose rows have size one; HiGHS takes none finer.
ACCURACY = 1e-10
#: Bytes for each value of a constraint at an atom, in our table and in HiGHS's copies of it.
ENTRY_BYTES = 100
#: The share of the time left that the method may take, and the most seconds.
TIME_SHARE, SECONDS = 0.4, 20.0
#: A multiplier is the simplest fraction within this share, since short numbers eliminate faster.
SHORTENING = 1e-12


class Exchanging(Protocol):
    """A ledger that takes atoms and multipliers from anywhere."""

    claim: MomentClaim
    settings: Settings

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing left to search for."""

    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Submit each measure's atoms, in the problem's own variables."""

    def offer_multipliers(self, multipliers: st.Multipliers) -> None:
        """Submit evidence whose steps follow those of the claim."""


class _Column(NamedTuple):
    """An atom, and the values there of the objective and of the constraints."""

    owner: int
    point: tuple[float, ...]
    values: Floats


def exchange(ledger: Exchanging) -> bool:
    """Exchange atoms until the ledger is settled, or elimination proves too costly."""
    problem = ledger.claim.problem
    if problem.scalars or any(len(g) > 1 for g in problem.inequalities):
        return False
    seconds = min(SECONDS, TIME_SHARE * clock.remaining())
    with suppress(Invalid, TimeoutError), clock.within(seconds):
        _rounds(ledger, problem)
    return True


def _rounds(ledger: Exchanging, problem: st.Moments) -> None:
    forms = [problem.objective, *problem.equalities, *(g[0][0] for g in problem.inequalities)]
    constants = np.array([nearest(form.get(-1, {}).get((), ZERO)) for form in forms])
    columns: dict[tuple[int, tuple[float, ...]], _Column] = {}
    for _ in range(ROUNDS):
        table = list(columns.values())
        if ENTRY_BYTES * len(table) * len(forms) > ledger.settings.memory_limit:
            return
        if (solved := _program(table, constants, len(problem.equalities))) is None:
            return
        weights, multipliers = solved
        rest = lagrangian(problem, multipliers)
        sets = enumerate(zip(problem.sets, ledger.claim.chains))
        found = [_least(K, replace(chain.case, p=rest.get(k, {}))) for k, (K, chain) in sets]
        for owner, x in ((owner, x) for owner, own in enumerate(found) for x in own.points):
            exact = list(map(rational, x))
            values = [nearest(evaluate(form.get(owner, {}), exact)[0]) for form in forms]
            columns.setdefault((owner, x), _Column(owner, x, np.array(values)))
        if weights is not None:
            ledger.offer_support(
                [_atoms(table, weights, *pair) for pair in enumerate(problem.sets)]
            )
        for lows in dict.fromkeys(zip(*(own.guesses for own in found))):
            if not ledger.is_settled and (weights is not None or _may_refute(problem, rest, lows)):
                with suppress(Invalid):
                    ledger.offer_multipliers(_proved(problem, multipliers, rest, lows, found))
        if ledger.is_settled or len(columns) == len(table):
            return


class _Least(NamedTuple):
    """The points at which a polynomial may be least on a set, and guesses of that value.

    ``ending`` proves a bound just below it, once the polynomial has been cut at that bound.
    """

    points: list[tuple[float, ...]]
    guesses: tuple[Number, Number]
    ending: list[st.Inference]


def _least(K: st.Set, case: Case) -> _Least:
    """Look for the least value of a case's polynomial: among the integers or the critical points.

    A continuum of critical points may or may not meet the set. It supplies no atoms either, so
    then those of a coordinate are added.
    """
    if needs_bisection(K):
        lowest = enumerated(case)
        return _Least(
            [tuple(map(nearest, x)) for x in lowest.points], (lowest.bound,) * 2, lowest.steps
        )
    p = case.p
    found = critical_points(K, p, UNIT) if any(p) else [Candidate((p.get((), ZERO),) * 2, None)]
    boxes = [box for _, box in found if box]
    if len(boxes) < len(found):
        boxes += [box for _, box in critical_points(K, {(0,): ONE}, UNIT) if box]
    points = [tuple(0.0 if a <= 0 <= b else nearest(a) for a, b in box) for box in boxes]
    isolated = min((least(p, box) for box in boxes), default=INF)
    centre = [Rational(2 * i + 3, 7 + i) for i in range(len(K.variables))]
    ending = st.Critical([*range(len(K.inequalities)), len(facts_of(K))], centre)
    return _Least(points, (isolated, min([isolated, *(value[0] for value, _ in found)])), [ending])


def _atoms(table: Sequence[_Column], weights: Floats, owner: int, K: st.Set) -> Atoms:
    used = [k for k, column in enumerate(table) if column.owner == owner and weights[k] > 0]
    points = np.array([table[k].point for k in used]).reshape(len(used), len(K.variables))
    return Atoms(points, weights[used])


def _program(
    table: Sequence[_Column], constants: Floats, equalities: int
) -> tuple[Floats | None, st.Multipliers] | None:
    """Return the best weights and the dual; or, if no weights will do, None and a ray."""
    from polymoment.solvers.highs import minimize_nonnegative

    A = np.array([column.values for column in table]).reshape(len(table), len(constants)).T
    if not (np.isfinite(A).all() and np.isfinite(constants).all()):
        return None
    sizes = np.where(constants != 0, np.abs(constants), np.abs(A).max(axis=1, initial=0.0))
    sizes[sizes == 0] = 1.0
    A, count = A / sizes[:, None], len(constants) - 1
    if not count:
        return None
    eye = sparse.eye_array(count, format="csc")
    rows = sparse.hstack([sparse.csc_array(A[1:]), -eye[:, equalities:]], format="csc")
    right = -constants[1:] / sizes[1:]
    errors = np.append(np.zeros(rows.shape[1]), np.ones(2 * count))
    loose = sparse.hstack([rows, eye, -eye], format="csc")
    found = minimize_nonnegative(errors, loose, right, ACCURACY)
    is_ray = not (found and found.value <= ACCURACY and len(table))
    if not is_ray:
        cost = np.append(A[0], np.zeros(count - equalities))
        found = minimize_nonnegative(cost, rows, right, ACCURACY)
    if found is None:
        return None
    duals = found.duals / sizes[1:] * (1.0 if is_ray else sizes[0])
    short = [simplest(v, SHORTENING * abs(v)) for v in duals.tolist()]
    grams = [st.Gram([max(c, ZERO)], [[ONE]]) for c in short[equalities:]]
    return None if is_ray else found.point, st.Multipliers(short[:equalities], grams, [], is_ray)


def _mass_equality(problem: st.Moments, owner: int) -> int | None:
    """The number of an equality that prescribes a measure's mass."""
    fits = (set(f) <= {owner, -1} and list(f.get(owner, ())) == [()] for f in problem.equalities)
    return next((k for k, fit in enumerate(fits) if fit), None)


def _may_refute(problem: st.Moments, rest: st.Form, lows: Sequence[Number]) -> bool:
    """Whether a ray is still one after each shortfall is charged at its measure's mass."""
    charges = (min(low, ZERO) * masses(problem, owner)[1] for owner, low in enumerate(lows))
    return sum(charges, rest.get(-1, {}).get((), ZERO)) > 0


def _proved(
    problem: st.Moments,
    multipliers: st.Multipliers,
    rest: st.Form,
    lows: Sequence[Number],
    found: Sequence[_Least],
) -> st.Multipliers:
    """End each measure's proof: no point of its set lies below its least critical value."""
    values, steps = list(multipliers.equalities), list[list[st.Inference]]()
    for owner, low in enumerate(lows):
        require(low > -INF, "a polynomial is not bounded")
        p: Poly = rest.get(owner, {})
        room = SHORTENING * max(map(abs, map(nearest, [*values, p.get((), ZERO)]))) or SHORTENING
        level = ZERO if low == INF else simplest(nearest(low) - 2 * room, room)
        if (k := _mass_equality(problem, owner)) is not None:  # This makes p itself nonnegative.
            values[k], level = values[k] + level / problem.equalities[k][owner][()], ZERO
        steps.append([st.Cut(level), *found[owner].ending])
    return replace(multipliers, equalities=values, steps=steps)
