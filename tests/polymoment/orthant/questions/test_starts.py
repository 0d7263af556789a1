"""The other questions start from what is known of a matrix's place in the cone."""

import numpy as np
import pytest
from matrices import BSU_7, check_factor

import cpcone_ext as cp
from polymoment.orthant.questions import margin, nonnegativity


def test_the_margin_of_a_low_rank_matrix_needs_no_trial(monkeypatch):
    monkeypatch.setattr(margin.MarginBracket, "_decide", pytest.fail)
    B = np.random.default_rng(1).random((40, 3))
    found = cp.margin(B @ B.T)
    assert found.closed and found.rigorous and abs(found.lower) < 1e-6
    check_factor(found.point, found.factor)
    assert found.certificate.verify(B @ B.T)


def test_a_factor_of_the_matrix_bounds_its_margin_when_no_trial_does(monkeypatch):
    monkeypatch.setattr(margin, "MAX_TRIALS", 0)
    B = np.random.default_rng(1).random((6, 2))
    C = np.eye(6) + 2
    found = cp.margin(B @ B.T, C)
    assert found.closed and not found.rigorous and found.certificate.verify(B @ B.T, direction=C)


def test_a_matrix_that_is_hard_to_factor_is_its_own_nearest():
    found = cp.nearest(BSU_7, time_limit=20)
    assert found.closed and np.linalg.norm(found.factor @ found.factor.T - BSU_7) <= found.upper


def test_zero_rows_of_a_short_factor_are_exactly_zero():
    B = np.array([[3, 0, 0], [3, 3, 0], [0, 0, 0], [1, 0, 0], [0, 0, 0], [0, 1, 0]])
    assert not cp.factorize(B @ B.T).factor[[2, 4]].any()


@pytest.mark.parametrize("spread", [0, 40])
def test_a_definite_form_is_proved_by_its_cholesky_factor(spread, monkeypatch):
    monkeypatch.setattr(nonnegativity, "prove", pytest.fail)
    rng = np.random.default_rng(2)
    units = 10.0 ** rng.uniform(-spread, spread, 30)
    X = np.cov(rng.standard_normal((30, 90))) * np.outer(units, units)
    found = cp.check_copositive(X)
    assert found.is_copositive and found.exact and found.certificate.verify(X, tol=0)
