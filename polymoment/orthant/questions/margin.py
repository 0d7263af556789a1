"""Bracket the largest lambda that keeps A - lambda C in the cone, for a direction C of the cone.

A factor of A - lambda C bounds it from below, and a witness X from above, by <A, X> / <C, X>. The
search starts from A's own place in the cone, which is the case lambda = 0. It goes on by
Dinkelbach's iteration: just below the upper bound, either A - lambda C has a factor and the bracket
is closed, or it has a witness that lowers the upper bound. Where neither is easy to find, the
method of multipliers solves for the optimal lambda itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.errors import InputError
from polymoment.judge.orthant.statements import Claim
from polymoment.orthant.factors.slack import Factor, least_slack
from polymoment.orthant.finishing import finish_factor
from polymoment.orthant.lagrangian import Lagrangian
from polymoment.orthant.ledger import MatrixLedger, Verdict
from polymoment.orthant.matrix import SymmetricMatrix, default_tolerance
from polymoment.orthant.proofs import Finding
from polymoment.orthant.questions.line import Line, LowerBound
from polymoment.orthant.scaling import Scaled, centre
from polymoment.orthant.schedule import pursue
from polymoment.orthant.strategies import GLANCE, STRATEGIES, Strategy
from polymoment.orthant.witnesses import elementary
from polymoment.orthant.witnesses.witness import Witness
from polymoment.outward import between
from polymoment.reporting import logger

#: Dinkelbach's iteration converges superlinearly, and bisection needs fewer trials than this.
MAX_TRIALS = 80
#: A trial lies this share of the allowed gap below the upper bound.
STEP = 0.25
#: After a trial that is not decided, the next goes this many times further down.
RETREAT = 30.0
#: The share of the time left that one trial may take.
TRIAL_SHARE = 0.4
#: The predicted seconds of a trial's strategies, once the method of multipliers has failed.
TRIAL_EFFORT = 3.0
#: A trial is asked for a margin of this much at unit diagonal, far below any gap.
TRIAL_SLACK = 1e-11

#: Up to this order, entries and eigenvalues give every witness (Maxfield and Minc).
ELEMENTARY_ORDER = 4
#: The share of the time left that the method of multipliers may take.
PATH_SHARE = 0.85
#: Its rounds. It closes most brackets within a hundred.
ROUNDS = 300
#: Its witness is raised by this share of the allowed gap.
ROOM = 0.2
#: The factor that closes the bracket is sought this share of the gap below the upper bound.
REACH = 0.4

#: Past this multiple of A's size, A is lost in the rounding of A - lambda C.
FAR = 1e10
#: The largest ratio of A to C. Sums of such numbers are still floats.
LARGEST_RATIO = 1e301
#: The largest entry of lambda C, for the same reason.
LARGEST_POINT = 1e304


class MarginBracket:
    """Bounds on the largest lambda for which A - lambda C has a factor.

    Make one, call :meth:`narrow` under a time limit, and then :meth:`conclude`.

    Parameters
    ----------
    root
        A nonnegative factor of C.
    tol
        The gap at which the bracket is closed, relative to |lambda| plus its least natural size.

    Attributes
    ----------
    upper, witness
        The upper bound and its witness. Floats steer it until :meth:`conclude` proves it.
    best
        The lower bound with its factor, if there is one.
    """

    def __init__(
        self, A: SymmetricMatrix, C: SymmetricMatrix, root: Floats, tol: float, seed: int = 0
    ) -> None:
        self._line = Line(A, C)
        self._root = root
        self._tol = tol
        self._seed = seed
        self._least_size, self._size = _natural_sizes(A.values, C.values)
        weight = max(float(C.values.max()), 1.0)
        self._floor = -min(FAR * self._size, LARGEST_POINT / weight)

        # No entry of A - lambda C may be negative.
        rows = elementary.rows_of_least(_ratios(A.values, C.values))
        self._first_witness = elementary.entry(Scaled.of(C), rows)
        self.witness = self._first_witness
        self.upper = self.witness.bound(A, C)
        self._is_upper_proved = False
        self.best: LowerBound | None = None
        #: A's own factor, as a bound with a tolerance. It stands if no exact bound is as good.
        self._fallback: LowerBound | None = None

    @property
    def lower(self) -> float:
        """The lower bound."""
        return -math.inf if self.best is None else self.best.value

    @property
    def gap(self) -> float:
        """The gap at which the bracket is closed."""
        return self._tol * (self._least_size + abs(self.upper))

    @property
    def is_closed(self) -> bool:
        """Whether the bounds have met, or no lambda will do."""
        return self.upper == -math.inf or self.upper - self.lower <= self.gap

    def narrow(self, strategies: Sequence[Strategy] = STRATEGIES) -> None:
        """Search until the bracket is closed or the time is up, and prove the upper bound."""
        with suppress(TimeoutError):
            self._start_from_zero(strategies)
            self._iterate(strategies)
        with suppress(TimeoutError):
            self.upper = self.witness.exact_bound(*self._line)
            self._is_upper_proved = True

    def conclude(self) -> Finding:
        """Return both bounds with their proof. Call it outside the time limit; it is quick."""
        if not self._is_upper_proved:  # The first witness has only two rows.
            self.witness = self._first_witness
            self.upper = self.witness.exact_bound(*self._line)
        if self._fallback is not None and not self.is_closed and self.lower < self._fallback.value:
            self.best = self._fallback
        if self.lower > self.upper:  # It was numerical, and is now refuted.
            self.best = None
        tolerance = 0.0 if self.best is None else self.best.tolerance
        proof = partial(self._line.proof, self.best, self.witness, self.upper)
        return Finding(Claim.MARGIN, tolerance, proof)

    def witness_matrix(self) -> Floats:
        """Scale the witness to <C, X> = 1, or where no float can, to entries of size one."""
        X = self.witness.normalised(len(self._line.A)).entries
        weight = (X * self._line.C.values).sum()
        if math.isfinite(self.upper) and weight > 1 / LARGEST_POINT:
            return X / weight
        return X

    # The three stages of the search.

    def _start_from_zero(self, strategies: Sequence[Strategy]) -> None:
        """Take the witness and the factor that A's own place in the cone gives."""
        A = self._line.A
        ledger = MatrixLedger.of(A, default_tolerance(A.rounding), self._seed)
        with clock.budget(TRIAL_SHARE * clock.remaining()):
            pursue(ledger, strategies)
        self._offer_witness(ledger.witness)
        if ledger.inner is not None:
            self.best = LowerBound(0.0, ledger.inner, ledger.scaled.units)
        elif ledger.factor is not None and ledger.verdict is Verdict.BOUNDARY:
            at_zero = LowerBound(min(self.upper, 0.0), ledger.factor, ledger.scaled.units)
            self.best = self._just_inside(at_zero.columns())
            if self.best is None and self.upper >= -self.gap:
                self._fallback = self._line.numerical(at_zero)

    def _just_inside(self, B: Floats) -> LowerBound | None:
        """Close a bracket around zero exactly, given a factor of A, if the direction is I + E.

        B is also a factor of A + s (I + E), with the slack s that its rounding errors need.
        """
        A, C = self._line
        n = len(A)
        slack = REACH * self.gap - self.upper
        if slack <= 0 or not np.array_equal(C.values, centre(n)):
            return None
        size = float(A.values.max()) + slack
        units = np.full(n, size**0.5)
        factor = Factor.of((A.values + slack * C.values) / size, B / size**0.5, slack / size)
        lower = LowerBound(-slack, factor, units)
        return lower if self._line.is_inside(lower) else None

    def _iterate(self, strategies: Sequence[Strategy]) -> None:
        """Try one lambda after another, each just below the least that is not known to fail."""
        glance = partial(pursue, strategies=GLANCE)
        persevere = partial(pursue, strategies=strategies, effort=TRIAL_EFFORT)
        given_up = math.inf  # The least lambda at which a trial was not decided.
        step = STEP
        has_followed = len(self._root) <= ELEMENTARY_ORDER
        for _ in range(MAX_TRIALS):
            top = min(self.upper, given_up)
            if top < self._floor or top - self.lower <= self.gap or clock.is_up():
                return
            value = max(top - step * self.gap, (top + self.lower) / 2)
            is_last_resort = has_followed and self.upper < given_up
            if self._decide(value, persevere if is_last_resort else glance):
                if self.upper < given_up:
                    step = STEP
            elif has_followed:
                given_up = value
                step *= RETREAT
            else:
                has_followed = True
                with suppress(TimeoutError), clock.within(PATH_SHARE * clock.remaining()):
                    self._follow_multipliers()
            logger.info("margin %s", between(self.lower, self.upper))

    def _follow_multipliers(self) -> None:
        """Solve for lambda from the upper bound, in units where the matrices have size one."""
        A = self._line.A.values
        C = self._line.C.values
        start = self.upper
        scaled = Scaled.of(SymmetricMatrix(np.abs(A) + abs(start) * C, "float"))
        unit = float(scaled.apply(C).max())  # The path's lambda is ours times this.
        target = scaled.apply(A - start * C)
        direction = scaled.apply(C) / unit
        path = Lagrangian(target, direction, np.random.default_rng(self._seed))
        due = 0
        for number in range(ROUNDS):
            path.advance()
            dual_value = float((path.multiplier * target).sum())
            spare = self.upper - start - dual_value / unit
            for room in self._rooms(spare, number):
                price = np.abs(target - dual_value * direction) + room * unit * direction
                if self._offer_witness(path.witness(price, room * unit, scaled.units)):
                    break
            primal_value = start + path.margin / unit
            if number >= due and 0 < self.upper - primal_value < REACH * self.gap:
                self._finish_below(scaled.own_factor(path.columns), primal_value)
                due = number + number // 4  # Finishing costs several rounds.
            if self.is_closed or self.upper < self._floor:
                return

    def _rooms(self, spare: float, number: int) -> list[float]:
        """List by how much to raise a multiplier that would lower the upper bound by ``spare``.

        The first would close the bracket. Whenever the rounds have doubled, a rough bound is
        proved too, in case the time runs out. A room must leave some of the gain.
        """
        rooms = [ROOM * self.gap]
        if number > 4 and number.bit_count() == 1:
            rooms.append(spare / 16)
        return [room for room in rooms if ROOM * self.gap <= 1.5 * room < spare]

    # One trial.

    def _finish_below(self, B: Floats, value: float) -> None:
        """Given a rough factor of A - value C, look for one at the lambda that closes the gap."""
        goal = self.upper - REACH * self.gap
        start = np.hstack([B, self._root * (value - goal) ** 0.5])
        self._decide(goal, lambda ledger: finish_factor(ledger, ledger.scaled.scaled_factor(start)))

    def _decide(self, value: float, search: Callable[[MatrixLedger], None]) -> bool:
        """Try to place one lambda below the optimum or above it; tell whether that worked."""
        A, C = self._line
        n = len(A)
        scaled = Scaled.of(self._line.point(value))
        # Forming the point in floats moves each entry, and so its margin by up to this much.
        sizes = scaled.apply(np.abs(A.values) + abs(value) * C.values)
        rounding = 2 * n * min(2 * EPSILON * sizes.max(), 1.0)
        slack = max(TRIAL_SLACK, 2 * least_slack(n), 4 * rounding)
        ledger = MatrixLedger(scaled, slack, self._seed)
        with clock.budget(TRIAL_SHARE * clock.remaining()):
            search(ledger)
        factor = ledger.best_factor
        if factor is None or not ledger.has_factor or ledger.verdict is Verdict.OUTSIDE:
            self._offer_witness(ledger.witness)
        elif value <= self.upper:
            self._accept(LowerBound(value, factor, scaled.units), factor.lower > rounding)
        return value <= self.lower or value > self.upper

    def _offer_witness(self, witness: Witness | None) -> bool:
        """Keep a witness if its bound is better, and tell whether it is."""
        if witness is None:
            return False
        bound = witness.bound(*self._line)
        if bound >= self.upper:
            return False
        self.upper = bound
        self.witness = witness
        return True

    def _accept(self, lower: LowerBound, has_room: bool) -> None:
        """Keep a lower bound that is proved exactly, or else to a small tolerance."""
        if has_room and self._line.is_inside(lower):
            self.best = lower
            return
        stated = self._line.numerical(lower)
        if stated is None:
            return
        # A line that misses the cone can still approach it like 1 / lambda.
        distance = abs(lower.value) / self._size
        if distance <= 1 or stated.tolerance * distance <= self._tol:
            self.best = stated


def _ratios(A: Floats, C: Floats) -> Floats:
    """Divide entry by entry, where C is positive; elsewhere, and past all floats, give infinity."""
    with np.errstate(over="ignore"):
        return np.divide(A, C, out=np.full(A.shape, np.inf), where=C > 0)


def _natural_sizes(A: Floats, C: Floats) -> tuple[float, float]:
    """Return the least and the largest size that lambda can be expected to have.

    These are among the ratio of the largest entries, and the ratios on the diagonal.
    """
    overall = (float(np.abs(A).max()) or 1.0) / float(C.max())
    is_used = (A.diagonal() != 0) & (C.diagonal() > 0)
    sizes = [overall, *_ratios(np.abs(A), C).diagonal()[is_used].tolist()]
    if min(sizes) < 1 / LARGEST_RATIO or max(sizes) > LARGEST_RATIO:
        raise InputError(
            "the ratios of A to the direction leave the range "
            f"{1 / LARGEST_RATIO:g} to {LARGEST_RATIO:g}; rescale one of them"
        )
    return min(sizes), max(sizes)
