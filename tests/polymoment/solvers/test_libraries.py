"""Compiled libraries keep the limits, pass Ctrl-C on, and leave the user's settings alone."""

import math
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import scs
import sympy
from polynomials import DISC, x

import polymoment as pm
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.local import ipopt
from polymoment.signals import import_whole
from polymoment.solvers import highs, openblas, registry

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses the signals or /proc of Linux")
with_sdpa = pytest.mark.skipif(not registry.is_available("sdpa-gmp"), reason="needs 'precision'")


class Pressed(Exception):
    """What the user's own handler of Ctrl-C raises."""


@pytest.fixture
def press():
    def handle(*_):
        raise Pressed

    before = signal.signal(signal.SIGINT, handle)
    yield lambda: os.kill(os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def descend(objective):
    """Run Ipopt on a polynomial in one variable, from 1 and inside [-2, 2]."""
    parts, none = PolynomialMap([Polynomial(objective), UNIT], 1), PolynomialMap([], 1)
    solver, one = ipopt.Ipopt(parts, 1.0, none, np.zeros(0, dtype=bool)), np.ones(1)
    return solver.solve(one, (-2 * one, 2 * one), (np.zeros(0), np.zeros(0)))


def test_ipopt_takes_a_zero_objective():
    assert descend({})[1] > 0
    assert descend({(0, 0): 1, (0,): 1})[0] == pytest.approx([-0.5])


@on_linux
def test_ctrl_c_stops_ipopt_and_reaches_the_users_handler(press, monkeypatch, capfd):
    steps = []

    def is_on(brake):
        steps.append(press())
        return brake.stop.wait(60)

    monkeypatch.setattr(ipopt._Brake, "is_on", is_on)
    with pytest.raises(Pressed):
        descend({(0, 0, 0, 0): 1})
    assert len(steps) == 1 and capfd.readouterr() == ("", "")


@on_linux
def test_ipopts_own_blas_runs_on_one_thread_and_is_restored():
    library = openblas._load_ipopt()
    before = library.openblas_get_num_threads()
    with openblas.ipopt_blas():
        assert library.openblas_get_num_threads() == 1
    assert library.openblas_get_num_threads() == before


@on_linux
def test_a_full_address_space_neither_hangs_nor_crashes():
    script = """if True:
        import resource, sympy, polymoment as pm
        from polymoment.solvers import openblas
        x = sympy.Symbol("x")
        relaxation = pm.relaxation(x, pm.SemialgebraicSet([x], [x**2 <= 1]))
        relaxation.solve(solver="scs")
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 100 * 2**20,) * 2)
        print(relaxation.solve(solver="cvxopt").message)
        openblas._load_ipopt()
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "no room" in done.stdout and "MemoryError: no room" in done.stderr


@on_linux
def test_ctrl_c_is_kept_from_a_handler_that_drops_it(press, monkeypatch):
    """SCS's setup installs such a handler, so the signal must be taken before any handler runs."""
    setup, wait, waiting = scs.SCS, signal.sigtimedwait, threading.Event()
    taken = []

    def listen(signals, seconds):
        if waiting.is_set():
            return wait(signals, seconds)
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)
        taken.append(wait(signals, seconds))
        waiting.set()
        return taken[0]

    def slow_setup(*arguments, **options):
        waiting.wait(60)
        return setup(*arguments, **options)

    monkeypatch.setattr(signal, "sigtimedwait", listen)
    monkeypatch.setattr(scs, "SCS", slow_setup)
    with pytest.raises(Pressed):
        pm.relaxation(x, DISC).solve(solver="scs")
    assert taken[0].si_signo == signal.SIGINT
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


@on_linux
def test_ctrl_c_lets_an_import_finish(press, tmp_path, monkeypatch):
    lines = ["import os, signal, time", "time.sleep(0.05)", "os.kill(os.getpid(), signal.SIGINT)"]
    (tmp_path / "fragile.py").write_text("\n".join([*lines, "time.sleep(0.05)", "whole = True"]))
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(Pressed):
        import_whole("fragile")
    assert import_whole("fragile").whole and sys.modules.pop("fragile")


@on_linux
def test_the_multiprecision_worker_ends_with_its_caller():
    """The worker inherits our pipe, so reading it ends only once the worker has."""
    worker = Path(registry.__file__).with_name("multiprecision_worker.py")
    child = (
        f"import os, runpy, time; runpy.run_path({str(worker)!r})['end_with'](os.getppid(), 1e99);"
        "print('waiting', flush=True); time.sleep(30); print('orphan')"
    )
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    with subprocess.Popen([sys.executable, "-c", parent], stdout=subprocess.PIPE) as caller:
        assert caller.stdout.readline() == b"waiting\n"
        caller.terminate()
        assert caller.stdout.read() == b""


@with_sdpa
def test_a_solver_that_cannot_start_is_a_status(monkeypatch):
    monkeypatch.setattr(sys, "executable", os.devnull)
    solution = pm.relaxation(x, DISC).solve(solver="sdpa-gmp")
    assert (solution.status, solution.bound) == ("failed", -math.inf)


def test_the_exchange_keeps_no_square_of_its_constraints(monkeypatch):
    shapes = []

    def note(cost, rows, *_):
        shapes.append((rows.shape[0], rows.nnz))

    monkeypatch.setattr(highs, "minimize_nonnegative", note)
    moments = {x**k: sympy.Rational(1, k + 1) for k in range(40)}
    interval = pm.SemialgebraicSet([x], [x * (1 - x) >= 0])
    pm.find_measure(moments | {x**41: 1}, interval, memory_limit=1e4)
    assert shapes[0] == (41, 82)
