"""Results as plain JSON values: what ``--json`` prints, and what a batch resumes from.

A record holds a result's fields under their own names. Symbols and measures are given by name, and
nothing in a record is ever evaluated as an expression.
"""

from __future__ import annotations

from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from polymoment.algebra.arrays import Floats
from polymoment.batches.journal import read_step
from polymoment.batches.task import Record
from polymoment.files.records import plain
from polymoment.model.atomic import AtomicMeasure
from polymoment.problems.loaded import Problem
from polymoment.problems.results import CURVE_PARAMETER, MomentResult, OptimizationResult, Status
from polymoment.relaxations.certificate import Certificate

FORMAT = "polymoment-result"
VERSION = 1
#: The fields that hold one float, which is saved as a word if it is not finite.
_FLOAT_FIELDS = ("lower_bound", "upper_bound", "estimate", "violation")

Solved = OptimizationResult | MomentResult
#: A coordinate of a curve, as pairs of a rational coefficient in text and a power of t.
Terms = list[tuple[str, int]]


def to_record(result: Solved | None, **extra: object) -> Record:
    """Return a result's fields, without its certificate, after the given ones."""
    record = {"format": FORMAT, "version": VERSION, **extra}
    if result is None:
        return record
    record |= plain(result)
    if isinstance(result, OptimizationResult):
        record["variables"] = _names(result.variables)
        if result.curve is not None:
            record["curve"] = [curve_terms(coordinate) for coordinate in result.curve]
    else:
        record["measures"] = {
            measure.name: plain(atoms) | {"variables": _names(atoms.variables)}
            for measure, atoms in result.measures.items()
        }
        record["scalars"] = {str(symbol): plain(value) for symbol, value in result.scalars.items()}
    return record


def _names(variables: tuple[sympy.Symbol, ...]) -> list[str]:
    return [str(variable) for variable in variables]


def curve_terms(coordinate: sympy.Expr) -> Terms:
    """List the nonzero terms of a curve's coordinate, by rising power.

    >>> curve_terms(CURVE_PARAMETER**2 / 3 - 1)
    [('-1', 0), ('1/3', 2)]
    """
    terms = []
    for monomial, coefficient in sympy.expand(coordinate).as_coefficients_dict().items():
        if coefficient != 0:
            _, power = monomial.as_coeff_exponent(CURVE_PARAMETER)
            terms.append((str(coefficient), int(power)))
    return sorted(terms, key=lambda term: term[1])


def _coordinate(terms: Terms) -> sympy.Expr:
    """Undo :func:`curve_terms`."""
    coordinate = sympy.S.Zero
    for coefficient, power in terms:
        coordinate += sympy.Rational(Fraction(coefficient)) * CURVE_PARAMETER ** int(power)
    return coordinate


def read_result(record: Record, problem: Problem, certificate: Certificate | None) -> Solved:
    """Undo :func:`to_record`; raises ``KeyError``, ``TypeError`` or ``ValueError`` if it cannot."""
    if record["format"] != FORMAT or record["version"] != VERSION:
        raise ValueError("not a result of a known version")
    kind = MomentResult if problem.measures else OptimizationResult
    # The record of an earlier release lacks the newer fields, which keep their defaults.
    values = {field.name: record[field.name] for field in fields(kind) if field.name in record}
    for name in _FLOAT_FIELDS:
        if values.get(name) is not None:
            values[name] = float(values[name])
    values["status"] = Status(record["status"])
    values["steps"] = tuple(read_step(step, problem.sense) for step in record["steps"])
    values["certificate"] = certificate
    if problem.measures:
        values |= _read_measures(record, problem)
    else:
        values |= _read_points(record, problem)
    return kind(**values)


def _read_measures(record: Record, problem: Problem) -> dict[str, Any]:
    """Read the fields that only a :class:`MomentResult` has."""
    by_name = {measure.name: measure for measure in problem.measures}
    measures = {}
    for name, atoms in record["measures"].items():
        points = _points(atoms["points"], problem)
        measures[by_name[name]] = AtomicMeasure(points, atoms["weights"], problem.variables)
    return {"measures": measures}


def _read_points(record: Record, problem: Problem) -> dict[str, Any]:
    """Read the fields that only an :class:`OptimizationResult` has."""
    values: dict[str, Any] = {
        "variables": problem.variables,
        "minimizers": _points(record["minimizers"], problem),
    }
    if record["best_point"] is not None:
        values["best_point"] = np.array(record["best_point"], dtype=float)
    if record["curve"] is not None:
        values["curve"] = tuple(map(_coordinate, record["curve"]))
    return values


def _points(rows: list[list[float]], problem: Problem) -> Floats:
    """Return rows as an array that has a column for each variable, even if there are no rows."""
    return np.array(rows, dtype=float).reshape(-1, len(problem.variables))
