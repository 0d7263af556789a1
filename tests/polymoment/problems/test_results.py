"""What a result computes from its own fields."""

import math

import pytest

import polymoment as pm


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_each_order_shows_its_best_bound(sense, sign):
    solves = [(2, 5.0), (1, 1.0), (1, 3.0), (1, 2.0), (3, -math.inf)]
    steps = tuple(
        pm.Step(order, "dense", 1, 1, "optimal", 0.0, sign * bound, None, 0.0, sense=sense)
        for order, bound in solves
    )
    lower, upper = sorted((sign * 5.0, sign * math.inf))
    result = pm.MomentResult(
        status="bound", reason="", lower_bound=lower, upper_bound=upper, steps=steps
    )
    assert list(result.bounds.items()) == [(1, sign * 3.0), (2, sign * 5.0)]


def test_an_estimate_is_no_more_than_the_distance():
    bounds = {"distance": 2.0, "lower_bound": 1.0}
    assert pm.NearestResult(status="undecided", reason="", estimate=3.0, **bounds).estimate == 2
