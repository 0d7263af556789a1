"""HiGHS can pause, and leaves the user's scheduler alone."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy import sparse

from polymoment.solvers import highs


def linear_program(rows=30):
    A = np.random.default_rng(0).random((rows, 3 * rows))
    return highs.minimize_nonnegative(A[0] ** 2, sparse.csc_array(A), A.sum(axis=1), 1e-9)


def test_highs_runs_before_and_after_a_users_scheduler():
    def users_run():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 3)
        own.addVar(0, 1)
        return own.run() == highspy.HighsStatus.kOk

    def in_turn():
        found = linear_program(), users_run(), linear_program(), users_run()
        highspy.Highs.resetGlobalScheduler(True)
        return found

    with ThreadPoolExecutor(1) as fresh_thread:
        assert all(fresh_thread.submit(in_turn).result())


def test_highs_goes_on_where_it_paused(monkeypatch):
    whole = linear_program()
    monkeypatch.setattr(highs, "STEPS_AT_ONCE", 5)
    assert linear_program().value == pytest.approx(whole.value)
    monkeypatch.setattr(highs, "MAX_RUNS", 1)
    assert linear_program() is None
