"""Factors on a graph with too many cliques to list, by column generation.

For fixed atoms, the best weights solve a convex problem: nonnegative least squares. A *round* adds
atoms at which the residual's form is negative, solves for all the weights, and drops the atoms that
get none. The new atoms lie on cliques that are grown greedily along the residual's most negative
entries, so the cliques are never listed.

If T is singular and v is in its kernel, the integral of (v'x)^2 is zero. So every atom lies in the
range of T, and only such atoms are generated. Atoms that move, as those of ``cliques.py`` do, reach
the range very slowly, since leaving it by e costs them only e^2 in the residual.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.clock import in_time
from polymoment.local.accelerated_gradient import minimise
from polymoment.orthant import graphs
from polymoment.orthant.cost import afford
from polymoment.orthant.factors.columns import enough_atoms
from polymoment.orthant.factors.pattern import Equations
from polymoment.orthant.factors.rotation import square_root

#: Gradient steps on the weights in a round. With fewer, useless atoms keep some weight and pile up.
STEPS = 300
#: A unit vector counts as lying in the range if its squared distance from it is below this.
IN_RANGE = 1e-10
#: A step on the weights costs this share of a step on atoms that move, for each pair of entries.
STEP_COST = 0.25


class GeneratedCliques:
    """The rounds of one search. Raises ``OverflowError`` if one may take over ``max_pairs``."""

    def __init__(self, equations: Equations, max_pairs: int) -> None:
        n = equations.order
        count = len(equations.wanted)
        # A measure may need an atom for each equation, and each is grown in a dense row.
        self._first_pairs = count * enough_atoms(graphs.greedy_clique(equations.graph))
        if max(self._first_pairs, count * n) > max_pairs:
            raise OverflowError
        self._equations = equations
        root = square_root(equations.matrix(equations.wanted))
        basis = root / np.linalg.norm(root, axis=0)
        self._kernel_projector = np.eye(n) - basis @ basis.T

        self._atoms = sparse.csr_array((0, n))  # Unit vectors, as rows.
        self._moments = sparse.csr_array((0, count))  # Their entries in the equations.
        self._weights: Floats = np.zeros(0)
        self._residual = -equations.wanted

    @property
    def work(self) -> int:
        """The cost of the next round, in the pairs of entries that ``cliques.py`` counts."""
        return int(STEP_COST * STEPS * max(self._moments.nnz, self._first_pairs))

    def advance(self) -> tuple[sparse.csc_array, float]:
        """Make one round. Return the factor B, with atoms as columns, and its largest error."""
        self._add_atoms()
        weights = best_weights(self._moments, self._equations.wanted, self._weights)
        self._residual = weights @ self._moments - self._equations.wanted

        used = np.flatnonzero(weights)
        self._atoms = self._atoms[used]
        self._moments = self._moments[used]
        self._weights = weights[used]
        factor = sparse.csr_array(self._atoms * np.sqrt(self._weights)[:, None]).T
        return factor, float(np.abs(self._residual).max())

    def _add_atoms(self) -> None:
        """Add atoms without weight, as many as Carathéodory's bound has room for, and n anyhow."""
        equations = self._equations
        n = equations.order
        count = max(enough_atoms(n) - len(self._weights), n)
        form = equations.matrix(self._residual)
        cliques = graphs.heavy_cliques(equations.graph, -form, count)
        sizes = cliques.sum(axis=1)

        atoms = [self._atoms]
        moments = [self._moments]
        for size in in_time(np.unique(sizes)):  # Cliques of one size are handled in one batch.
            supports = np.nonzero(cliques[sizes == size])[1].reshape(-1, size)
            entries = lowest_in_range(form, self._kernel_projector, supports)
            atoms.append(_sparse_rows(entries, supports, n))
            i, j = np.triu_indices(size)
            numbers = equations.numbers(supports[:, i], supports[:, j])
            moments.append(
                _sparse_rows(entries[:, i] * entries[:, j], numbers, len(self._residual))
            )
        self._atoms = sparse.vstack(atoms, "csr")
        self._moments = sparse.vstack(moments, "csr")
        self._weights = np.append(self._weights, np.zeros(len(cliques)))


def lowest_in_range(form: Floats, kernel_projector: Floats, supports: Ints) -> Floats:
    """Return for each row of ``supports`` the entries of a unit atom there with a low value.

    The atom is the form's lowest eigenvector among the vectors on the support that the projector
    maps to zero, less any negative entries. It is zero if the form is not negative on those.
    """
    count, size = supports.shape
    afford(size, 2 * count)
    blocks = (supports[:, :, None], supports[:, None, :])
    distances, vectors = np.linalg.eigh(kernel_projector[blocks])
    basis = vectors * (distances < IN_RANGE)[:, None, :]  # The other columns become zero.
    values, coordinates = np.linalg.eigh(basis.swapaxes(1, 2) @ form[blocks] @ basis)
    lowest = (basis @ coordinates[:, :, :1])[:, :, 0]
    signs = np.sign(lowest.sum(axis=1)) * (values[:, 0] < 0)
    return np.maximum(signs[:, None] * lowest, 0)


def best_weights(moments: sparse.csr_array, wanted: Floats, start: Floats) -> Floats:
    """Minimise |w'moments - wanted| over the weights w >= 0, for nonnegative rows of moments."""
    transposed = moments.T
    # The Hessian is nonnegative, so its row sums bound its curvature (Gershgorin).
    row_sums = moments @ (transposed @ np.ones(len(start)))
    curvature = np.where(row_sums > 0, row_sums, 1.0)

    def step(weights: Floats) -> Floats:
        gradient = moments @ (transposed @ weights - wanted)
        return np.maximum(weights - gradient / curvature, 0)

    return minimise(step, start, STEPS)


def _sparse_rows(entries: Floats, places: Ints, width: int) -> sparse.csr_array:
    """Return the sparse array in which each row has the given entries at the given places."""
    count, size = entries.shape
    starts = size * np.arange(count + 1)
    return sparse.csr_array((entries.ravel(), places.ravel(), starts), shape=(count, width))
