"""The loop over a table of strategies, and the account that a ledger gives of it."""

import math

import pytest

import polymoment as pm
from polymoment.search.ledger import Ledger
from polymoment.search.precision import doubtful_orders
from polymoment.search.strategy import Strategy, Tried, pursue


class Toy(Ledger):
    is_settled = False


def settle(ledger):
    ledger.is_settled = True
    return Tried.YES


def test_only_strategies_that_apply_are_listed_and_none_runs_once_it_is_settled():
    ledger = Toy(None, pm.Settings())
    table = [Strategy("a", lambda _: Tried.NO), Strategy("b", settle), Strategy("c", settle)]
    pursue(ledger, ledger, table)
    assert ledger.tried == ["b"]


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (pm.TooLargeError("it needs a terabyte"), "it needs a terabyte"),
        (MemoryError(), "lower memory_limit"),
        (TimeoutError(), "too short for a; raise time_limit"),
    ],
)
def test_a_limit_stops_one_strategy_and_is_named(error, advice):
    def fail(_):
        raise error

    ledger = Toy(None, pm.Settings())
    pursue(ledger, ledger, [Strategy("a", fail), Strategy("b", lambda _: Tried.YES)])
    assert ledger.reason("open").startswith("open; tried a, b; ")
    assert ledger.reason().endswith(advice)


def test_an_order_is_doubtful_if_it_is_small_and_no_attempt_proved_its_value():
    def step(order, bound, moments=10, status="optimal"):
        return pm.Step(order, "dense", moments, 3, status, 1.0, bound, None, 0.0)

    steps = [
        step(1, -math.inf, status="unbounded"),
        step(2, 0.5),
        step(2, 1 - 1e-7),
        step(3, 0.5),
        step(4, 0.5, moments=1000),
    ]
    assert doubtful_orders(steps) == [3]
