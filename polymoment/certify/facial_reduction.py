"""Find the face of the semidefinite cone that holds all the Gram matrices of a relaxation.

A solution can be rounded to rationals only if its Gram matrices are definite. Often none has such
matrices, because the program forces a zero: a Lyapunov function vanishes at its equilibrium, and
the top degree of its derivative has to cancel. This is Borwein and Wolkowicz's remedy.

1. Without an objective, an interior-point method ends in the middle of the solutions, where the
   matrices have the highest rank. So their kernels are those that all solutions share.
2. Those kernels are recognised exactly (``kernels``), and the matrices restricted to the rest.
3. That can reveal a further kernel, which was too faint before. So the steps are repeated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT, MOMENT_MATRIX
from polymoment.assembly.build import Assembled
from polymoment.assembly.sdp import SDP
from polymoment.certify.kernels import Point, RoughKernel, Rows
from polymoment.certify.zeros import simple_zeros
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.solvers import cholesky
from polymoment.solvers.driver import solve_sdp
from polymoment.solvers.outcome import Outcome
from polymoment.solvers.registry import Solver

#: The accuracy asked of the solver. A kernel may be right to only the square root of it.
ACCURACY = 1e-12
#: An eigenvalue above this share of the largest never belongs to a kernel,
LARGEST_NULL = 1e-3
#: and all those below this share count as equal.
SMALLEST_NULL = 1e-13
#: A kernel may end where the next eigenvalue is so many times larger. In a narrow valley, such as
#: that of 1e7 (x - y)^2 - x^2 / 1e7, the small eigenvalues leave no wider gap.
LEAST_GAP = 5.0
#: So many of the widest gaps are tried.
GAPS = 5
#: An entry that cancels to this share of its terms is zero.
CANCELLATION = 1e-12
#: An unknown is dependent if the square of the sine of its angle with the others is below this.
DEPENDENT = 1e-13
#: The coordinates that a point does not list are zero.
ORIGIN: Point = ()


@dataclass(frozen=True, eq=False)
class Face:
    """A relaxation whose Gram matrices are restricted to some combinations of their rows.

    Matrices *on* a face are those of its ``sdp``, which has a block for each of the ``rows`` that
    is not empty. The ``points`` are those where a zero may be forced: at first, only the origin.

    An identity's constant term is the bound that it proves. If that is given instead, the block
    with the number ``slack`` takes up the rest. It is never restricted, since it is tiny by design.
    """

    built: Assembled
    rows: Sequence[Rows]
    points: tuple[Point, ...] = (ORIGIN,)
    slack: int | None = None

    @staticmethod
    def whole(built: Assembled, frames: Sequence[Frame]) -> Face:
        """Return the face that restricts nothing."""
        rows = []
        for block in built.blocks:
            frame = Frame.identity(0) if block.owner == CONSTANT else frames[block.owner]
            rows.append(Rows(block, built.basis(block.owner), frame, None, block.rows))
        return Face(built, rows)

    @property
    def has_free_bound(self) -> bool:
        """Whether the bound may come out as it likes."""
        return self.slack is None

    def without_squares(self) -> Face:
        """Return the smallest face, on which every Gram matrix is zero."""
        return replace(self, rows=[replace(rows, span=[], leading=()) for rows in self.rows])

    @cached_property
    def blocks(self) -> list[int]:
        """The numbers of the relaxation's blocks that have a row left."""
        return [k for k, rows in enumerate(self.rows) if len(rows)]

    @cached_property
    def sdp(self) -> SDP:
        """The relaxation with each block B replaced by C B C', for the span C of its rows."""
        whole = self.built.sdp
        if all(rows.span is None for rows in self.rows):
            return whole
        parts = [_restricted_block(whole, k, self.rows[k]) for k in self.blocks]
        nothing = sparse.csr_array((0, len(whole.cost)))
        rows = sparse.vstack([nothing, *(rows for rows, _ in parts)], format="csr")
        kept = _independent_columns(rows)
        return SDP(whole.cost[kept], rows[:, kept], [labels for _, labels in parts])

    def optimum(self, solver: Solver | None) -> Outcome:
        """Solve the relaxation on this face."""
        return solve_sdp(self.sdp, self.built.solver_needed or solver)

    def centre(self, solver: Solver | None) -> list[Floats] | None:
        """Return Gram matrices of the highest rank, whatever their bound; None if there are none.

        The dual's objective is the constant column of the blocks, so that column is cleared.
        """
        if self.sdp.variables == 0:  # The dual has no equation, so any matrices solve it.
            return [np.eye(size) for size in self.sdp.sizes]
        without_constants = sparse.diags_array(np.append(0.0, np.ones(self.sdp.variables)))
        sdp = replace(self.sdp, rows=sparse.csr_array(self.sdp.rows @ without_constants))
        outcome = solve_sdp(sdp, self.built.solver_needed or solver, ACCURACY)
        return None if outcome.point is None else outcome.duals

    def on_all_rows(self, grams: Sequence[Floats]) -> list[Floats]:
        """Turn matrices S on this face into the matrices C' S C of the relaxation's blocks."""
        whole = [np.zeros(labels.shape) for labels in self.built.sdp.labels]
        for k, S in zip(self.blocks, grams):
            C = self.rows[k].in_floats
            whole[k] = S if self.rows[k].span is None else C.T @ S @ C
        return whole

    def nearest(self, whole: Sequence[Floats]) -> list[Floats]:
        """Return the matrices on this face that come nearest to those of the blocks."""
        inverses = [np.linalg.pinv(self.rows[k].in_floats) for k in self.blocks]
        return [P.T @ whole[k] @ P for k, P in zip(self.blocks, inverses)]

    def smaller(self, grams: Sequence[Floats]) -> Iterator[Face]:
        """Yield the faces that some matrices on this one seem to lie on, the likeliest first."""
        scaled = [S * scale for S, scale in zip(grams, self.sdp.block_scales)]
        size = np.abs(self.sdp.cost[1:]).max(initial=0.0) or 1.0
        seen = [list(map(len, self.rows))]
        for threshold in thresholds(scaled, size):
            kernels = [RoughKernel(self.rows[k], S, threshold) for k, S in zip(self.blocks, scaled)]
            for face in self._recognised(kernels):
                sizes = list(map(len, face.rows))
                if sizes not in seen:
                    seen.append(sizes)
                    yield face

    def _recognised(self, kernels: Sequence[RoughKernel]) -> Iterator[Face]:
        """Yield the face of as much of some kernels as can be recognised, then of the surest."""
        surest = [kernel.at_points(self.points) for kernel in kernels]
        found = _completed(kernels, surest, RoughKernel.in_simple_fractions)
        unexplained = [
            kernel for kernel, own in zip(kernels, found) if len(own) < len(kernel.basis)
        ]
        points = self._with_zeros({kernel.rows.block.owner for kernel in unexplained}, kernels)
        if points != self.points:
            found = _completed(kernels, found, partial(RoughKernel.at_points, points=points))
        found = _completed(kernels, found, RoughKernel.by_lattice_reduction)
        for vectors in (found, surest):
            rows = list(self.rows)
            for k, own in zip(self.blocks, vectors):
                if k != self.slack:
                    rows[k] = rows[k].orthogonal_to(own)
            yield replace(self, rows=rows, points=points)

    def _with_zeros(self, owners: Set[int], kernels: Sequence[RoughKernel]) -> tuple[Point, ...]:
        """Add to the known points the zeros of some measures. They often serve the others too."""
        points = list(self.points)
        for owner in sorted(owners - {CONSTANT}):
            own = [
                kernel
                for kernel in kernels
                if kernel.rows.block.owner == owner and kernel.rows.block.source == MOMENT_MATRIX
            ]
            if own:
                points += simple_zeros(own, self.built.program.regions[owner])
        return tuple(dict.fromkeys(points))


def _completed(
    kernels: Sequence[RoughKernel],
    found: Sequence[st.Table],
    recognise: Callable[[RoughKernel], st.Table],
) -> list[st.Table]:
    """Try one more way on each kernel whose vectors are not all found, and keep the longer list."""
    completed = []
    for kernel, vectors in zip(kernels, found):
        if len(vectors) < len(kernel.basis):
            vectors = max(vectors, recognise(kernel), key=len)
        completed.append(vectors)
    return completed


def thresholds(grams: Sequence[Floats], size: float) -> list[float]:
    """List numbers in the widest gaps among the small eigenvalues of some matrices.

    What is small goes by the largest eigenvalue, or by ``size`` if all of them are.

    >>> [f"{t:.0e}" for t in thresholds([np.diag([1.0, 0.5, 1e-4, 1e-12])], size=1.0)]
    ['1e-08', '1e-03']
    """
    values = np.sort(np.concatenate([[size], *map(np.linalg.eigvalsh, grams)]))
    largest = values[-1]
    values = np.maximum(values / largest, SMALLEST_NULL)
    gaps = values[1:] / values[:-1]
    places = np.flatnonzero((gaps >= LEAST_GAP) & (values[:-1] < LARGEST_NULL))
    widest = sorted(places, key=lambda k: -gaps[k])[:GAPS]
    return [largest * min(np.sqrt(values[k] * values[k + 1]), LARGEST_NULL) for k in widest]


def _restricted_block(sdp: SDP, k: int, rows: Rows) -> tuple[sparse.csr_array, Ints]:
    """Return the distinct entries of C B C' for the block B of some number, and their labels."""
    check_time()
    C = sparse.csr_array(rows.in_floats)
    labels = sdp.labels[k]
    own_rows = sdp.rows[sdp.starts[k] : sdp.starts[k + 1]]
    if C.nnz == len(rows):  # It is a principal submatrix, whose equal entries keep one label.
        old, new = np.unique(labels[np.ix_(C.indices, C.indices)], return_inverse=True)
        return own_rows[old], new.reshape(len(rows), len(rows))
    i, j = np.triu_indices(len(rows))
    products = sparse.kron(C, C, format="csr")[i * len(rows) + j]
    flat = own_rows[labels.ravel()]
    entries = products @ flat
    entries = entries.multiply(abs(entries) > CANCELLATION * (abs(products) @ abs(flat)))
    new = np.empty((len(rows), len(rows)), dtype=np.int64)
    new[i, j] = new[j, i] = np.arange(len(i))
    return sparse.csr_array(entries), new


def _independent_columns(rows: sparse.csr_array) -> Ints:
    """Choose the constant's column, and a basis of the unknowns', by pivoted Cholesky.

    The blocks of a face no longer tell some moments apart. If the face is right, the dual equations
    of the moments that are left out follow from those of the others.
    """
    norms = np.sqrt(rows.power(2).sum(axis=0))
    used = 1 + np.flatnonzero(norms[1:])
    if len(used) == 0:
        return np.zeros(1, dtype=int)
    check_time(cholesky.seconds(len(used)))
    columns = rows[:, used] @ sparse.diags_array(1 / norms[used])
    _, order, rank, _ = lapack.dpstrf((columns.T @ columns).toarray(), tol=DEPENDENT)
    return np.append(0, np.sort(used[order[:rank] - 1]))  # LAPACK counts from 1.
