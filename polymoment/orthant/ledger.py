"""The evidence gathered about one matrix, and the rules that turn it into a verdict."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum

import numpy as np

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.clock import check_time
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.factors.search import CONVERGED, FactorSearch
from polymoment.orthant.factors.slack import Factor, least_slack, proves_interior
from polymoment.orthant.matrix import ROUNDING_ALLOWANCE, exact_rows
from polymoment.orthant.scaling import Scaled, centre
from polymoment.orthant.witnesses.raised import reconstructed
from polymoment.orthant.witnesses.witness import Witness
from polymoment.reporting import Step
from polymoment.settings import Settings

logger = logging.getLogger("polymoment.cpcone")

#: An interior verdict on inexact data looks for this much more margin than the tolerance.
HEADROOM = 1.01
#: A failed search this close is worth finishing for the matrix itself.
NEARLY = 1e-3
#: The estimated seconds that each search gets in a call without a time limit. Past this order they
#: grow like the cost of an attempt, so that there is room for several.
PATIENCE, PATIENT_ORDER = 600.0, 300


class Verdict(StrEnum):
    """A matrix's place in the completely positive cone. All but "undecided" carry evidence."""

    OUTSIDE = "outside"
    BOUNDARY = "boundary"
    INTERIOR = "interior"
    UNDECIDED = "undecided"


class Inquiry:
    """Keeps the best witness and the best factors that the arguments offer.

    Margins are along I + E at unit diagonal. A ``component`` of a reducible matrix needs no
    witness for "boundary", since the whole matrix has a zero entry. With ``known`` as
    well, the other entries are free: a factor need not match them, and a witness must vanish there.

    Attributes
    ----------
    witness, upper
        The witness with the least bound on the margin, and that bound.
    orthogonal
        A witness whose inner product with the matrix is exactly zero.
    factor, inner
        The best factor of the matrix itself, and one with enough slack to prove it interior.
    brief, effort
        Whether only a factor is looked for, briefly; otherwise each search's estimated seconds.
    misfit
        How far each row was off in the last attempt at a factor that failed.
    rank
        The numerical rank, once it has been computed.
    credits
        The arguments that gave the witness and the factor.
    """

    def __init__(
        self,
        scaled: Scaled,
        tol: float,
        settings: Settings,
        component: bool = False,
        known: Ints | None = None,
    ) -> None:
        self.scaled, self.tol, self.settings, self.component = scaled, tol, settings, component
        self.values, self.rng = scaled.values, np.random.default_rng(settings.seed)
        self.known, self.rank = known, len(scaled)
        self._used = self.values.diagonal() > 0  # The other rows of a factor are zero.
        if known is not None:
            self._used |= ~known.diagonal() & self.values.any(axis=1)
        self.is_rational = scaled.matrix.kind == "rational"
        self.witness: Witness | None = None
        self.orthogonal: Witness | None = None
        self.factor: Factor | None = None
        self.inner: Factor | None = None
        self.upper, self._separates, self._beyond_rounding = math.inf, False, False
        self.argument, self.exhausted, self.limit = "", False, ""
        patience = PATIENCE * max(1.0, len(scaled) / PATIENT_ORDER) ** 3
        self.brief, self.effort = False, patience if settings.time_limit is None else math.inf
        self.misfit: Floats | None = None
        self.credits: dict[str, str] = {}
        self.steps: list[Step] = []

    @property
    def verdict(self) -> Verdict:
        """What the evidence shows so far."""
        if self._separates:
            return Verdict.OUTSIDE
        if self.inner is not None:
            return Verdict.INTERIOR
        if self.factor and self.factor.error <= self.tol and self.near_boundary:
            return Verdict.BOUNDARY
        if self.upper < -self.tol and self._beyond_rounding:
            return Verdict.OUTSIDE
        return Verdict.UNDECIDED

    @property
    def is_firm(self) -> bool:
        """Whether no further argument is likely to overrule the verdict.

        A factor within the tolerance would overrule a narrow "outside" on inexact data, and an
        exact witness would overrule a rough "boundary" on rational data.
        """
        if self.verdict is Verdict.BOUNDARY:
            return self.has_factor
        return self._separates or self.inner is not None

    @property
    def has_factor(self) -> bool:
        """Whether the matrix is completely positive to the accuracy that its kind calls for."""
        limit = min(self.tol, CONVERGED + least_slack(1)) if self.is_rational else self.tol
        return self.inner is not None or (self.factor is not None and self.factor.error <= limit)

    @property
    def near_boundary(self) -> bool:
        """Whether a factor would be enough for "boundary"."""
        return self.component or self.upper <= self.tol

    def offer_witness(self, witness: Witness | None) -> None:
        """Keep a witness if it bounds the margin better."""
        if witness is None or self._separates:
            return
        check_time()
        with np.errstate(over="ignore", invalid="ignore"):  # Such a witness is dropped.
            matrix, Y = self.scaled.matrix, witness.matrix(self.scaled.units)
            size, weight = float(np.abs(Y).sum()), float(Y.trace() + Y.sum())
        if not 0 < weight < math.inf or (self.known is not None and Y[~self.known].any()):
            return
        low, high = witness.pairing(matrix.values)
        negative = high < 0
        if low <= 0 <= high and matrix.kind != "float":
            exact = witness.exact_pairing(matrix)
            negative, high = exact < 0, rationals.above(exact)
            self.orthogonal = self.orthogonal or (None if exact else witness)
        # Below -tol times the size, no factor within the tolerance can exist.
        separates = negative if self.is_rational else high < -self.tol * size
        if separates or high / weight < self.upper:
            noise = ROUNDING_ALLOWANCE * max(matrix.rounding, len(Y) * EPSILON)
            beyond_rounding = high < -noise * size
            # Either can make the verdict "outside", which floats alone must not do.
            if (separates or beyond_rounding) and witness.exact_pairing(matrix) >= 0:
                return
            self.witness, self.upper = witness, high / weight
            self._separates, self._beyond_rounding = separates, beyond_rounding
            self.credits["witness"] = self.argument

    def sharpen(self, witness: Witness) -> None:
        """Offer the exact witness that a nearly orthogonal one may stand for."""
        if self.scaled.matrix.kind != "float" and not (self._separates or self.orthogonal):
            self.offer_witness(reconstructed(witness, self.scaled, self.rng))

    def offer_factor(self, columns: Floats, slack: float = 0.0) -> Factor:
        """Keep a nonnegative factor of the scaled matrix less slack (I + E), if it is better."""
        afford(len(columns), PRODUCT * columns.shape[1] / len(columns))
        columns, values = np.maximum(columns, 0) * self._used[:, None], self.values
        if self.known is not None:
            values = np.where(self.known, values, columns @ columns.T)
        factor = Factor.of(values, columns, slack)
        is_deep = self.is_rational or factor.lower > self.tol
        rows = exact_rows(self.scaled.matrix)
        if is_deep and proves_interior(rows, self.scaled.units, factor):
            self.inner, self.credits["factor"] = factor, self.argument
        elif not slack and factor.error < (self.factor.error if self.factor else math.inf):
            self.factor, self.credits["factor"] = factor, self.argument
        return factor

    def slacks(self) -> list[float]:
        """List the slacks for which a factor would decide, given the witnesses so far."""
        least = least_slack(len(self.values))
        slack = HEADROOM * self.tol + least
        if self.is_rational:
            slack = max(min(self.tol, self.upper / 2), least)
        interior = [slack] if slack < self.upper and not self.component else []
        return interior + ([0.0] if self.near_boundary or not interior else [])

    @property
    def is_closed(self) -> bool:
        """Whether a limit of factors is a factor. With an unknown diagonal entry it need not be."""
        return self.known is None or bool(self.known.diagonal().all())

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing more to gain, or no more time."""
        return self.is_firm or self.exhausted or clock.is_up()

    @contextmanager
    def arguing(self, name: str) -> Iterator[None]:
        """Credit the evidence inside a block to an argument, which may run out of time."""
        self.argument = name
        logger.debug("order %d matrix: %s", len(self.values), name)
        try:
            yield
        except TimeoutError:
            self.note_timeout()

    def note_timeout(self) -> None:
        """Record that the current argument was given up, or not begun, for lack of time."""
        self.limit = self.limit or (
            f"the argument '{self.argument}' needs more time than was left, so raise time_limit"
        )

    def seek(self, tries: Callable[[FactorSearch], Iterable[Floats]], share: float = 1.0) -> None:
        """Offer what a search yields for each useful slack, within a share of the time left."""
        with clock.budget(share * clock.remaining()):
            self._seek(tries)

    def _seek(self, tries: Callable[[FactorSearch], Iterable[Floats]]) -> None:
        for slack in self.slacks():
            if self._separates or self.inner or (not slack and self._converged):
                return
            target = self.values - slack * centre(len(self.values))
            for B in tries(FactorSearch(target, self.rng, self.known)):
                error = self.offer_factor(B, slack).error
                if self.inner or error <= CONVERGED:
                    return
                self.misfit = np.linalg.norm(B @ B.T - target, axis=1)
                if slack and error < NEARLY and not self._converged:
                    self.offer_factor(FactorSearch(self.values, self.rng, self.known).improve(B))

    @property
    def _converged(self) -> bool:
        return self.factor is not None and self.factor.error <= CONVERGED
