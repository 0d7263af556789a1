"""Kernels of known blocks, followed from block to block."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cpcone_ext as cp

N = None


def chain(length, ends):
    """Rows that neighbouring singular blocks force to be one vector, and a row that sees both."""
    A = np.full((length + 1, length + 1), None)
    for i in range(length):
        A[i, i] = 1
        if i:
            A[i, i - 1] = 1
    A[length, 0], A[length, length - 1] = ends
    return A


@given(st.integers(3, 7), st.integers(0, 100))
def test_a_chain_is_refuted_in_any_order_and_units(length, seed):
    rng = np.random.default_rng(seed)
    order = rng.permutation(length + 1)
    units = rng.integers(1, 9, length + 1).tolist()
    A = chain(length, (1, 2))[np.ix_(order, order)]
    A = [[a and a * s * t for a, t in zip(row, units)] for row, s in zip(A, units)]
    found = cp.complete(A, time_limit=5)
    assert found.is_cp is False and found.exact
    assert cp.Certificate.from_json(found.certificate.to_json()).verify(A)


def test_a_chain_whose_ends_agree_is_completed():
    found = cp.complete(chain(4, (2, 2)), time_limit=5)
    assert found.is_cp and np.allclose(found.matrix[4, :4], 2, atol=1e-4)


def test_a_determined_entry_can_be_negative():
    # The third row is the sum of the first two, so the unknown entry is 1 - 2.
    A = [[1, 0, 1, 2], [0, 1, 1, N], [1, 1, 2, 1], [2, N, 1, N]]
    found = cp.complete(A, time_limit=5)
    assert found.is_cp is False and "determine further entries" in found.reason
    assert found.certificate.verify(A)


def test_floats_that_disagree_within_the_tolerance_are_not_refuted():
    assert cp.complete(chain(3, (1.0, 1 + 1e-9)), time_limit=2).is_cp is not False
