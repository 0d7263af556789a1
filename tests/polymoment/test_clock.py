"""Deadlines reach code that never looks at them."""

import contextlib
import multiprocessing
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
import sympy

import cpcone_ext as cp
import polymoment as pm
from polymoment import clock
from polymoment.balls import precision


def soon():
    return clock.until(time.monotonic() + 0.02)


def spin():
    while True:
        pass


def expand_for_hours():
    with pytest.raises(TimeoutError), soon(), clock.interruptible():
        sympy.expand(sum(sympy.symbols("x:30")) ** 12)


def test_sympy_is_interrupted_in_any_thread():
    expand_for_hours()
    with ThreadPoolExecutor(2) as pool:
        for future in [pool.submit(expand_for_hours) for _ in range(2)]:
            future.result()


def test_a_swallowed_interruption_comes_again():
    with pytest.raises(TimeoutError), soon(), clock.interruptible():
        with contextlib.suppress(Exception):
            spin()
        spin()


def test_an_inner_deadline_leaves_the_outer_block_running():
    with clock.until(time.monotonic() + 1000), clock.interruptible():
        with pytest.raises(TimeoutError), soon(), clock.interruptible():
            spin()
        time.sleep(2 * clock.TICK)
        assert clock.remaining() > 900


def test_an_import_is_left_to_finish(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import time\nfor _ in range(15): time.sleep(0.01)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(TimeoutError), soon(), clock.interruptible():
        __import__("slow_module")
        spin()
    assert sys.modules.pop("slow_module")


def test_nothing_is_raised_after_a_block_that_ends_at_its_deadline(monkeypatch):
    monkeypatch.setattr(clock, "TICK", 1e-5)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        for k in range(1000):
            end = time.monotonic() + 1e-4
            with contextlib.suppress(TimeoutError), clock.until(end), clock.interruptible():
                while time.monotonic() < end + k * 2e-7:
                    pass
            assert clock.remaining() == float("inf")
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_has_a_watchdog_of_its_own():
    with clock.until(time.monotonic() + 1000), clock.interruptible():
        child = multiprocessing.get_context("fork").Process(target=expand_for_hours, daemon=True)
        child.start()
        child.join()
    assert child.exitcode == 0


def test_threads_take_turns_at_flints_precision():
    before, seen = flint.ctx.prec, []

    def impatient():
        with pytest.raises(TimeoutError), soon(), precision(300):
            pass
        seen.append(flint.ctx.prec)

    with precision(100), precision(200):
        other = threading.Thread(target=impatient)
        other.start()
        other.join()
    assert seen == [200] and flint.ctx.prec == before


def test_a_budget_stops_searches_and_lets_proofs_go_on():
    with clock.within(60), clock.budget(0):
        assert clock.is_up() and clock.remaining() == 0 < clock.remaining_with_grace()
        clock.check_time()
        with pytest.raises(TimeoutError):
            clock.check_deadline()
        with clock.within(3600):  # An inner block never puts a limit back.
            assert clock.is_up() and clock.remaining_with_grace() <= 60
    assert not clock.is_up()


def test_a_call_without_a_limit_heeds_that_of_its_caller():
    t = sympy.Symbol("t")
    K = pm.SemialgebraicSet([t], [t**2 <= 1])
    with clock.budget(0):
        results = [
            pm.minimize(t, K, time_limit=None),
            pm.find_measure({1: 1, t: 0}, K, time_limit=None),
            pm.volume(K, time_limit=None),
            cp.classify([[2, 1], [1, 2]], time_limit=None),
            cp.margin([[2, 1], [1, 2]], time_limit=None),
        ]
    for result in results:
        assert "the time limit ran out" in result.reason
