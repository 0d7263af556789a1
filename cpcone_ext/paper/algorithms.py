"""Algorithm 4.1 (an interior direction C) and Algorithm 6.1 (the direction b_1 b_1').

They differ only in the direction. The tests "lambda < 0" and "lambda = 0" of the paper are left
to the inquiry, which asks for a proof of each and applies the tolerance at unit diagonal.
"""

from __future__ import annotations

import logging
import math
from itertools import chain, islice

import numpy as np

import polymoment as pm
from cpcone_ext.matrices.matrix import LARGEST_ENTRY
from cpcone_ext.paper.formulation import index_set, nonnegative_sphere
from cpcone_ext.paper.relaxations import Relaxation, Solution, dual_witness
from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.orthant.factors.columns import residual, within_bound
from polymoment.orthant.factors.search import CONVERGED, PATIENT_WINDOW, FactorSearch
from polymoment.orthant.ledger import NEARLY, Inquiry, Verdict
from polymoment.orthant.matrix import SymmetricMatrix
from polymoment.orthant.witnesses import elementary

logger = logging.getLogger("polymoment.cpcone")

#: Without ``max_order``, the hierarchy ends at this order.
MAX_ORDER = 5
#: If the diagonal spreads over a larger ratio, the variables are scaled to make it even.
SPREAD = 100.0
#: The paper's decomposition is reported as the factor if its residual is at most this.
ACCURATE = 100 * CONVERGED
#: A witness is normalised to <C, X> = 1 unless that product is below this share of its terms.
RAY = 1e-7
#: The shares by which a solver's lambda may exceed the true one, if it is accurate and if less so.
SOLVER_ERRORS = (1e-7, 1e-5)


class Algorithm:
    """One run. The relaxations are stated for A_ij / (d_i d_j), and C is ``root @ root.T``."""

    def __init__(self, inquiry: Inquiry, units: Floats, root: Floats) -> None:
        self.inquiry, self.units, self.root = inquiry, units, root
        self.direction = SymmetricMatrix(root @ root.T, "float")
        given = (inquiry.scaled.matrix.values, self.direction.values)
        with np.errstate(over="ignore"):  # Only a matrix that is far from definite is cut off.
            A, C = ((M / np.outer(units, units)).clip(-LARGEST_ENTRY, LARGEST_ENTRY) for M in given)
        # Sizes are divided out, so that entries near 1e-12 or 1e12 change nothing.
        self._size, self._weight = (float(np.abs(M).max()) or 1.0 for M in (A, C))
        self._A, self._C = A / self._size, C / self._weight
        self.margin: float | None = None
        self.remark = ""
        self._columns: Floats | None = None

    @staticmethod
    def chosen(inquiry: Inquiry, dickinson: bool, root: Floats | None) -> Algorithm:
        """Keep the paper's variables and default direction, unless A is badly scaled."""
        units = inquiry.scaled.units
        if units.max() <= math.sqrt(SPREAD) * units.min():
            units = np.ones(len(units))
        if root is None:
            root = units[:, None] if dickinson else np.column_stack([units, np.diag(units)])
        return Algorithm(inquiry, units, root)

    @staticmethod
    def at_unit_diagonal(inquiry: Inquiry) -> Algorithm:
        """Return Algorithm 4.1 for the scaled matrix and I + E."""
        units = inquiry.scaled.units
        return Algorithm(inquiry, units, np.column_stack([units, np.diag(units)]))

    def run(self) -> None:
        """Raise the order k until the inquiry has a verdict or a limit is reached."""
        inquiry, settings = self.inquiry, self.inquiry.settings
        A, C = (SymmetricMatrix(M, "float") for M in (self._A, self._C))
        try:
            for k in settings.orders(1, MAX_ORDER - 1):  # Steps 0 and 6
                if clock.is_up():
                    return
                inquiry.argument = f"moment hierarchy, order {k}"
                relaxation = Relaxation(A, C, k, "P3", None, settings.memory_limit)
                solution = self._solve(relaxation)  # Step 1
                if inquiry.is_firm:  # Step 2: lambda < 0, or the relaxation is infeasible.
                    return
                self._decompose(relaxation, solution)  # Steps 3 to 5
                if inquiry.verdict is not Verdict.UNDECIDED:
                    return
                inquiry.limit = f"no order up to {k} settles it, so raise max_order"
        except pm.TooLargeError as error:
            # Its advice to lower the order is for a single relaxation.
            cause, advice, _ = str(error).partition(". Lower")
            inquiry.limit = f"{cause}, so raise memory_limit" if advice else cause
        except TimeoutError:
            inquiry.limit = ""
            inquiry.note_timeout()

    def _solve(self, relaxation: Relaxation) -> Solution:
        """Solve (P3^k), record it, and offer its dual as a witness."""
        inquiry, settings, stopwatch = self.inquiry, self.inquiry.settings, clock.Stopwatch()
        solution = relaxation.solve(
            solver=settings.solver, time_limit=clock.remaining(), seed=settings.seed
        )
        if solution.status == "time_limit":
            return solution
        bound = math.inf
        # This multiple of the witness has entries of size one at unit diagonal.
        scale = 1 / (self.units * rationals.power_of_two((inquiry.scaled.units / self.units).max()))
        if found := dual_witness(relaxation, solution.moment_solution, scale):
            inquiry.offer_witness(found[0])
            bound = found[0].bound(inquiry.scaled.matrix, self.direction)
            if abs(inquiry.upper) < NEARLY:
                inquiry.sharpen(found[0])
        size, value = relaxation.size, solution.margin * self._size / self._weight
        self.margin = self.margin if math.isnan(value) else value
        k, largest = relaxation.order, max(size.blocks, default=0)
        shape = (k, "dense", size.moments, largest, str(solution.status))
        seconds = stopwatch.seconds
        step = pm.Step(*shape, value, bound, solution.flatness, seconds, sense="maximize")
        inquiry.steps.append(step)
        logger.info("%s", step)
        return solution

    def _decompose(self, relaxation: Relaxation, solution: Solution) -> None:
        """Look for atoms: of a flat solution, or else by the second phase of Remark 4.3."""
        inquiry = self.inquiry
        k, multiple = relaxation.order, max(float(self._A.trace() / self._C.trace()), 0.0)
        if np.abs(self._A - multiple * self._C).max() <= ACCURATE:
            # A is a multiple of C, and the solver's moments are nothing but rounding.
            self._offer(multiple, np.zeros((0, len(self.units))), np.zeros(0))
        for extension in (None, k) if k > 1 else (None,):
            if inquiry.verdict is not Verdict.UNDECIDED:
                return
            point = solution.moment_solution.atoms(
                extension_order=extension, time_limit=clock.remaining()
            )
            if point is not None:
                [measure] = point.measures.values()
                margin = relaxation.margin_at(point.value)
                self._offer(margin, measure.points, measure.weights)
        if inquiry.verdict is Verdict.UNDECIDED and k > 1 and not solution.margin < -NEARLY:
            self._offer_for_less(solution, k)

    def _offer_for_less(self, solution: Solution, k: int) -> None:
        """Where lambda^k is not tight, ask for a measure behind A - lambda C for a smaller lambda.

        The hierarchy need not converge finitely, but half of a positive lambda still proves the
        interior, and zero still proves membership.
        """
        inquiry, settings, n = self.inquiry, self.inquiry.settings, len(self.units)
        self._test_rank()
        positive = inquiry.upper > inquiry.tol and solution.margin > 0
        margin = solution.margin / 2 if positive else 0.0
        if inquiry.is_firm:
            return
        values = (self._A - margin * self._C)[np.triu_indices(n)].tolist()
        found = pm.find_measure(
            dict(zip(index_set(n), values)),
            nonnegative_sphere(n),
            noise=inquiry.tol / 100 * max(map(abs, values)),  # For the solver's error in lambda.
            solver=settings.solver,
            max_order=k,
            time_limit=clock.remaining(),
            seed=settings.seed,
            memory_limit=settings.memory_limit,
        )
        if found.measure is not None:
            B = found.measure.points.T * np.sqrt(found.measure.weights)
            margin, B = self._raised(margin, B, solution.margin) if positive else (margin, B)
            lengths = np.linalg.norm(B, axis=0)
            self._offer(margin, (B / lengths).T, lengths**2)

    def _raised(self, margin: float, B: Floats, wanted: float) -> tuple[float, Floats]:
        """Move the atoms for a smaller lambda to those for lambda^k, or else say that it failed."""
        inquiry = self.inquiry
        for value in (wanted - share * max(wanted, NEARLY) for share in SOLVER_ERRORS):
            search = FactorSearch(self._A - value * self._C, inquiry.rng)
            for moved in chain([search.improve(B, PATIENT_WINDOW)], islice(search.attempts(), 4)):
                if value > margin and residual(search.target, moved) <= CONVERGED:
                    return value, moved
        reached, asked = (v * self._size / self._weight for v in (margin, wanted))
        self.remark = f"; atoms were found for lambda = {reached:.7g}, but none for {asked:.7g}"
        return margin, B

    def _test_rank(self) -> None:
        """Step 5 of Algorithm 6.1, rank(A) < n, and its counterpart for a zero entry."""
        for witness in (elementary.lowest_eigenvector, elementary.smallest_entry):
            self.inquiry.offer_witness(witness(self.inquiry.scaled))

    def _offer(self, margin: float, points: Floats, weights: Floats) -> None:
        """Offer the factor of A = lambda C + sum of rho b b', refined to machine precision."""
        self._test_rank()
        self.margin = margin * self._size / self._weight
        self._columns = self.units[:, None] * points.T * np.sqrt(self._size * weights)
        B = self._whole(self._columns)
        self.inquiry.seek(lambda search: [search.improve(B, PATIENT_WINDOW)])

    def _whole(self, columns: Floats) -> Floats:
        """The decomposition as a factor at unit diagonal, with the direction's columns first."""
        B = np.hstack([math.sqrt(max(self.margin or 0.0, 0.0)) * self.root, columns])
        return B / self.inquiry.scaled.units[:, None]

    def factor(self, other_residual: float) -> Floats | None:
        """Return the paper's own decomposition at unit diagonal, if it is accurate enough."""
        inquiry = self.inquiry
        if self._columns is None:
            return None
        B = self._whole(self._columns)
        atoms_alone = B[:, self.root.shape[1] :]
        candidates = [B] if inquiry.inner else [atoms_alone, B]
        for found in map(within_bound, candidates):
            accurate = residual(inquiry.values, found) <= max(ACCURATE, other_residual)
            if accurate and (not inquiry.inner or (self.margin or 0.0) > 0):
                return found
        return None

    @property
    def atoms(self) -> tuple[Floats | None, Floats | None]:
        """The weights rho_i, and the unit vectors b_i as rows, in A's own variables."""
        if self._columns is None:
            return None, None
        lengths = np.linalg.norm(self._columns, axis=0)
        return lengths**2, (self._columns / lengths).T

    def normalised(self, X: Floats) -> Floats:
        """Scale a witness as (D1) does; a ray of an infeasible relaxation stays as it is."""
        terms = self.direction.values * X
        return X / terms.sum() if terms.sum() > RAY * np.abs(terms).sum() else X
