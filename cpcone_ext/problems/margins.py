"""Bracket the optimum of (P1), the largest lambda that keeps A - lambda C in the cone.

This is Dinkelbach's iteration. Just below the upper bound, either A - lambda C has a factor and
the bracket is closed, or it has a witness X, and <A, X> / <C, X> is a better upper bound. Where
neither is easy to find, the method of multipliers solves (P1) itself.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

import polymoment as pm
from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options
from cpcone_ext.problems.certificate import Certificate
from cpcone_ext.problems.classification import direction_verdict
from cpcone_ext.problems.line import Line, Lower
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import Margin
from polymoment import clock
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.extension import between, limited
from polymoment.orthant.arguments import glance, pursue
from polymoment.orthant.factors.search import PATIENT_WINDOW
from polymoment.orthant.factors.slack import (
    least_slack,
)
from polymoment.orthant.lagrangian import Lagrangian
from polymoment.orthant.ledger import Inquiry
from polymoment.orthant.matrix import TOLERANCE, SymmetricMatrix
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses import elementary
from polymoment.orthant.witnesses.witness import Witness
from polymoment.settings import budgeted

logger = logging.getLogger("polymoment.cpcone")

MAX_TRIALS = 80
#: A trial lies this share of the allowed gap below the upper bound, and may take this share of
#: the time left.
STEP, TIME_SHARE = 0.25, 0.4
#: After a trial that is not decided, the next goes this many times further down.
RETREAT = 30.0
#: The estimated seconds of a trial's searches, once the method of multipliers has failed.
TRIAL_EFFORT = 3.0
#: That method may take this share of the time left, and this many rounds.
PATH_SHARE, ROUNDS = 0.85, 300
#: Its witness is raised by one share of the allowed gap, and its factor lies the other below that.
ROOM, REACH = 0.2, 0.4
#: A trial is asked for a margin of this much at unit diagonal.
TRIAL_SLACK = 1e-11
#: Past this multiple of A's size, A is lost in the rounding of A - lambda C.
FAR = 1e10
#: The largest ratio of A to C, and the largest entry of lambda C. Sums of them are still floats.
LARGEST_RATIO, LARGEST_POINT = 1e301, 1e304
#: Up to this order, a trial matrix is formed in fractions if A and C allow it.
EXACT_ORDER = 100


def margin(
    A: Any,
    direction: Any = None,
    *,
    tol: float = TOLERANCE,
    solver: str | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Margin:
    """Bracket the largest lambda for which A - lambda C is completely positive.

    Parameters
    ----------
    direction
        A completely positive C, by default I + E; a vector b stands for b b'.
    tol
        The gap at which the bracket is closed, relative to the least A_ii / C_ii plus |lambda|.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`polymoment.Settings`.

    Examples
    --------
    >>> found = margin([[4, 1], [1, 4]])
    >>> round(found.lower, 5), round(found.upper, 5)
    (1.0, 1.0)
    """
    settings = pm.Settings(solver, max_order, time_limit, seed, memory_limit)
    bracket = None
    with limited(settings), suppress(TimeoutError):
        bracket = _narrowed(as_matrix(A), direction, tol, settings)
    with budgeted(settings):
        return Margin(reason=options.time_is_up(settings)) if bracket is None else bracket.result()


def _narrowed(
    matrix: SymmetricMatrix, direction: Any, tol: float, settings: pm.Settings
) -> _Bracket:
    C = direction_matrix(direction, len(matrix))
    tol = options.tolerance(tol, TOLERANCE)
    with options.threads(len(matrix)):
        if direction is None:
            root = np.column_stack([np.ones(len(C)), np.eye(len(C))])
        else:
            root = _checked_root(C, settings)
        bracket = _Bracket(matrix, C, tol, settings)
        with suppress(TimeoutError):
            bracket.narrow(root)
    return bracket


def _checked_root(C: SymmetricMatrix, settings: pm.Settings) -> Floats:
    """Return a nonnegative factor of the user's direction."""
    found = direction_verdict(C, settings)
    if found.factor is None:
        raise pm.InputError(
            f"the direction must be completely positive, but its verdict is '{found.verdict}'"
        )
    return found.factor


def _persevere(inquiry: Inquiry) -> None:
    inquiry.effort = TRIAL_EFFORT
    pursue(inquiry)


def _finish(B: Floats, inquiry: Inquiry) -> None:
    start = B / inquiry.scaled.units[:, None]
    inquiry.seek(lambda search: [search.improve(start, PATIENT_WINDOW)])


def _ratios(A: Floats, C: Floats) -> Floats:
    """Divide entry by entry, where C is positive; elsewhere, and past all floats, give infinity."""
    with np.errstate(over="ignore"):
        return np.divide(A, C, out=np.full(A.shape, np.inf), where=C > 0)


class _Bracket:
    """The bounds so far. Floats steer the upper one, and :meth:`result` proves it in rationals.

    Attributes
    ----------
    size, unit
        The largest and the smallest natural size of lambda.
    floor
        The least lambda that is tried.
    """

    def __init__(
        self, A: SymmetricMatrix, C: SymmetricMatrix, tol: float, settings: pm.Settings
    ) -> None:
        self.A, self.C, self.tol, self.settings = A, C, tol, settings
        largest, weight = float(np.abs(A.values).max()), float(C.values.max())
        used = (A.values.diagonal() != 0) & (C.values.diagonal() > 0)
        sizes = [(largest or 1.0) / weight]
        sizes += _ratios(np.abs(A.values), C.values).diagonal()[used].tolist()
        self.size, self.unit = max(sizes), min(sizes)
        if not 1 / LARGEST_RATIO <= self.unit <= self.size <= LARGEST_RATIO:
            raise pm.InputError(
                "the ratios of A to the direction leave the range "
                f"{1 / LARGEST_RATIO:g} to {LARGEST_RATIO:g}; rescale one of them"
            )
        self.floor = -min(FAR * self.size, LARGEST_POINT / max(weight, 1.0))
        ratios = _ratios(A.values, C.values)
        entry = np.unravel_index(ratios.argmin(), ratios.shape)
        self.witness = self.first = elementary.entry(Scaled.of(C), np.unique(entry))
        self.upper = self.first.bound(A, C)
        self.line = Line(A, C)
        self.best: Lower | None = None

    @property
    def lower(self) -> float:
        return -math.inf if self.best is None else self.best.value

    @property
    def gap(self) -> float:
        return self.tol * (self.unit + abs(self.upper))

    def offer(self, witness: Witness | None) -> bool:
        """Keep a witness if its bound is better, and tell whether it is."""
        if witness is None or (bound := witness.bound(self.A, self.C)) >= self.upper:
            return False
        self.upper, self.witness = bound, witness
        return True

    @property
    def closed(self) -> bool:
        return self.upper == -math.inf or self.upper - self.lower <= self.gap

    def narrow(self, root: Floats) -> None:
        """Try one lambda after another; ``root`` is a factor of C."""
        # Up to order 4, entries and eigenvalues give every witness (Maxfield and Minc).
        given_up, step, followed = math.inf, STEP, len(root) <= 4
        for _ in range(MAX_TRIALS):
            top = min(self.upper, given_up)
            if top < self.floor or top - self.lower <= self.gap or clock.is_up():
                return
            value = max(top - step * self.gap, (top + self.lower) / 2)
            if self.decide(value, _persevere if followed and given_up > self.upper else glance):
                step = STEP if self.upper < given_up else step
            elif followed:
                given_up, step = value, step * RETREAT
            else:
                followed = True
                with suppress(TimeoutError), clock.within(PATH_SHARE * clock.remaining()):
                    self.follow(root)
            logger.info("margin %s", between(self.lower, self.upper))

    def follow(self, root: Floats) -> None:
        """Solve (P1) from the upper bound, in units where its matrices have entries of size one."""
        top, A, C = self.upper, self.A.values, self.C.values
        scaled = Scaled.of(SymmetricMatrix(np.abs(A) + abs(top) * C, "float"))
        size = float(scaled.apply(C).max())
        target, direction = scaled.apply(A - top * C), scaled.apply(C) / size
        path, due = Lagrangian(target, direction, np.random.default_rng(self.settings.seed)), 0
        for number in range(ROUNDS):
            path.advance()
            value = float((path.multiplier * target).sum())
            spare, primal = self.upper - top - value / size, top + path.margin / size
            # Now and then a rough bound is proved, in case the time runs out.
            rooms = [ROOM * self.gap] + [spare / 16] * (number > 4 and number.bit_count() == 1)
            for room in (room for room in rooms if spare > 1.5 * room >= ROOM * self.gap):
                price = np.abs(target - value * direction) + room * size * direction
                if self.offer(path.witness(price, room * size, scaled.units)):
                    break
            if (goal := self.upper - REACH * self.gap) < primal < self.upper and number >= due:
                B = np.hstack([path.columns * scaled.units[:, None], root * (primal - goal) ** 0.5])
                self.decide(goal, partial(_finish, B))
                due = number + number // 4
            if self.closed or self.upper < self.floor:
                return

    def decide(self, value: float, argue: Callable[[Inquiry], None]) -> bool:
        """Place one lambda below the optimum or above it."""
        n, settings = len(self.A), self.settings
        scaled = Scaled.of(self.point(value))
        sizes = scaled.apply(np.abs(self.A.values) + abs(value) * self.C.values)
        rounding = 2 * n * min(2 * EPSILON * sizes.max(), 1.0)
        slack = max(TRIAL_SLACK, 2 * least_slack(n), 4 * rounding)
        inquiry = Inquiry(
            scaled, slack, replace(settings, time_limit=TIME_SHARE * clock.remaining())
        )
        with clock.budget(TIME_SHARE * clock.remaining()):
            argue(inquiry)
        found = inquiry.inner or inquiry.factor
        if not (found and inquiry.has_factor and inquiry.verdict != "outside"):
            self.offer(inquiry.witness)
        elif value <= self.upper:
            self.accept(Lower(value, found, scaled.units), found.lower > rounding)
        return not self.lower < value <= self.upper

    def accept(self, lower: Lower, has_room: bool) -> None:
        """Keep a lower bound that is proved exactly, or else to a small tolerance."""
        if has_room and self.line.is_inside(lower):
            self.best = lower
        elif (stated := self.line.numerical(lower)) is not None:
            # A line that misses the cone can still approach it like 1 / lambda.
            distance = abs(lower.value) / self.size
            if distance <= 1 or stated.tolerance * distance <= self.tol:
                self.best = stated

    def point(self, value: float) -> SymmetricMatrix:
        """Return A - lambda C; exactly if possible, since rounding moves it off a face."""
        if "float" in (self.A.kind, self.C.kind) or len(self.A) > EXACT_ORDER:
            return SymmetricMatrix(self.A.values - value * self.C.values, "float")
        exact = self.A.entries - Fraction(value) * self.C.entries
        return SymmetricMatrix(exact.astype(float), "rational", _exact=exact)

    def prove_upper(self) -> None:
        """Compute the upper bound exactly; if the time is too short, for the first witness."""
        try:
            with limited(self.settings):
                self.upper = self.witness.exact_bound(self.A, self.C)
        except TimeoutError:
            self.witness, self.upper = self.first, self.first.exact_bound(self.A, self.C)
        if self.lower > self.upper:  # It was numerical, and is now refuted.
            self.best = None

    def result(self) -> Margin:
        self.prove_upper()
        closed, best = self.closed, self.best
        reason = "a factor of A - lower C and a copositive witness meet to the tolerance"
        if self.upper == -math.inf:
            reason = "no lambda will do: the witness is orthogonal to C and negative against A"
        elif not closed and clock.is_up():
            reason = options.time_is_up(self.settings)
        elif not closed:
            reason = "between the bounds, neither a factor nor a witness was found"
        tolerance = 0.0 if best is None else best.tolerance
        build = partial(self.line.proof, best, self.witness, self.upper)
        return Margin(
            lower=self.lower,
            upper=self.upper,
            closed=closed,
            rigorous=not tolerance,
            point=None if best is None else self.A.values - best.value * self.C.values,
            factor=None if best is None else best.columns(),
            witness=self.normalised_witness(),
            certificate=Certificate("margin", tolerance, build, asked=tolerance),
            reason=reason,
            labels=self.A.labels,
        )

    def normalised_witness(self) -> Floats:
        """Scale the witness to <C, X> = 1, or where no float can, to entries of size one."""
        X = self.witness.spread(self.witness.normalised()[0], len(self.A))
        weight = (X * self.C.values).sum()
        return X / weight if math.isfinite(self.upper) and weight > 1 / LARGEST_POINT else X
