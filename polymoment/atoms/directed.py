"""Read atoms off the moments of a measure with directions.

Such a measure lives on pairs (x, v), and only its moments that are quadratic in v are known. So its
moment matrix has the rows v_a u for the monomials u in x, and no row 1. The method of
``extraction`` still applies: multiplication by each x_i is a symmetric matrix, and their common
eigenvectors are the atoms. Where that method finds the root of an atom's weight in the row 1, this
one finds its direction in the rows v_a.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from polymoment.algebra.monomials import monomials_up_to, times
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms, Spectrum, joint_eigenvectors, plausible_ranks
from polymoment.atoms.table import MomentTable


def mass_of(table: MomentTable, region: Region) -> float:
    """Return a measure's mass. With directions, that is the integral of |v|^2."""
    if not region.directions:
        return table[()]
    return float(np.nansum([table[(a, a)] for a in region.directions]))


def directed_atoms(
    table: MomentTable, directions: Sequence[int], rng: np.random.Generator
) -> Iterator[Atoms]:
    """Yield guesses of the atoms, with directions of length 1, from the lowest ranks up."""
    variables = [i for i in range(table.n) if i not in directions]
    # A moment that is not known belongs to a row that no square can use, and so may be anything.
    known = replace(table, degree=table.degree + 2)
    for degree in reversed(range(table.degree // 2 if variables else 1)):
        rows = [times(u, (a,)) for u in monomials_up_to(variables, degree) for a in directions]
        matrix = known.matrix(rows)
        shifted = np.array([known.matrix(rows, Polynomial.monomial((i,))) for i in variables])
        if degree > 0 and not (np.isfinite(matrix).all() and np.isfinite(shifted).all()):
            continue
        values, vectors = Spectrum.of(np.nan_to_num(matrix))
        for rank in sorted(plausible_ranks(values)):
            roots = np.sqrt(values[:rank])
            points = np.zeros((rank, table.n))
            Q = np.eye(rank)
            if variables and rank:
                W = vectors[:, :rank] / roots
                N = W.T @ np.nan_to_num(shifted) @ W
                Q = joint_eigenvectors(N, rng)
                points[:, variables] = np.einsum("ak,iak->ki", Q, N @ Q)
            v = (vectors[: len(directions), :rank] * roots @ Q).T
            lengths = np.linalg.norm(v, axis=1)
            points[:, directions] = v / np.where(lengths > 0, lengths, 1.0)[:, None]
            yield Atoms(points, lengths**2)
