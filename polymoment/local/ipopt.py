"""Ipopt, through CasADi, for the local minimisation of a large sparse problem.

CasADi derives the sparse Jacobian and Hessian from the polynomials. It is slow to import, so
nothing is loaded or built before the first solve.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Bools, Floats
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.clock import check_time
from polymoment.signals import stoppable
from polymoment.solvers.openblas import ipopt_blas

if TYPE_CHECKING:
    import casadi

#: Ipopt cannot be interrupted while its derivatives are set up, which takes this long per term.
SETUP_SECONDS = 4e-5
#: A run may take this share of the time that is left,
TIME_SHARE = 1 / 8
#: and these seconds more.
LEAST_SECONDS = 0.01
OPTIONS: dict[str, Any] = {
    "ipopt": {
        "print_level": 0,
        "sb": "yes",  # No banner.
        "max_iter": 300,
        "tol": 1e-10,  # The objective and the constraints are of size one.
        "bound_relax_factor": 0,  # By default, the point may end a little outside its box.
        "mu_strategy": "adaptive",
    },
    "print_time": False,
    "show_eval_warnings": False,
    "error_on_fail": False,
}

#: Lower bounds and upper bounds.
Bounds = tuple[Floats, Floats]


class Run(NamedTuple):
    """The point at which Ipopt has stopped, and the number of its steps."""

    x: Floats
    steps: int


class Ipopt:
    """Minimises p / (q unit), for the ``parts`` p and q, under the ``needed`` constraints."""

    def __init__(
        self, parts: PolynomialMap, unit: float, constraints: PolynomialMap, needed: Bools
    ) -> None:
        self._parts = parts
        self._unit = unit
        self._constraints = constraints
        self._needed = needed
        self._brake = _Brake()

    def solve(self, x: Floats, box: Bounds, sides: Bounds) -> Run:
        """Descend from x in a box, with each needed constraint between its two sides."""
        try:
            return stoppable(lambda: self._run(x, box, sides), self._brake.stop)
        except (RuntimeError, MemoryError, ImportError):  # A search can do without a descent.
            return Run(x, steps=0)

    def _run(self, x: Floats, box: Bounds, sides: Bounds) -> Run:
        """Call Ipopt, for no longer than its share of the time."""
        lower, upper = box
        least, most = sides
        with ipopt_blas():
            solver = self._solver
            check_time()
            self._brake.allow(TIME_SHARE * clock.remaining_with_grace() + LEAST_SECONDS)
            found = solver(x0=x, lbx=lower, ubx=upper, lbg=least, ubg=most)
            return Run(np.array(found["x"]).ravel(), solver.stats()["iter_count"])

    @cached_property
    def _solver(self) -> casadi.Function:
        """The problem in CasADi's expressions, as a function of the start and of the bounds."""
        import casadi

        x = casadi.SX.sym("x", self._parts.n)
        p, q = casadi.vertsplit(_expressions(self._parts, x))
        g = casadi.SX(0, 1)
        if self._needed.any():
            g = _expressions(self._constraints, x)[np.flatnonzero(self._needed).tolist()]
        # A zero polynomial is an entry that is left out, which Ipopt's interface refuses.
        program = {"x": x, "f": casadi.densify(p / q / self._unit), "g": casadi.densify(g)}
        self._callback = _callback(self._brake.is_on)  # CasADi does not keep it alive.
        options = OPTIONS | {"iteration_callback": self._callback}
        return casadi.nlpsol("descent", "ipopt", program, options)


class _Brake:
    """Ends a run when its time is spent, or when ``stop`` is set, as it is by Ctrl-C."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.allow(0.0)

    def allow(self, seconds: float) -> None:
        """Give the next run so many seconds from now."""
        self._stopwatch = clock.Stopwatch()
        self._seconds = seconds

    def is_on(self) -> bool:
        """Tell whether the run must end."""
        return self.stop.is_set() or self._stopwatch.seconds > self._seconds


def _expressions(polynomials: PolynomialMap, x: casadi.SX) -> casadi.SX:
    """Write polynomials in x, as their matrix of coefficients times a column of monomials."""
    import casadi

    words, rows, coefficients = polynomials.terms
    check_time(len(rows) * SETUP_SECONDS)
    distinct, columns = np.unique(words, axis=0, return_inverse=True)
    letters = casadi.vertcat(x, 1)  # Short words are padded with the letter n, which stands for 1.
    monomials = casadi.SX.ones(len(distinct))
    for position in distinct.T:
        monomials *= letters[position.tolist()]
    triplets = (rows.tolist(), columns.ravel().tolist(), casadi.DM(coefficients))
    matrix = casadi.DM.triplet(*triplets, polynomials.count, len(distinct))
    return casadi.mtimes(matrix, monomials)


def _callback(should_stop: Callable[[], bool]) -> casadi.Callback:
    """Return the function that Ipopt calls after each step, and that stops it by returning 1."""
    import casadi

    class Callback(casadi.Callback):
        def get_n_in(self) -> int:
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, _: int) -> casadi.Sparsity:
            return casadi.Sparsity(0, 0)  # It is not shown the iterate.

        def eval(self, _: object) -> list[int]:
            return [int(should_stop())]

    callback = Callback()
    callback.construct("brake", {})
    return callback
