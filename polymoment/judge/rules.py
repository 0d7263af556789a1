"""How a verifier states a rule, and how a caller learns that one is broken.

A check is a function that returns if all its rules hold, and raises ``Invalid`` at the first that
does not. The message names the rule; the tests use it to switch one rule off at a time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVarTuple

from polymoment.errors import Invalid

Arguments = TypeVarTuple("Arguments")


def require(condition: object, fault: str) -> None:
    """Raise ``Invalid`` with the fault, unless the condition holds."""
    if not condition:
        raise Invalid(fault)


def passes(check: Callable[[*Arguments], object], *arguments: *Arguments) -> bool:
    """Tell whether a check finds no fault.

    >>> passes(require, 1 < 2, "the order is wrong"), passes(require, 2 < 1, "the order is wrong")
    (True, False)
    """
    try:
        check(*arguments)
    except Invalid:
        return False
    return True
