"""The nearest completely positive matrix. A factor bounds the distance above, a witness below."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options
from cpcone_ext.problems.certificate import Certificate
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import Projection
from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.extension import limited
from polymoment.judge.orthant.statements import Columns, MatrixProof
from polymoment.orthant.arguments import glance
from polymoment.orthant.factors.columns import within_bound
from polymoment.orthant.lagrangian import Lagrangian
from polymoment.orthant.ledger import Inquiry
from polymoment.orthant.matrix import (
    TOLERANCE,
    SymmetricMatrix,
    exact_entries,
)
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.witness import Witness

#: The rounds of the method of multipliers. Slow cases close within a few hundred.
ROUNDS = 2000
#: The share of the time left that the first look at A, or one proof, may take.
SHARE = 0.4


def nearest(
    A: Any,
    *,
    tol: float = TOLERANCE,
    solver: str | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Projection:
    """Minimise the Frobenius norm of P - A over the completely positive P.

    Parameters
    ----------
    tol
        The gap at which the bounds have met, relative to the largest entry of A.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`polymoment.Settings`. Only ``time_limit`` and ``seed`` matter.

    Examples
    --------
    >>> found = nearest([[1, 3], [3, 1]])
    >>> round(found.lower, 4), found.matrix.round(4).tolist()
    (2.0, [[2.0, 2.0], [2.0, 2.0]])
    """
    settings, bracket = pm.Settings(solver, max_order, time_limit, seed, memory_limit), None
    tol, reason = options.tolerance(tol, TOLERANCE), None
    with limited(settings), suppress(TimeoutError):
        bracket = _Bracket(as_matrix(A), tol)
        with options.threads(len(bracket.target)):
            with suppress(TimeoutError), clock.within(1.0 * clock.remaining()):
                bracket.narrow(settings)
                reason = f"the bounds are still apart after {ROUNDS} rounds, so raise tol"
            bracket.shorten()
    reason = reason or options.time_is_up(settings)
    return Projection(reason=reason) if bracket is None else bracket.result(reason)


class _Bracket:
    """The bounds for A over ``size``, a power of four near its largest entry."""

    def __init__(self, A: SymmetricMatrix, tol: float) -> None:
        largest = float(np.abs(A.values).max())
        self.root = float(rationals.power_of_two(np.array(largest**0.5 or 1.0)))
        self.A, self.size = A, self.root**2
        self.target, self.gap = A.values / self.size, tol * (largest / self.size)
        self.lower, self.upper = 0.0, math.inf
        self.witness: Witness | None = None
        self.offer_factor(np.zeros((len(A), 0)))

    @property
    def closed(self) -> bool:
        return self.upper - self.lower <= self.gap

    def offer_factor(self, B: Floats) -> None:
        product = B @ B.T
        rounding = (B.shape[1] + 4) * EPSILON * np.linalg.norm(product + np.abs(self.target))
        distance = np.linalg.norm(product - self.target) * (1 + product.size * EPSILON) + rounding
        if distance < self.upper:
            self.upper, self.columns, self.product = float(distance), B, product

    def offer_witness(self, witness: Witness | None) -> bool:
        if witness is None:
            return False
        value = witness.pairing(self.A.values)[1]
        if value >= 0:
            return False
        X, unit = witness.normalised()
        norm = np.linalg.norm(X) * (1 + (X.size + 8) * EPSILON)
        depth, length, size = rationals.vector([-value, norm, self.size])
        bound = rationals.below(depth / (length * unit * size))
        if better := bound > self.lower:
            self.lower, self.witness = bound, witness
        return better

    def narrow(self, settings: pm.Settings) -> None:
        inquiry = Inquiry(Scaled.of(self.A), TOLERANCE, settings, component=True)
        with clock.within(SHARE * clock.remaining()):
            glance(inquiry)
        self.offer_witness(inquiry.witness)
        if inquiry.factor:
            self.offer_factor(inquiry.factor.whole() * (inquiry.scaled.units / self.root)[:, None])
        path, units = Lagrangian(self.target, None, inquiry.rng), np.full(len(self.A), self.root)
        for number in range(ROUNDS):
            if self.closed:
                return
            path.advance()
            self.offer_factor(path.columns)
            norm = float(np.linalg.norm(path.multiplier))
            dual = -float(np.vdot(path.multiplier, self.target)) / (norm or 1.0)
            # Now and then a rough bound is proved, in case the time runs out.
            rough = [(dual - self.lower) / 16] * (number > 1 and number.bit_count() == 1)
            for room in [self.gap - abs(self.upper - dual), *rough]:
                if dual - self.lower > room >= self.gap / 2:
                    # Room costs its product with the nearest matrix, and at second order its norm.
                    price = self.product + (room * self.upper) ** 0.5
                    with suppress(TimeoutError), clock.within(SHARE * clock.remaining()):
                        if self.offer_witness(path.witness(price, room * norm, units)):
                            break

    def shorten(self) -> None:
        B = within_bound(self.columns)
        self.upper = math.inf
        self.offer_factor(B)

    def result(self, obstacle: str) -> Projection:
        lower, upper, size = rationals.vector([self.lower, self.upper, self.size])
        bounds = rationals.below(lower * size), rationals.above(upper * size)
        B = self.columns * self.root
        witness = self.witness
        X = None if witness is None else witness.spread(witness.normalised()[0], len(B))
        return Projection(
            lower=bounds[0],
            upper=bounds[1],
            closed=self.closed,
            matrix=self.product * self.size,
            factor=B,
            witness=None if X is None else X / np.linalg.norm(X),
            certificate=Certificate(
                "distance", 0.0, partial(_proof, self.A, B, self.witness, bounds)
            ),
            reason="the bounds meet to the tolerance" if self.closed else obstacle,
            labels=self.A.labels,
        )


def _proof(
    A: SymmetricMatrix, B: Floats, witness: Witness | None, bounds: tuple[float, float]
) -> MatrixProof:
    weights = rationals.vector([1] * B.shape[1])
    terms = [Columns(range(len(B)), weights, rationals.table(B.T))] if weights else []
    X = None if witness is None else witness.proof()
    return MatrixProof("distance", exact_entries(A), terms, X, bounds=rationals.vector(bounds))
