"""The Schur complement, beside its definition."""

import numpy as np
import sympy
from hypothesis import given
from hypothesis import strategies as st
from polynomials import (
    ball,
    random_polynomial,
    rosenbrock,
)
from scipy import sparse

import polymoment as pm
from polymoment.assembly.sdp import SDP
from polymoment.solvers.schur import Schur


def schur_problem(kind, rng):
    v = sympy.symbols("x:3")
    if kind == "many blocks":
        return pm.relaxation(*rosenbrock(45), sparsity="correlative")
    K = (
        ball(v)
        if kind == "ball"
        else pm.SemialgebraicSet(v, [sympy.Eq(sum(t**2 for t in v), 1), v[0] >= 0])
    )
    return pm.relaxation(random_polynomial(v, 4, rng), K, int(rng.integers(2, 4)))


@given(st.sampled_from(["ball", "sphere", "many blocks"]), st.integers(0, 10**6))
def test_the_schur_complement_is_its_definition(kind, seed):
    rng = np.random.default_rng(seed)
    sdp = schur_problem(kind, rng)._built.sdp
    roots = [rng.standard_normal(table.shape) for table in sdp.labels]
    W, schur, v = [R @ R.T for R in roots], Schur(sdp), rng.standard_normal(sdp.variables)
    H = schur.complement([np.array([W[k] for k in p.members]) for p in schur.patterns])
    H = np.triu(H.toarray() if sparse.issparse(H) else H)
    images = [w @ M @ w for w, M in zip(W, sdp.matrices(np.append(0, v)))]
    assert np.allclose((H + np.triu(H, 1).T) @ v, (sdp.fold(images) @ sdp.rows)[1:])


def test_a_block_without_repeated_entries_is_formed_by_its_unknowns():
    rng = np.random.default_rng(0)
    i, j = np.triu_indices(13)
    labels = np.zeros((13, 13), dtype=int)
    labels[i, j] = labels[j, i] = np.arange(len(i))
    rows = rng.standard_normal((len(i), 4))
    schur = Schur(SDP(np.zeros(4), sparse.csr_array(rows), [labels]))
    assert schur.patterns[0].is_wide

    W = np.cov(rng.standard_normal((13, 30)))
    F = [rows[labels, k] for k in (1, 2, 3)]
    assert np.allclose(
        schur.complement([W[None]]), [[np.trace(A @ W @ B @ W) for A in F] for B in F]
    )
