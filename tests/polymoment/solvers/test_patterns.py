"""The Hessian by labels, beside its definition."""

import numpy as np
import pytest
from scipy import sparse

from polymoment.assembly.sdp import SDP
from polymoment.solvers import patterns

HANKEL = np.add.outer(np.arange(4), np.arange(4))


@pytest.mark.parametrize("chunk", [1, 70, 2**17])
def test_the_hessian_is_its_definition_in_chunks_of_any_size(monkeypatch, chunk):
    monkeypatch.setattr(patterns, "CHUNK_ENTRIES", chunk)
    sdp = SDP(np.zeros(15), sparse.eye_array(15).tocsr(), [HANKEL, np.array([[0]]), HANKEL])
    scalar, pattern = patterns.patterns_of(sdp)
    assert (scalar.members, pattern.members) == ([1], [0, 2])

    rng = np.random.default_rng(0)
    stack = np.array([np.cov(rng.standard_normal((4, 9))) for _ in range(2)])
    E = [label == HANKEL for label in range(7)]
    expected = np.array([[[np.trace(A @ W @ B @ W) for A in E] for B in E] for W in stack])
    assert np.allclose(pattern.hessians(stack), expected)
    assert np.allclose(pattern.hessians(stack, skipped=2), expected[:, 2:, 2:])
