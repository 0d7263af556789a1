"""Tidy the atoms of a measure while keeping its second moments, B B'.

The moments are linear in the atoms' weights. So by Carathéodory's theorem n(n+1)/2 atoms are always
enough, since that is the dimension of the symmetric matrices.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.clock import in_time
from polymoment.orthant.cost import afford

if TYPE_CHECKING:
    from scipy import sparse

#: Even many atoms of this weight add only rounding to a matrix of size one.
WEIGHTLESS = EPSILON**1.5
#: Weights are solved for only while the least-squares system has at most this many entries.
MAX_WEIGHT_ENTRIES = 4e6
#: The active set of that system may change this often for each atom.
CHANGES_PER_ATOM = 20
#: Cosines are formed for this many atoms at a time, which bounds the memory.
CHUNK = 500


def residual(target: Floats, B: Floats) -> float:
    """Return the size of the largest entry of B B' - target."""
    return float(np.abs(B @ B.T - target).max())


def enough_atoms(n: int) -> int:
    """Return Carathéodory's bound on the atoms that second moments in n variables need."""
    return n * (n + 1) // 2


def nonzero(B: Floats) -> Floats:
    """Drop the atoms that add only rounding to a matrix of size one."""
    return B[:, (B * B).sum(axis=0) > WEIGHTLESS]


def outer_products(B: Floats) -> Floats:
    """Return b b' for each atom b, as a column in coordinates that keep the Frobenius norm."""
    i, j, scale = _coordinates(len(B))
    return B[i] * B[j] * scale[:, None]


def reweighted(target: Floats, B: Floats) -> Floats:
    """Give the atoms their best weights, by nonnegative least squares.

    That leaves their b b' linearly independent. Too large a system is left as it is.
    """
    B = nonzero(B)
    n, count = B.shape
    if count == 0 or enough_atoms(n) * count > MAX_WEIGHT_ENTRIES:
        return B
    from scipy.optimize import nnls

    units = B / np.linalg.norm(B, axis=0)
    i, j, scale = _coordinates(n)
    wanted = target[i, j] * scale
    try:
        weights, _ = nnls(outer_products(units), wanted, maxiter=CHANGES_PER_ATOM * count)
    except RuntimeError:
        return B
    return nonzero(units * np.sqrt(weights))


def fused(atoms: sparse.csr_array, cosine: float, least: float) -> sparse.csr_array:
    """Join each atom to the heaviest one within a cosine of it, and drop those of ``least`` weight.

    The atoms are the *rows* of a sparse array. A group becomes its weighted mean direction, with
    its total weight, on the pattern of its heaviest atom. The groups come in the order of those.
    """
    from scipy import sparse

    weights = (atoms * atoms).sum(axis=1)
    order = np.argsort(-weights)[: (weights > least).sum()]
    atoms = atoms[order]
    weights = weights[order]
    if len(order) == 0:
        return atoms

    units = sparse.diags_array(weights**-0.5) @ atoms
    leaders, group = np.unique(_first_parallel(units, cosine), return_inverse=True)
    shares = weights / np.sqrt(np.bincount(group, weights))[group]
    sums = sparse.csr_array((shares, (group, np.arange(len(order))))) @ units

    joined = atoms[leaders]
    owners = np.repeat(np.arange(len(leaders)), np.diff(joined.indptr))
    joined.data = np.ravel(sums[owners, joined.indices])
    return joined


def within_bound(B: Floats) -> Floats:
    """Keep the first atom as it is, and replace the others by at most n(n+1)/2."""
    bound = enough_atoms(len(B))
    rest = _joined_on_axes(B[:, 1:])
    while rest.shape[1] > bound:  # A batch at a time, since thinning is cubic in the atoms.
        batch = rest[:, : 2 * bound]
        rest = np.hstack([_thinned(batch), rest[:, 2 * bound :]])
    return nonzero(np.hstack([B[:, :1], rest]))


def _coordinates(n: int) -> tuple[Ints, Ints, Floats]:
    """Return the rows and columns of the upper triangle, and the scale that keeps the norm."""
    i, j = np.triu_indices(n)
    return i, j, np.where(i == j, 1.0, np.sqrt(2))


def _first_parallel(units: sparse.csr_array, cosine: float) -> Ints:
    """Return for each unit row the first row that is within a cosine of it, which may be itself."""
    firsts = []
    for start in in_time(range(0, units.shape[0], CHUNK)):
        close = (units[start : start + CHUNK] @ units.T > cosine).tocsr()
        firsts.append(np.minimum.reduceat(close.indices, close.indptr[:-1]))
    return np.concatenate(firsts)


def _joined_on_axes(B: Floats) -> Floats:
    """Join the atoms that lie on the same coordinate axis."""
    on_axis = np.count_nonzero(B, axis=0) == 1
    joined = np.diag(np.linalg.norm(B[:, on_axis], axis=1))
    return nonzero(np.hstack([B[:, ~on_axis], joined]))


def _thinned(B: Floats) -> Floats:
    """Reduce the atoms to n(n+1)/2, as in the proof of Carathéodory's theorem.

    Weight moves along a linear dependence between the b b' until one atom has none left. That atom
    is then eliminated from the other dependences.
    """
    products = outer_products(B)
    afford(B.shape[1])
    orthogonal, _ = np.linalg.qr(products.T, mode="complete")
    dependences = orthogonal[:, len(products) :].T
    weights = np.ones(B.shape[1])
    for k in in_time(range(len(dependences))):
        dependence = dependences[k]
        speeds = np.abs(dependence) / np.where(weights > 0, weights, np.inf)
        gone = speeds.argmax()
        dependence = dependence / dependence[gone]
        weights = (weights - weights[gone] * dependence).clip(0)
        weights[gone] = 0
        later = dependences[k + 1 :]
        later -= np.outer(later[:, gone], dependence)
    return (B * np.sqrt(weights))[:, weights > 0]
