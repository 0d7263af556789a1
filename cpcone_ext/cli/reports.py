"""Each kind of result as text for a person. Every printed bound is rounded outward."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

import cpcone_ext as cp
from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.problems.results import Result
from polymoment.extension import Floats, between, for_latex, for_terminal, matrix_text, upper_text

#: Significant digits of the bounds of a bracket. So many tell any two floats apart.
DIGITS = 17


def headline(result: cp.Classification) -> str:
    """Give the verdict in one line."""
    if result.verdict == "undecided":
        return f"undecided: {result.reason}"
    return f"{result.verdict} ({_accuracy(result.exact, result.tol)}; by {result.argument})"


def classification(result: cp.Classification, A: Floats, full: bool) -> Iterator[str]:
    """Yield the verdict and its evidence."""
    yield headline(result)
    if result.verdict != "undecided":
        yield _reason(result)
    for step in result.steps:
        yield f"  order {step.order}: lambda = {step.value:.7g}, ranks {step.ranks}, {step.status}"
    if result.residual is not None:
        yield _residual(result.residual)
    if result.witness is not None:
        inner_product = float((A * result.witness).sum()) + 0.0  # Never print -0.
        yield f"  <A, X> = {inner_product:.7g}"
    yield from _matrices(result, {"factor B": result.factor, "witness X": result.witness}, full)
    if result.weights is not None and result.atoms is not None and len(result.weights) > 0:
        yield f"  A = lambda C + sum of rho b b', with lambda = {result.margin:.7g}"
        table = np.column_stack([result.weights, result.atoms])
        yield matrix_text("each rho and its b", table, None, full)


def margin(result: cp.Margin, full: bool) -> Iterator[str]:
    """Yield the bracket and the evidence for its two ends."""
    bounds = _bracket("margin", result.lower, result.upper)
    yield bounds if result.closed else f"undecided: {bounds}"
    yield _reason(result)
    if not result.rigorous:
        yield "  The lower bound is numerical: the line A - lambda C misses the cone's interior."
    arrays = {"factor of A - lower C": result.factor, "witness X": result.witness}
    yield from _matrices(result, arrays, full)


def factorization(result: cp.Factorization, full: bool) -> Iterator[str]:
    """Yield the factor and the bounds on the cp-rank."""
    if result.factor is None:
        yield f"no factor: {result.reason}"
    else:
        yield f"{result.columns} columns"
    yield f"  verdict: {headline(result.classification)}"
    if result.cp_rank_upper is not None:
        yield f"  cp-rank between {result.cp_rank_lower} and {result.cp_rank_upper}"
    if result.residual is not None:
        yield _residual(result.residual)
    yield from _matrices(result, {"factor B": result.factor}, full)


def completion(result: cp.Completion, full: bool) -> Iterator[str]:
    """Yield the answer, with the completed matrix and its factor, or the witness."""
    answers = {True: "completable", False: "not completable", None: "undecided"}
    yield f"{answers[result.is_cp]}: {result.reason}"
    arrays = {"completed A": result.matrix, "factor B": result.factor, "witness X": result.witness}
    yield from _matrices(result, arrays, full)


def projection(result: cp.Projection, full: bool) -> Iterator[str]:
    """Yield the bounds on the distance, and the evidence for each."""
    bounds = _bracket("distance", result.lower, result.upper)
    yield bounds if result.closed else f"undecided: {bounds}"
    yield _reason(result)
    arrays = {
        "nearest matrix": result.matrix,
        "factor B": result.factor,
        "witness X": result.witness,
    }
    yield from _matrices(result, arrays, full)


def copositivity(result: cp.Copositivity, full: bool) -> Iterator[str]:
    """Yield the status, and any violating vector."""
    yield f"{result.status.replace('_', ' ')}: {result.reason}"
    if result.vector is not None:
        yield matrix_text("x", result.vector[:, None], result.labels, full)


def statement(certificate: cp.Certificate) -> str:
    """Say what a valid certificate proves."""
    claim = certificate.claim.replace("_", " ")
    order = len(certificate.matrix)
    if certificate.bounds:
        lower, upper = certificate.bounds
        claim = _bracket(claim, lower, upper)
    if certificate.direction is not None:
        is_default = certificate.direction == direction_matrix(None, order).entries.tolist()
        claim += " along I + E" if is_default else " along the direction that it holds"
    accuracy = _accuracy(certificate.is_exact, certificate.tolerance)
    return f"{claim} ({accuracy}), for a matrix of order {order}"


def relaxation_text(relaxation: cp.Relaxation, labels: Sequence[str] | None, full: bool) -> str:
    """Write a relaxation, after the label of the row that each variable stands for."""
    lines = [f"x{i}: {for_terminal(label)}" for i, label in enumerate(labels or (), start=1)]
    lines.append(relaxation.text(full))
    return "\n".join(lines) + "\n"


def relaxation_latex(relaxation: cp.Relaxation, labels: Sequence[str] | None, full: bool) -> str:
    """Typeset a relaxation, after the label of the row that each variable stands for."""
    formulas = []
    if labels:
        meanings = (f"x_{{{i}}}: {for_latex(label)}" for i, label in enumerate(labels, start=1))
        formulas.append(r",\; ".join(meanings))
    formulas.append(relaxation.latex(full))
    return "".join(f"\\[ {formula} \\]\n" for formula in formulas)


def _accuracy(is_exact: bool, tolerance: float) -> str:
    return "exact" if is_exact else f"numerical, to {tolerance!r}"


def _bracket(noun: str, lower: Fraction | float, upper: Fraction | float) -> str:
    if upper == -math.inf:
        return f"no {noun}"
    return f"{noun} {between(lower, upper, DIGITS)}"


def _reason(result: Result) -> str:
    return f"  {result.reason[0].upper()}{result.reason[1:]}."


def _residual(residual: float) -> str:
    return f"  largest error of B B' at unit diagonal: {upper_text(residual, 2)}"


def _matrices(result: Result, arrays: Mapping[str, Floats | None], full: bool) -> Iterator[str]:
    """Yield those of some named arrays that the result has, with the labels of its rows."""
    for name, array in arrays.items():
        if array is not None:
            yield matrix_text(name, array, result.labels, full)
