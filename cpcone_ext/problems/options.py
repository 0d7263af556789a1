"""Validate the arguments that several calls share."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import polymoment as pm
from polymoment import clock, extension
from polymoment.settings import budgeted

TIME_LIMIT: float = pm.Settings.time_limit  # type: ignore[assignment]
MEMORY_LIMIT = pm.Settings.memory_limit
#: A smaller ``tol`` would be below the rounding of a factor's product.
LEAST_TOLERANCE = 1e-13
#: From this order on, dense linear algebra gains from more than one thread.
THREADED_ORDER = 400


def tolerance(tol: Any, default: float) -> float:
    """Return ``tol``, or the default for None."""
    if tol is not None and not (
        isinstance(tol, numbers.Real) and LEAST_TOLERANCE <= float(tol) < 1
    ):
        raise pm.InputError(f"tol must be at least {LEAST_TOLERANCE:g} and below 1, not {tol!r}")
    return default if tol is None else float(tol)


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    """Return an argument that must be one of some words."""
    if not isinstance(value, str) or value not in allowed:
        raise pm.InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    return value


def time_is_up(settings: pm.Settings) -> str:
    """Say that the time limit ended a call."""
    with budgeted(settings):
        how = "is too short for the next step" if clock.remaining() else "ran out"
    return f"the time limit of {settings.time_limit:g} s {how}, so raise time_limit"


def threads(n: int) -> AbstractContextManager[None]:
    """Choose the BLAS threads for work on a matrix of order n."""
    return extension.single_thread() if n < THREADED_ORDER else nullcontext()
