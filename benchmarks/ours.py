"""The tasks that polymoment and cpcone_ext run."""

from __future__ import annotations

import json
import statistics
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import sympy

import cpcone_ext as cp
import polymoment as pm
from benchmarks import problems
from benchmarks.isolation import Work
from benchmarks.problems import Problem


def _set(problem: Problem) -> pm.SemialgebraicSet:
    return pm.SemialgebraicSet(problem.variables, problem.constraints)


def relaxation(problem: Problem) -> pm.Relaxation:
    """The dense relaxation of order 2."""
    return pm.relaxation(problem.objective, _set(problem), 2)


def quartic(solver: str | None, n: int) -> Work:
    """From sympy input to a checked bound."""
    problem = problems.quartic(n)
    sympy.core.cache.clear_cache()

    def work() -> dict[str, Any]:
        start = time.perf_counter()
        stated = relaxation(problem)
        size, built = stated.size, time.perf_counter() - start
        solution = stated.solve(solver=solver, time_limit=None)
        found = {"bound": solution.bound, "iterations": solution.iterations}
        return found | {"build": built, "unknowns": size.variables}

    return work


def cholesky(order: int) -> Work:
    """One factorization of a matrix of the Schur complement's order, on all cores."""
    from scipy.linalg import lapack

    matrix = np.asfortranarray(np.eye(order) + 1)
    return lambda: {"failed": lapack.dpotrf(matrix, lower=1, overwrite_a=1, clean=0)[1]}


def rosenbrock(n: int) -> Work:
    """From sympy input to the global minimizer."""
    problem = problems.rosenbrock(n)
    sympy.core.cache.clear_cache()

    def work() -> dict[str, Any]:
        result = pm.minimize(problem.objective, _set(problem), time_limit=None)
        return {"status": str(result.status), "error": float(np.abs(result.minimizers - 1).max())}

    return work


def example_5_3(order: int) -> Work:
    """(P3^k) for the paper's Example 5.3."""
    return lambda: {"lambda": cp.relaxation(problems.EXAMPLE_5_3, order).solve().margin}


def classify(n: int) -> Work:
    """A dense interior matrix, to its verdict and factor."""
    A = problems.dense_interior(n)
    return lambda: {"verdict": str(cp.classify(A).verdict)}


def eigh(n: int) -> Work:
    """The eigendecomposition of the same matrix."""
    A = problems.dense_interior(n)
    return lambda: {"least": float(np.linalg.eigh(A)[0][0])}


def cases(path: str | None) -> Work:
    """Classify a JSON list of objects with a "matrix" and its "truth"; None is the warm-up."""
    known: Any = [{"matrix": problems.EXAMPLE_5_3 - np.eye(6) / 5, "truth": None}]
    known = known if path is None else json.loads(Path(path).read_text())

    def work() -> dict[str, Any]:
        times, right = [], 0
        for case in known:
            rows = [[Fraction(v) if isinstance(v, str) else v for v in r] for r in case["matrix"]]
            start = time.perf_counter()
            right += cp.classify(rows).verdict == case["truth"]
            times.append(time.perf_counter() - start)
        spread = {"median": statistics.median(times), "slowest": max(times)}
        return {"count": len(times), "right": right, **spread}

    return work
