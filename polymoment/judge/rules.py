"""How the verifier states a rule, and how a caller learns that one is broken."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVarTuple

from polymoment.errors import Invalid

Arguments = TypeVarTuple("Arguments")


def require(condition: object, fault: str) -> None:
    """Raise ``Invalid`` with the fault, unless the condition holds."""
    if not condition:
        raise Invalid(fault)


def passes(check: Callable[[*Arguments], None], *arguments: *Arguments) -> bool:
    """Tell whether a check finds no fault."""
    try:
        check(*arguments)
    except Invalid:
        return False
    return True
