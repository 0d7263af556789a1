"""Whether to solve a relaxation again, decided without a solver."""

import math
from dataclasses import replace

import pytest

from polymoment.search.minimize.diagnosis import Symptoms
from polymoment.solvers.outcome import SolverStatus

#: A relaxation whose value of 1 is proved, and truly below the best point's 2.
WEAK = Symptoms(SolverStatus.OPTIMAL, 1.0, 1 - 1e-6, 2.0, 1e-6, 1e-6, noise=1e-7)
UNBOUNDED = {"status": SolverStatus.UNBOUNDED, "value": math.nan, "bound": -math.inf}


@pytest.mark.parametrize(
    ("changes", "is_spoilt"),
    [
        ({}, False),
        ({"bound": -math.inf}, True),
        ({"bound": math.inf, "status": SolverStatus.INFEASIBLE}, False),
        ({"status": SolverStatus.INACCURATE}, True),
        ({"has_rejected_point": True}, True),
        ({"noise": 10.0}, True),
        ({"best": 1.0, "is_closed": True}, False),
        (UNBOUNDED, False),
        (UNBOUNDED | {"may_mend_unbounded": True}, True),
    ],
)
def test_a_weak_relaxation_is_told_from_a_spoilt_one(changes, is_spoilt):
    assert replace(WEAK, **changes).is_spoilt == is_spoilt
