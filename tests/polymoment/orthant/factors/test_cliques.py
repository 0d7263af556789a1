"""The searches on cliques, on second moments of sparse measures."""

import numpy as np
import pytest

from polymoment.orthant.factors import cliques


def unit_moments(B):
    B = B / np.linalg.norm(B, axis=1)[:, None]
    return B @ B.T


def first_factor(target, rounds):
    search = cliques.clique_search(target, np.random.default_rng(0))
    for _ in range(rounds):
        assert search.work > 0
        B, error = search.advance()
        if error < 1e-12:
            break
    return B.toarray()


def test_listed_cliques_factor_a_band():
    target = unit_moments(np.eye(8, 10) + 2 * np.eye(8, 10, 1) + np.eye(8, 10, 2))
    B = first_factor(target, 15)
    assert B.min() >= 0
    assert pytest.approx(target, abs=1e-11) == B @ B.T


def test_generated_cliques_factor_a_burt_table(monkeypatch):
    monkeypatch.setattr(cliques, "MAX_CLIQUES", 100)
    answers = np.random.default_rng(0).integers(0, 3, (6, 60))
    target = unit_moments(np.vstack([np.eye(3)[row].T for row in answers]))
    B = first_factor(target, 20)
    assert B.min() >= 0
    assert pytest.approx(target, abs=1e-11) == B @ B.T


@pytest.mark.parametrize("listed", [0, 100])
def test_too_much_work_is_refused(listed, monkeypatch):
    monkeypatch.setattr(cliques, "MAX_CLIQUES", listed)
    monkeypatch.setattr(cliques, "MAX_PAIRS", 1)
    with pytest.raises(OverflowError):
        cliques.clique_search(np.eye(3), np.random.default_rng(0))
