"""What the calls share: their arguments' checks, their default strategies, and their threads."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial

import polymoment as pm
from cpcone_ext.paper.strategy import moment_hierarchy
from polymoment.extension import orthant, single_thread

TIME_LIMIT = pm.Settings.time_limit
MEMORY_LIMIT = pm.Settings.memory_limit
#: A smaller ``tol`` would be below the rounding of a factor's product.
LEAST_TOLERANCE = 1e-13
#: From this order on, dense linear algebra gains from more than one thread.
THREADED_ORDER = 400


def tolerance(tol: object, default: float) -> float:
    """Return the argument ``tol``, or the default for None."""
    if tol is None:
        return default
    if not isinstance(tol, numbers.Real) or not LEAST_TOLERANCE <= float(tol) < 1:
        raise pm.InputError(f"tol must be at least {LEAST_TOLERANCE:g} and below 1, not {tol!r}")
    return float(tol)


def choice(name: str, value: object, allowed: Sequence[str]) -> str:
    """Return an argument that must be one of some words."""
    if not isinstance(value, str) or value not in allowed:
        raise pm.InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    return value


def strategies(settings: pm.Settings) -> list[orthant.Strategy]:
    """List the strategies of a call: the toolkit's direct searches, and the paper's hierarchy."""
    hierarchy = orthant.Strategy("moment hierarchy", partial(moment_hierarchy, settings=settings))
    return [*orthant.STRATEGIES, hierarchy]


def threads(n: int) -> AbstractContextManager[None]:
    """Choose the BLAS threads for work on a matrix of order n."""
    return single_thread() if n < THREADED_ORDER else nullcontext()
