"""The names of the semidefinite solvers, and which of them can run on this machine.

Every solving call checks its ``solver=`` here, so this module imports no solver until it must.
"""

from __future__ import annotations

import importlib.metadata
import importlib.util
import os
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

from polymoment.errors import SolverUnavailableError

if TYPE_CHECKING:
    import picos

#: A function that solves the PICOS problem that it is given.
SolverFunction: TypeAlias = Callable[["picos.Problem"], object]
#: What ``solver=`` takes: a solver's name, or the user's own function.
Solver: TypeAlias = str | SolverFunction

CVXOPT = "cvxopt"
SCS = "scs"
MULTIPRECISION = "sdpa-gmp"
#: PICOS has a name for each of MOSEK's two interfaces. Both mean the same solver here.
MOSEK = ("mosek", "mskfsn")
#: Those that we call ourselves, and the other solvers of PICOS that take semidefinite programs.
SDP_SOLVERS = (CVXOPT, *MOSEK, "qics", SCS, MULTIPRECISION, "smcp")


def is_available(name: str) -> bool:
    """Tell whether a solver can run here."""
    return _fault(name) is None


def available_solvers() -> list[str]:
    """List the names that ``solver=`` accepts on this machine. It also accepts a function."""
    return list(filter(is_available, SDP_SOLVERS))


def choose(solver: Solver | None) -> Solver:
    """Check a solver's name, or pick the default: MOSEK if licensed, and else CVXOPT."""
    if callable(solver):
        return solver
    if solver is None:
        # Looking for the licence first spares everyone else the import of MOSEK.
        can_use_mosek = _has_mosek_licence_file() and _mosek_fault() is None
        return "mosek" if can_use_mosek else CVXOPT
    name = str(solver).lower()
    fault = _fault(name)
    if fault is not None:
        raise SolverUnavailableError(f"{fault}; leave solver= out to use CVXOPT")
    return name


def name_of(solver: Solver) -> str:
    """Name a solver for a message."""
    return "the solver function" if callable(solver) else solver


def _fault(name: str) -> str | None:
    """Say why a solver cannot run, or return None if it can."""
    if name not in SDP_SOLVERS:
        return f"{name!r} is not a known semidefinite solver ({', '.join(SDP_SOLVERS)})"
    if name in (CVXOPT, SCS):  # These are installed with polymoment.
        return None
    if name in MOSEK:
        return _mosek_fault()
    if name == MULTIPRECISION:
        # The distribution is asked for, since sdpa-python has the same module but uses floats.
        if list(importlib.metadata.distributions(name="sdpa-multiprecision")):
            return None
        return "SDPA-GMP is not installed: install the extra 'precision'"

    import picos

    if name in picos.available_solvers():
        return None
    return f"{name} is not installed"


def _has_mosek_licence_file() -> bool:
    default_place = os.path.join(os.path.expanduser("~"), "mosek", "mosek.lic")
    return "MOSEKLM_LICENSE_FILE" in os.environ or os.path.exists(default_place)


@cache
def _mosek_fault() -> str | None:
    """Say why MOSEK cannot run. PICOS lists it whenever it imports, licence or not."""
    if importlib.util.find_spec("mosek") is None:
        return "MOSEK is not installed: install the extra 'mosek'"
    try:
        import mosek

        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except Exception as error:
        return f"MOSEK is installed but has no working licence ({error})"
    return None
