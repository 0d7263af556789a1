"""Tidying the atoms keeps the second moments."""

import numpy as np
import pytest
from scipy import sparse

from polymoment.orthant.factors import columns

B = np.random.default_rng(0).random((3, 40))


def test_outer_products_keep_the_inner_product():
    products = columns.outer_products(B)
    assert products.T @ products == pytest.approx((B.T @ B) ** 2)


def test_reweighting_leaves_at_most_caratheodorys_number():
    found = columns.reweighted(B @ B.T, 3 * B)
    assert found.shape[1] <= 6
    assert found @ found.T == pytest.approx(B @ B.T)


def test_thinning_keeps_the_first_atom():
    wide = np.hstack([B, np.eye(3), np.eye(3)])
    found = columns.within_bound(wide)
    assert found.shape[1] <= 7
    assert found.min() >= 0
    assert (found[:, 0] == B[:, 0]).all()
    assert found @ found.T == pytest.approx(wide @ wide.T)


def test_parallel_atoms_are_fused_and_light_ones_dropped():
    atoms = sparse.csr_array([[3.0, 3, 0], [0, 1, 2], [4, 4, 0], [0, 0, 1e-5]])
    found = columns.fused(atoms, 0.99, 1e-9).toarray()
    assert found == pytest.approx(np.array([[5, 5, 0], [0, 1, 2]]))
