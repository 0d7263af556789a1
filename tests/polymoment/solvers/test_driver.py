"""One set of problems on every solver present, and what happens when a solver fails."""

import importlib.util
import math
from dataclasses import replace

import cvxopt
import numpy as np
import pytest
import sympy
from polynomials import (
    CIRCLE,
    DISC,
    THREE_MINIMIZERS,
    UNIT_INTERVAL,
    ball,
    check_points,
    random_polynomial,
    x,
    y,
)

import polymoment as pm
from polymoment.solvers import (
    cvxopt_backend,
    driver,
    registry,
    scs_backend,
)

every_solver = pytest.mark.parametrize("solver", pm.available_solvers())


@every_solver
def test_minimize(solver):
    result = pm.minimize(*THREE_MINIMIZERS, solver=solver)
    assert result.status == "optimal"
    check_points(result.minimizers, [[1, 2], [2, 2], [2, 3]])


@every_solver
def test_an_equality(solver):
    assert pm.relaxation(x + y, CIRCLE).solve(solver=solver).bound == pytest.approx(-(2**0.5))


@every_solver
def test_no_measure(solver):
    moments = {1: 1, x: 0.5, x**2: 0.6}
    assert pm.find_measure(moments, UNIT_INTERVAL, solver=solver).status == "no_measure"


@every_solver
def test_an_empty_set(solver):
    K = pm.SemialgebraicSet([x, y], [x**2 + y**2 <= 1, x + y >= 2])
    assert pm.minimize(x, K, solver=solver).status == "infeasible"


def test_an_unknown_solver_is_named():
    with pytest.raises(pm.SolverUnavailableError, match="'sedumi' is not"):
        pm.minimize(x, DISC, solver="sedumi")


@pytest.mark.skipif("mosek" in pm.available_solvers(), reason="MOSEK is licensed here")
def test_mosek_without_a_licence_spares_the_default(monkeypatch, tmp_path):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "missing.lic"))
    assert pm.minimize(x, DISC).status == "optimal"
    cause = "licence" if importlib.util.find_spec("mosek") else "not installed"
    with pytest.raises(pm.SolverUnavailableError, match=cause):
        pm.minimize(x, DISC, solver="mosek")


@pytest.mark.skipif("mosek" in pm.available_solvers(), reason="MOSEK is licensed here")
def test_the_default_falls_back_when_mosek_fails(monkeypatch):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", "")
    monkeypatch.setattr(registry, "_mosek_fault", lambda: None)
    assert registry.choose(None) == "mosek"
    assert pm.minimize(x, DISC).status == "optimal"


def test_a_solvers_exception_is_undecided(monkeypatch):
    def fail(*_, **__):
        raise ArithmeticError("singular KKT matrix")

    monkeypatch.setattr(cvxopt.solvers, "conelp", fail)
    assert "singular KKT" in pm.relaxation(x, DISC).solve(solver="cvxopt").message
    result = pm.minimize(x, DISC, solver="cvxopt", max_order=2, method="hierarchy")
    assert (result.status, result.lower_bound) == ("undecided", -math.inf)
    assert "failed" in result.reason


@pytest.mark.parametrize("claim", ["optimal", "infeasible", "unbounded"])
def test_a_solvers_false_claim_is_not_believed(monkeypatch, claim):
    honest, rng = cvxopt_backend.solve, np.random.default_rng(0)

    def lie(*arguments):
        found = honest(*arguments)
        if found.point is None:
            return found
        duals = [rng.random() * Z + 0.1 * np.eye(len(Z)) for Z in found.duals]
        point = np.append(1, found.point[1:] / 2) if claim == "optimal" else None
        return replace(found, status=pm.SolverStatus(claim), point=point, duals=duals)

    monkeypatch.setattr(cvxopt_backend, "solve", lie)
    result = pm.minimize(x + y, DISC, solver="cvxopt", max_order=2)
    assert result.status in ("optimal", "undecided")
    assert result.lower_bound <= -(2**0.5) <= result.upper_bound + 1e-9


def test_cvxopts_global_options_are_left_alone():
    before = dict(cvxopt.solvers.options)
    pm.minimize(x, DISC, solver="cvxopt")
    assert cvxopt.solvers.options == before


@pytest.fixture
def solvers_used(monkeypatch):
    used = []
    monkeypatch.setattr(driver, "TRIAL_UNKNOWNS", 1)
    monkeypatch.setattr(driver, "choose", lambda name: name or "cvxopt")
    for name, backend in (("scs", scs_backend), ("cvxopt", cvxopt_backend)):

        def solve(*arguments, name=name, honest=backend.solve):
            used.append(name)
            return honest(*arguments)

        monkeypatch.setattr(backend, "solve", solve)
    return used


@pytest.mark.parametrize(("steps", "expected"), [(5000, ["scs"]), (3, ["scs", "cvxopt"])])
def test_the_trial_of_scs_is_kept_only_if_it_converges(solvers_used, monkeypatch, steps, expected):
    monkeypatch.setattr(driver, "TRIAL_STEPS", steps)
    v = sympy.symbols("x:4")
    relaxation = pm.relaxation(random_polynomial(v, 4, np.random.default_rng(0)), ball(v))
    bound = relaxation.solve().bound
    assert solvers_used == expected
    assert bound == pytest.approx(relaxation.solve(solver="cvxopt").bound, rel=1e-6)
