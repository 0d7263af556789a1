"""Find feasible measures among sampled points, by a linear program over their weights.

This is the exchange method of exchange.py, with its exact search for the next atoms replaced by
sampling (pools.py). So it suits any degree and dimension, and needs no flat moments, but it proves
no bound from the other side. Each round finds the best weights for the points so far, and then
adds points at which that linear program's dual polynomials are negative.

A basic solution has as many atoms as there are constraints, in general position. That is what the
judge needs to prove an exact solution next to it. An optimal measure often has too few atoms for
that, and is proved only once a little of a sampled one is mixed into it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.inequalities import scalar
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import NOTHING
from polymoment.algebra.rationals import INF, above, floats
from polymoment.model.atomic import AtomicMeasure
from polymoment.rewriting.acceptance import Accepted
from polymoment.rewriting.restoring import Feasible
from polymoment.search.moments.optimum import Optimum
from polymoment.search.moments.pools import Pool
from polymoment.search.moments.weights import ACCURACY, Weighting, best_weights

#: The most rounds. Each about halves the distance to an optimal atom.
ROUNDS = 40
#: The rounds end after so many in a row that bring no better point.
IDLE_ROUNDS = 3
#: They may take this share of the time, and the judge the rest.
ROUNDS_SHARE = 0.5
#: The judge takes about these seconds times the square of the number of constraints.
PROOF_SECONDS = 2e-4
#: Measures are good enough within this share of the allowed gap, and a mixture gives that much up.
GAP_SHARE = 0.3


class _Sampled(NamedTuple):
    """Feasible measures and scalars, with the objective's value."""

    solution: Accepted
    value: float


def sample_atoms(ledger: Optimum) -> None:
    """Offer the best sampled measures, or their mixture with optimal ones that are not proved."""
    constraints = len(ledger.model.program.equalities)
    if PROOF_SECONDS * constraints**2 > (1 - ROUNDS_SHARE) * clock.remaining():
        return
    optimal = ledger.unproved_closing()
    if optimal is not None:
        _offer_mixture(ledger, optimal)
    else:
        _offer_best(ledger)


def _offer_mixture(ledger: Optimum, optimal: Feasible) -> None:
    """Mix so little of any sampled measures into optimal ones that their value stays close."""
    with clock.budget(ROUNDS_SHARE * clock.remaining()):
        sampled = next(_Exchange(ledger).solutions(), None)
    if sampled is None:
        return
    value = above(optimal.value)
    loss = GAP_SHARE * ledger.gap(value)
    # The value is linear in the measures, so a share s of them costs s times their excess.
    share = loss / max(sampled.value - value, loss)
    ledger.offer_measures(_mixed(optimal, sampled.solution, share))


def _offer_best(ledger: Optimum) -> None:
    """Improve sampled measures until they are near the lower bound; without one, any will do."""
    best = None
    with clock.budget(ROUNDS_SHARE * clock.remaining()):
        for best in _Exchange(ledger).solutions():
            is_near = best.value - ledger.lower <= GAP_SHARE * ledger.gap(best.value)
            if is_near or ledger.proof.lower == -INF:
                break
    known = ledger.proved()
    if best is not None and (known is None or best.value < above(known.value)):
        ledger.offer_measures(best.solution)


class _Exchange:
    """A pool for each of a ledger's measures, and the linear program over them."""

    def __init__(self, ledger: Optimum) -> None:
        self._model = ledger.model
        program = self._model.program
        forms = [program.objective, *program.equalities, *map(scalar, program.inequalities)]
        self._pools = []
        parts = zip(program.regions, ledger.framing.frames, self._model.problem.sets)
        for owner, (region, frame, K) in enumerate(parts):
            integrands = [form.get(owner, NOTHING) for form in forms]
            self._pools.append(Pool(region, frame, integrands, K.integers, ledger.rng))
        self._constants = _coefficients(forms, CONSTANT)
        scalars = range(len(self._pools), len(self._pools) + program.scalars)
        of_scalars = np.reshape([_coefficients(forms, k) for k in scalars], (-1, len(forms)))
        # A free scalar is the difference of two nonnegative weights.
        self._of_scalars = np.vstack([of_scalars, -of_scalars])
        sizes = np.vstack([*(pool.sizes for pool in self._pools), self._of_scalars])
        self._units = np.where(sizes.any(axis=0), sizes.max(axis=0), 1.0)

    def solutions(self) -> Iterator[_Sampled]:
        """Yield the solution of each round in which the points allow one."""
        atoms = [pool.points for pool in self._pools]
        prices = None
        idle_rounds = 0
        for _ in range(ROUNDS):
            have_gained = [pool.renew(own, prices) for pool, own in zip(self._pools, atoms)]
            idle_rounds = 0 if any(have_gained) else idle_rounds + 1
            columns = np.vstack([*(pool.values for pool in self._pools), self._of_scalars])
            sizes = np.abs(columns / self._units).max(axis=1, initial=ACCURACY)
            equalities = len(self._model.program.equalities)
            weighting = best_weights(columns.T / sizes, self._constants, equalities)
            if weighting is None or idle_rounds == IDLE_ROUNDS:
                return
            prices = _prices(weighting)
            atoms = [pool.points for pool in self._pools]
            if weighting.weights is not None:
                weights = weighting.weights / sizes
                *of_pools, of_scalars = np.split(weights, np.cumsum(list(map(len, atoms))))
                atoms = [points[own > 0] for points, own in zip(atoms, of_pools)]
                value = float(self._constants[0] + weights @ columns[:, 0])
                yield _Sampled(self._solution(of_pools, of_scalars), value)
            if clock.is_up():
                return

    def _solution(self, of_pools: Sequence[Floats], of_scalars: Floats) -> Accepted:
        """Return the measures and scalars with some weights, in the problem's own variables."""
        measures = []
        for pool, weights, mu in zip(self._pools, of_pools, self._model.measures):
            points = pool.frame.user_points(pool.points[weights > 0])
            measures.append(AtomicMeasure(points, weights[weights > 0], mu.set.variables))
        positive, negative = np.split(of_scalars, 2)
        return Accepted(measures, (positive - negative).tolist())


def _coefficients(forms: Sequence[Form], owner: int) -> Floats:
    """Return the coefficient of a scalar, or of the constant, in each form."""
    return floats([form.get(owner, NOTHING).constant_term for form in forms])


def _prices(weighting: Weighting) -> Floats:
    """Return the factors by which the forms add up to the dual polynomials."""
    multipliers = weighting.multipliers
    of_objective = 0.0 if multipliers.is_ray else 1.0
    of_inequalities = [gram.weights[0] for gram in multipliers.inequalities]
    return np.append(of_objective, -floats([*multipliers.equalities, *of_inequalities]))


def _mixed(found: Feasible, other: Accepted, share: float) -> Accepted:
    """Return the convex combination of two solutions that has some share of the second."""
    measures = []
    for own, added in zip(found.restored.lifted, other.measures):
        points = np.vstack([own.points, added.points])
        weights = np.concatenate([(1 - share) * own.weights, share * added.weights])
        measures.append(AtomicMeasure(points, weights, added.variables))
    scalars = (1 - share) * np.array(found.restored.scalars) + share * np.array(other.scalars)
    return Accepted(measures, scalars.tolist())
