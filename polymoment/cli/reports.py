"""Results and certificates as text for a person. Every printed bound is rounded outward."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy

from polymoment.batches.records import Solved
from polymoment.cli.tables import SHOWN_COLUMNS, SHOWN_ROWS, matrix_text
from polymoment.escaping import for_terminal
from polymoment.outward import between
from polymoment.problems.results import MomentResult, OptimizationResult, Status
from polymoment.relaxations.certificate import Certificate


def headline(result: Solved) -> str:
    """Give the status and the bounds in one line."""
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return str(result.status)
    bounds = between(result.lower_bound, result.upper_bound)
    if result.status == Status.OPTIMAL and not result.exact:
        return f"{result.status} (numerical, violation {result.violation:.1e}): {bounds}"
    return f"{result.status}: {bounds}"


def report(result: Solved, sense: str, full: bool) -> Iterator[str]:
    """Yield the status, its reason, and the points or measures that were found."""
    yield headline(result)
    yield for_terminal(f"  {result.reason[:1].upper()}{result.reason[1:]}.")
    if isinstance(result, OptimizationResult):
        yield from _points(result, sense, full)
    else:
        yield from _measures(result, full)


def _points(result: OptimizationResult, sense: str, full: bool) -> Iterator[str]:
    names = [str(variable) for variable in result.variables]
    if len(result.minimizers) > 0:
        noun = "minimizers" if sense == "minimize" else "maximizers"
        title = f"all {noun}" if result.complete else f"{noun} found"
        yield matrix_text(title, result.minimizers.T, names, full)
    elif result.curve:
        yield from _curve(names, result.curve, full)
    elif result.best_point is not None:
        yield matrix_text("best feasible point", result.best_point[:, None], names, full)


def _curve(names: list[str], curve: tuple[sympy.Expr, ...], full: bool) -> Iterator[str]:
    yield "  the curve, as t grows:"
    shown = curve if full else curve[:SHOWN_ROWS]
    for name, coordinate in zip(names, shown):
        yield for_terminal(f"    {name} = {coordinate}")
    if len(shown) < len(curve):
        yield "    ...; --full shows all"


def _measures(result: MomentResult, full: bool) -> Iterator[str]:
    for measure, atoms in result.measures.items():
        shown = atoms.variables if full else atoms.variables[:SHOWN_COLUMNS]
        names = for_terminal(", ".join(map(str, shown)))
        table = np.column_stack([atoms.weights, atoms.points])
        yield matrix_text(f"{measure.name}: each weight and its {names}", table, None, full)


def statement(certificate: Certificate) -> str:
    """Say what a valid certificate proves."""
    if certificate.claim != "bound":
        return certificate.claim
    optimum = "minimum" if certificate.sense == "minimize" else "maximum"
    return f"the {optimum} is {between(certificate.lower, certificate.upper)}"
