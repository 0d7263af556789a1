"""Every call keeps its time limit. The clock is a fake one, which advances as it is read."""

import itertools
import time

import flint
import numpy as np
import pytest
from matrices import BSU_7, EXAMPLE_5_1, HORN
from scipy.linalg import circulant
from threadpoolctl import threadpool_info

import cpcone_ext as cp
import polymoment as pm
from polymoment.orthant import cost
from polymoment.orthant.ledger import MatrixLedger

TICK = 0.01
SQUARE = np.random.default_rng(0).integers(-9, 10, (15, 15)).astype(object)
LONG = SQUARE @ SQUARE.T * 10**290 + np.kron(HORN, np.ones((3, 3), dtype=int)).astype(object)
CALLS = {
    "classify": lambda **limit: cp.classify(BSU_7, **limit),
    "moment": lambda **limit: cp.classify(EXAMPLE_5_1, "moment", **limit),
    "margin": lambda **limit: cp.margin(BSU_7, np.ones(7), **limit),
    "factorize": lambda **limit: cp.factorize(BSU_7, **limit),
    "nearest": lambda **limit: cp.nearest(EXAMPLE_5_1, **limit),
    "complete": lambda **limit: cp.complete(np.where(BSU_7 == 4, np.nan, BSU_7), **limit),
    "long entries": lambda **limit: cp.check_copositive(LONG, **limit),
    "many entries": lambda **limit: cp.check_copositive(np.eye(800) - 1e-3, **limit),
}


@pytest.mark.parametrize("limit", [0, 2])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_call_ends_soon_after_its_limit(call, limit, monkeypatch):
    start, readings = time.monotonic(), itertools.count()
    monkeypatch.setattr(time, "monotonic", lambda: start + TICK * next(readings))
    result = call(time_limit=limit)
    assert TICK * next(readings) <= 1.2 * limit + 1
    assert limit or "time_limit" in result.reason


def test_an_eigendecomposition_that_would_end_late_is_not_begun(monkeypatch):
    monkeypatch.setattr(cost, "_sample_seconds", lambda: 1e6)
    monkeypatch.setattr(np.linalg, "eigh", pytest.fail)
    result = cp.classify(np.eye(500) + 1)
    assert result.verdict == "undecided" and "needs more time" in result.reason


def test_the_hierarchy_names_memory_as_its_limit():
    cycle = circulant([2, 1, 0, 0, 0, 0, 0, 1])
    result = cp.classify(cycle + np.eye(8), "moment", max_order=5, memory_limit=2**20)
    assert len(result.steps) == 1 and result.reason.endswith("so raise memory_limit")


def test_a_relaxation_advises_only_what_it_takes():
    with pytest.raises(pm.TooLargeError, match="Lower the order, or raise memory_limit"):
        cp.relaxation(HORN, order=30).to_sdpa()


@pytest.mark.parametrize("name", ["classify", "margin", "nearest", "complete"])
def test_an_interrupted_call_leaves_threads_and_precision_as_they_were(name, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    def state():
        return flint.ctx.prec, flint.ctx.threads, {p["num_threads"] for p in threadpool_info()}

    monkeypatch.setattr(MatrixLedger, "offer_witness", interrupt)
    before = state()
    with pytest.raises(KeyboardInterrupt):
        CALLS[name]()
    assert state() == before
