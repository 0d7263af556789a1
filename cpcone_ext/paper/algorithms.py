"""Algorithm 4.1, along an interior direction C, and Algorithm 6.1, along the direction b_1 b_1'.

They differ only in the direction. In the paper's words:

- Step 0. Choose the direction, and let k = 1.
- Step 1. Solve (P3^k), for lambda^k and the moments y.
- Step 2. If it is infeasible or lambda^k < 0, then A is not completely positive.
- Steps 3 to 5. If a truncation of y is flat, its atoms give A = lambda^k C + sum of rho_i b_i b_i'.
  Then A is interior if lambda^k > 0, and on the boundary if lambda^k = 0.
- Step 6. Otherwise raise k, and go to Step 1.

The loop over k is the toolkit's :func:`climb`. The tests "lambda < 0" and "lambda = 0" are left to
the ledger, which asks for a proof of each and applies the tolerance at unit diagonal.
"""

from __future__ import annotations

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import polymoment as pm
from cpcone_ext.paper.formulation import index_set, nonnegative_sphere
from cpcone_ext.paper.relaxations import Relaxation, Solution, dual_witness
from cpcone_ext.paper.strategy import MAX_ORDER
from polymoment.extension import (
    Attempt,
    Floats,
    Hierarchy,
    climb,
    clock,
    orthant,
    rationals,
)

logger = logging.getLogger("polymoment.cpcone")

#: If the diagonal spreads over a larger ratio, the variables are scaled to make it even.
SPREAD = 100.0
#: Scaled entries are cut off here, so that they stay floats. Such a matrix is far from definite.
LARGEST_ENTRY = 1e300
#: The paper's decomposition is reported as the factor if its residual is at most this.
ACCURATE = 1e-10
#: A lambda^k this near to zero may be zero but for the solver's error.
NEARLY_ZERO = 1e-3
#: A witness is normalised to <C, X> = 1 unless that product is below this share of its terms.
RAY = 1e-7
#: The shares by which a solver's lambda may exceed the true one, if it is accurate and if less so.
SOLVER_ERRORS = (1e-7, 1e-5)


def algorithm_4_1(
    ledger: orthant.MatrixLedger, settings: pm.Settings, root: Floats | None = None
) -> Algorithm:
    """Step 0: take the interior direction C = root root', by default I + E."""
    units = _paper_units(ledger)
    return Algorithm(ledger, settings, units, _root_of_centre(units) if root is None else root)


def algorithm_6_1(
    ledger: orthant.MatrixLedger, settings: pm.Settings, b_1: Floats | None = None
) -> Algorithm:
    """Step 0: take the direction b_1 b_1', by default for the vector of ones."""
    units = _paper_units(ledger)
    return Algorithm(ledger, settings, units, (units if b_1 is None else b_1)[:, None])


def at_unit_diagonal(ledger: orthant.MatrixLedger, settings: pm.Settings) -> Algorithm:
    """Return Algorithm 4.1 for the ledger's own margin: along I + E, at unit diagonal."""
    units = ledger.scaled.units
    return Algorithm(ledger, settings, units, _root_of_centre(units))


def _paper_units(ledger: orthant.MatrixLedger) -> Floats:
    """Keep the paper's variables, and so its values of lambda, unless A is badly scaled."""
    units = ledger.scaled.units
    if units.max() <= math.sqrt(SPREAD) * units.min():
        return np.ones(len(units))
    return units


def _root_of_centre(units: Floats) -> Floats:
    """Return a factor of the matrix that is I + E in the given units."""
    return np.column_stack([units, np.diag(units)])


class Decomposition(NamedTuple):
    """The weights rho_i, and the unit vectors b_i as the rows of ``atoms``."""

    weights: Floats
    atoms: Floats

    @staticmethod
    def of(columns: Floats) -> Decomposition:
        """Write B B' as the sum of rho_i b_i b_i'."""
        lengths = np.linalg.norm(columns, axis=0)
        return Decomposition(lengths**2, (columns / lengths).T)

    def columns(self) -> Floats:
        """Return that B."""
        return self.atoms.T * np.sqrt(self.weights)


class SolvedOrder(NamedTuple):
    """(P3^k) with its solution, and the seconds that this took."""

    relaxation: Relaxation
    solution: Solution
    seconds: float


class Algorithm(Hierarchy[int, SolvedOrder]):
    """One run of either algorithm, along C = root root'.

    The relaxations are stated for A and C in the given ``units``, each divided by its largest
    entry, so that entries near 1e-12 or 1e12 change nothing. A lambda for those two is called
    *normalised*.

    Attributes
    ----------
    direction
        The matrix C.
    margin, decomposition
        The last lambda, and the atoms of A - lambda C if they were found, in A's own units.
    remark
        What a result should add to its reason.
    """

    is_dual_first = True  # Step 2 comes before Steps 3 to 5.

    def __init__(
        self, ledger: orthant.MatrixLedger, settings: pm.Settings, units: Floats, root: Floats
    ) -> None:
        self._ledger = ledger
        self._settings = settings
        self._units = units
        self._root = root
        self.direction = orthant.SymmetricMatrix(root @ root.T, "float")
        self._A, self._size = _normalised(ledger.scaled.matrix.values, units)
        self._C, self._weight = _normalised(self.direction.values, units)
        self.margin: float | None = None
        self.decomposition: Decomposition | None = None
        self.remark = ""

    def run(self) -> None:
        """Step 6: raise the order k until there is a verdict, or note the limit that stops it."""
        ledger = self._ledger
        with ledger.crediting("moment hierarchy"):
            try:
                attempts = climb(self, self._settings.orders(1, MAX_ORDER - 1))
            except pm.TooLargeError as error:
                # Its advice to lower the order is for a single relaxation.
                cause, advice, _ = str(error).partition(". Lower")
                ledger.limit = f"{cause}, so raise memory_limit" if advice else cause
            else:
                ledger.limit = f"no order up to {attempts[-1].level} settles it, so raise max_order"

    def run_order(self, k: int) -> None:
        """Take Steps 1 to 5 for one order."""
        climb(self, [k])

    @property
    def is_settled(self) -> bool:
        """Whether this run has given the ledger a verdict."""
        return bool(self._ledger.steps) and self._ledger.verdict is not orthant.Verdict.UNDECIDED

    def solve(self, k: int) -> SolvedOrder:
        """Step 1: solve (P3^k)."""
        settings = self._settings
        self._ledger.strategy = f"moment hierarchy, order {k}"
        A = orthant.SymmetricMatrix(self._A, "float")
        C = orthant.SymmetricMatrix(self._C, "float")
        relaxation = Relaxation(A, C, k, "P3", None, settings.memory_limit)
        stopwatch = clock.Stopwatch()
        solution = relaxation.solve(solver=settings.solver, time_limit=None, seed=settings.seed)
        if solution.status == "time_limit":
            raise TimeoutError
        if not math.isnan(solution.margin):
            self.margin = self._own(solution.margin)
        return SolvedOrder(relaxation, solution, stopwatch.seconds)

    def offer_dual(self, solved: SolvedOrder) -> float:
        """Step 2: offer the dual as a witness X, which proves that lambda <= <A, X> / <C, X>."""
        ledger = self._ledger
        # This multiple of the witness has entries of size one at unit diagonal.
        largest = rationals.power_of_two((ledger.scaled.units / self._units).max())
        found = dual_witness(solved.relaxation, solved.solution, 1 / (self._units * largest))
        if found is None:
            return math.inf
        ledger.offer_witness(found.witness)
        if abs(ledger.upper) < NEARLY_ZERO:
            orthant.finish_witness(ledger, found.witness)
        return found.witness.bound(ledger.scaled.matrix, self.direction)

    def record(self, attempt: Attempt[int, SolvedOrder]) -> None:
        """Log lambda^k with its proved bound and the ranks of the moment matrices."""
        relaxation, solution, seconds = attempt.solution
        step = pm.Step(
            order=attempt.level,
            sparsity="dense",
            moments=relaxation.size.moments,
            largest_block=max(relaxation.size.blocks, default=0),
            status=str(solution.status),
            value=self._own(solution.margin),
            bound=attempt.bound,
            flatness=solution.flatness,
            seconds=seconds,
            sense="maximize",
        )
        self._ledger.steps.append(step)
        logger.info("%s", step)

    def offer_atoms(self, solved: SolvedOrder) -> None:
        """Steps 3 to 5: look for the atoms of A - lambda C, in ever costlier ways."""
        if self._ledger.is_firm:  # Step 2 has ended the run.
            return
        ways = (self._no_atoms, self._flat_atoms, self._second_phase, self._atoms_for_less)
        for look in ways:
            look(solved)
            if self.is_settled:
                return

    def _no_atoms(self, solved: SolvedOrder) -> None:
        """If A is a multiple of C, the solver's moments are nothing but rounding."""
        multiple = max(float(self._A.trace() / self._C.trace()), 0.0)
        if np.abs(self._A - multiple * self._C).max() <= ACCURATE:
            self._offer(multiple, np.zeros((len(self._A), 0)))

    def _flat_atoms(self, solved: SolvedOrder, extension_order: int | None = None) -> None:
        """Extract the atoms of a flat truncation of the moments."""
        moments = solved.solution.moment_solution
        point = moments.atoms(extension_order=extension_order, time_limit=None)
        if point is not None:
            [measure] = point.measures.values()
            columns = Decomposition(measure.weights, measure.points).columns()
            self._offer(solved.relaxation.margin_at(point.value), columns)

    def _second_phase(self, solved: SolvedOrder) -> None:
        """Remark 4.3: keep the second moments, and look for a flat extension of them."""
        if solved.relaxation.order > 1:
            self._flat_atoms(solved, extension_order=solved.relaxation.order)

    def _atoms_for_less(self, solved: SolvedOrder) -> None:
        """Where lambda^k is not tight, ask for a measure behind A - lambda C for a smaller lambda.

        The hierarchy need not converge finitely, but half of a positive lambda still proves the
        interior, and zero still proves membership.
        """
        ledger = self._ledger
        k = solved.relaxation.order
        lambda_k = solved.solution.margin
        if k == 1 or lambda_k < -NEARLY_ZERO:
            return
        orthant.offer_elementary_witnesses(ledger)
        if ledger.is_firm:
            return
        is_positive = ledger.upper > ledger.tol and lambda_k > 0
        margin = lambda_k / 2 if is_positive else 0.0
        columns = self._measure(self._A - margin * self._C, k)
        if columns is None:
            return
        if is_positive:
            margin, columns = self._moved_up(margin, columns, lambda_k)
        self._offer(margin, columns)

    def _measure(self, matrix: Floats, k: int) -> Floats | None:
        """Return a factor from a measure on K with a matrix's entries as its second moments."""
        n = len(matrix)
        settings = self._settings
        values = matrix[np.triu_indices(n)].tolist()
        found = pm.find_measure(
            dict(zip(index_set(n), values)),
            nonnegative_sphere(n),
            noise=self._ledger.tol / 100 * max(map(abs, values)),  # For the error in lambda^k.
            solver=settings.solver,
            max_order=k,
            time_limit=None,
            seed=settings.seed,
            memory_limit=settings.memory_limit,
        )
        if found.measure is None:
            return None
        return Decomposition(found.measure.weights, found.measure.points).columns()

    def _moved_up(self, margin: float, columns: Floats, wanted: float) -> tuple[float, Floats]:
        """Move the atoms for a smaller lambda to those for lambda^k, or else say that it failed."""
        for share in SOLVER_ERRORS:
            value = wanted - share * max(wanted, NEARLY_ZERO)
            if value <= margin:
                break
            with clock.budget(clock.remaining() / 2):
                moved = orthant.moved_factor(self._A - value * self._C, columns, self._ledger.rng)
            if moved is not None:
                return value, moved
        self.remark = (
            f"; atoms were found for lambda = {self._own(margin):.7g}, "
            f"but none for {self._own(wanted):.7g}"
        )
        return margin, columns

    def _offer(self, margin: float, columns: Floats) -> None:
        """Offer the factor of A = lambda C + B B', from the normalised lambda and B."""
        # Step 5 of Algorithm 6.1 asks whether rank(A) < n. A zero entry has the same effect.
        orthant.offer_elementary_witnesses(self._ledger)
        self.margin = self._own(margin)
        own_columns = self._units[:, None] * columns * math.sqrt(self._size)
        self.decomposition = Decomposition.of(own_columns)
        orthant.finish_factor(self._ledger, self._factor(self.decomposition, self.margin))

    def _own(self, margin: float) -> float:
        """Take a normalised lambda to A's own units."""
        return margin * self._size / self._weight

    def _factor(self, decomposition: Decomposition, margin: float) -> Floats:
        """Return a decomposition as a factor at unit diagonal; C's columns come first."""
        columns = decomposition.columns()
        if margin > 0:
            columns = np.hstack([math.sqrt(margin) * self._root, columns])
        return self._ledger.scaled.scaled_factor(columns)

    def location(self) -> orthant.Location:
        """Read the ledger, but show the factor and the witness as the paper does."""
        location = orthant.Location.of(self._ledger)
        if location.has_measure:
            return self._with_own_factor(location)
        if location.witness is None:
            return location
        # (D1) has <C, X> = 1. The ray of an infeasible relaxation stays as it is.
        terms = self.direction.values * location.witness
        if terms.sum() > RAY * np.abs(terms).sum():
            return replace(location, witness=location.witness / terms.sum())
        return location

    def _with_own_factor(self, location: orthant.Location) -> orthant.Location:
        """Show the decomposition as the factor, if it is as accurate and proves as much."""
        if self.decomposition is None or self.margin is None:
            return location
        if location.verdict is not orthant.Verdict.INTERIOR:
            margins = [0.0, self.margin]  # On the boundary, the atoms alone should do.
        elif self.margin > 0:
            margins = [self.margin]
        else:
            return location
        allowed = max(ACCURATE, location.residual or 0.0)
        for margin in margins:
            B = orthant.within_bound(self._factor(self.decomposition, margin))
            own = location.with_factor(self._ledger.scaled, B)
            if own.residual is not None and own.residual <= allowed:
                return own
        return location


def _normalised(matrix: Floats, units: Floats) -> tuple[Floats, float]:
    """Return a matrix in the given units over its largest entry, and that entry."""
    with np.errstate(over="ignore"):
        scaled = (matrix / np.outer(units, units)).clip(-LARGEST_ENTRY, LARGEST_ENTRY)
    size = float(np.abs(scaled).max()) or 1.0
    return scaled / size, size
