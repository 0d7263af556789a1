"""Short factors, for matrices whose cp-rank is known."""

import numpy as np
import pytest

from polymoment.orthant.factors import shortening
from polymoment.orthant.factors.search import FactorSearch


def test_a_graph_without_triangles_needs_an_atom_for_each_edge():
    values = np.eye(5)
    values[:2, 2:] = values[2:, :2] = 0.1
    assert shortening.cp_rank_bound(values, values > 0, 1e-12) == 6


def test_joining_takes_parallel_atoms_first_and_padding_splits_one():
    B = np.array([[1.0, 0, 2, 0], [1, 0, 2, 0], [0, 3, 0, 4]])
    short = shortening.joined(B, 2, 0.0, np.random.default_rng(0))
    long = shortening.padded(short, 5)
    assert (short.shape[1], long.shape[1]) == (2, 5)
    assert short @ short.T == pytest.approx(B @ B.T)
    assert long @ long.T == pytest.approx(B @ B.T)


def test_three_atoms_are_enough_at_order_three():
    rng = np.random.default_rng(0)
    B = rng.random((3, 9)) / 2
    short = shortening.shortest(FactorSearch(B @ B.T, rng), B, 3, 1e-12)
    assert short.shape == (3, 3)
    assert short @ short.T == pytest.approx(B @ B.T)
