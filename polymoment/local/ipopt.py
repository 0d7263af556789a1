"""Ipopt, through CasADi, for the local minimisation of a large sparse problem."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.clock import check_time
from polymoment.signals import stoppable
from polymoment.solvers.openblas import ipopt_blas

#: A descent stops at this accuracy, for an objective and constraints of size one.
ACCURACY = 1e-10
#: Ipopt cannot be interrupted while its derivatives are set up, which takes this long per term.
SETUP_SECONDS = 4e-5
#: A run may take this share of the time that is left, and these seconds more.
TIME_SHARE, LEAST_SECONDS = 1 / 8, 0.01
OPTIONS = {
    "ipopt": {
        "print_level": 0,
        "sb": "yes",
        "max_iter": 300,
        "tol": ACCURACY,
        "bound_relax_factor": 0,
        "mu_strategy": "adaptive",
    },
    "print_time": False,
    "show_eval_warnings": False,
    "error_on_fail": False,
}

Sides = tuple[Floats, Floats]


class Ipopt:
    """Minimises ``parts[0] / (parts[1] unit)`` with the ``needed`` constraints between sides.

    Nothing is loaded or built before the first solve.
    """

    def __init__(
        self,
        parts: PolynomialMap,
        unit: float,
        constraints: PolynomialMap,
        needed: NDArray[np.bool_],
    ) -> None:
        self._parts, self._unit = parts, unit
        self._constraints, self._needed = constraints, needed
        self._brake = _Brake()

    def solve(self, x: Floats, box: Sides, sides: Sides) -> tuple[Floats, int]:
        """Return the point that is reached from x and the number of steps; x if Ipopt fails."""

        def run() -> tuple[Floats, int]:
            with ipopt_blas():
                solver = self._solver
                check_time()
                self._brake.stopwatch = clock.Stopwatch()
                self._brake.seconds = TIME_SHARE * clock.remaining_with_grace() + LEAST_SECONDS
                found = solver(x0=x, lbx=box[0], ubx=box[1], lbg=sides[0], ubg=sides[1])
                return np.array(found["x"]).ravel(), solver.stats()["iter_count"]

        try:
            return stoppable(run, self._brake.stop)
        except (RuntimeError, MemoryError, ImportError):  # A search can do without a descent.
            return x, 0

    @cached_property
    def _solver(self) -> Any:
        import casadi

        x = casadi.SX.sym("x", self._parts.n)
        p, q = casadi.vertsplit(_expressions(self._parts, x))
        g = casadi.SX(0, 1)
        if self._needed.any():
            g = _expressions(self._constraints, x)[np.flatnonzero(self._needed).tolist()]
        # A zero polynomial is an entry that is left out, which Ipopt's interface refuses.
        program = {"x": x, "f": casadi.densify(p / q / self._unit), "g": casadi.densify(g)}
        self._callback = _callback(self._brake.is_on)  # CasADi does not keep it alive.
        options: Any = OPTIONS | {"iteration_callback": self._callback}
        return casadi.nlpsol("descent", "ipopt", program, options)


class _Brake:
    """Ends a run after so many ``seconds``, or when ``stop`` is set."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.stopwatch = clock.Stopwatch()
        self.stop = threading.Event()

    def is_on(self) -> bool:
        return self.stop.is_set() or self.stopwatch.seconds > self.seconds


def _expressions(polynomials: PolynomialMap, x: Any) -> Any:
    """Write polynomials as a column of CasADi's expressions in x."""
    import casadi

    words, rows, coefficients = polynomials.terms
    check_time(len(rows) * SETUP_SECONDS)
    distinct, place = np.unique(words, axis=0, return_inverse=True)
    letters, monomials = casadi.vertcat(x, 1), casadi.SX.ones(len(distinct))
    for column in distinct.T:
        monomials *= letters[column.tolist()]
    triplets = rows.tolist(), place.ravel().tolist(), casadi.DM(coefficients)
    return casadi.mtimes(casadi.DM.triplet(*triplets, polynomials.count, len(distinct)), monomials)


def _callback(should_stop: Callable[[], bool]) -> Any:
    """Return the function that Ipopt calls after each step, and that stops it by returning 1."""
    import casadi

    class Callback(casadi.Callback):
        def get_n_in(self) -> int:
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, _: int) -> Any:
            return casadi.Sparsity(0, 0)  # It is not shown the iterate.

        def eval(self, _: Any) -> list[int]:
            return [int(should_stop())]

    callback = Callback()
    callback.construct("brake", {})
    return callback
