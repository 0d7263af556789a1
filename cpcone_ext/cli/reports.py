"""Each kind of result as text for a person."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cpcone_ext.problems.certificate import Certificate
from cpcone_ext.problems.results import (
    Classification,
    Completion,
    Copositivity,
    Factorization,
    Margin,
    Projection,
    Result,
)
from polymoment.algebra.arrays import Floats
from polymoment.extension import between, matrix_text, upper_text
from polymoment.orthant.scaling import centre

#: Significant digits of the bounds of a bracket. So many tell any two floats apart.
DIGITS = 17


def headline(result: Classification) -> str:
    """Give the verdict in one line."""
    if result.verdict == "undecided":
        return f"undecided: {result.reason}"
    proof = "exact" if result.exact else f"numerical, to {result.tol!r}"
    return f"{result.verdict} ({proof}; by {result.argument})"


def _matrices(result: Result, full: bool, **arrays: Floats | None) -> Iterator[str]:
    for name, array in arrays.items():
        if array is not None:
            yield matrix_text(name.replace("_", " "), array, result.labels, full)


def classification(result: Classification, A: Floats, full: bool) -> Iterator[str]:
    """Yield the verdict and its evidence."""
    yield headline(result)
    if result.verdict != "undecided":
        yield f"  {result.reason[0].upper()}{result.reason[1:]}."
    for step in result.steps:
        yield f"  order {step.order}: lambda = {step.value:.7g}, ranks {step.ranks}, {step.status}"
    if result.residual is not None:
        yield f"  largest error of B B' at unit diagonal: {upper_text(result.residual, 2)}"
    if result.witness is not None:
        yield f"  <A, X> = {float((A * result.witness).sum()) + 0.0:.7g}"
    yield from _matrices(result, full, factor_B=result.factor, witness_X=result.witness)
    if result.weights is not None and result.atoms is not None and len(result.weights):
        yield f"  A = lambda C + sum of rho b b', with lambda = {result.margin:.7g}"
        table = np.column_stack([result.weights, result.atoms])
        yield matrix_text("each rho and its b", table, None, full)


def margin(result: Margin, full: bool) -> Iterator[str]:
    """Yield the bracket and the evidence for its two ends."""
    bounds = f"margin {between(result.lower, result.upper, DIGITS)}"
    if result.upper == -math.inf:
        bounds = "no margin"
    yield bounds if result.closed else f"undecided: {bounds}"
    yield f"  {result.reason[0].upper()}{result.reason[1:]}."
    if not result.rigorous:
        yield "  The lower bound is numerical: the line A - lambda C misses the cone's interior."
    arrays = {"factor of A - lower C": result.factor, "witness X": result.witness}
    yield from _matrices(result, full, **arrays)


def factorization(result: Factorization, full: bool) -> Iterator[str]:
    """Yield the factor and the bounds on the cp-rank."""
    yield f"no factor: {result.reason}" if result.factor is None else f"{result.columns} columns"
    yield f"  verdict: {headline(result.classification)}"
    if result.cp_rank_upper is not None:
        yield f"  cp-rank between {result.cp_rank_lower} and {result.cp_rank_upper}"
    if result.residual is not None:
        yield f"  largest error of B B' at unit diagonal: {upper_text(result.residual, 2)}"
    yield from _matrices(result, full, factor_B=result.factor)


def completion(result: Completion, full: bool) -> Iterator[str]:
    """Yield the answer, with the completed matrix and its factor, or the witness."""
    answer = {True: "completable", False: "not completable", None: "undecided"}[result.is_cp]
    yield f"{answer}: {result.reason}"
    yield from _matrices(
        result, full, completed_A=result.matrix, factor_B=result.factor, witness_X=result.witness
    )


def projection(result: Projection, full: bool) -> Iterator[str]:
    """Yield the bounds on the distance, and the evidence for each."""
    bounds = f"distance {between(result.lower, result.upper, DIGITS)}"
    yield bounds if result.closed else f"undecided: {bounds}"
    yield f"  {result.reason[0].upper()}{result.reason[1:]}."
    yield from _matrices(
        result, full, nearest_matrix=result.matrix, factor_B=result.factor, witness_X=result.witness
    )


def copositivity(result: Copositivity, full: bool) -> Iterator[str]:
    """Yield the status, and any violating vector."""
    yield f"{result.status.replace('_', ' ')}: {result.reason}"
    yield from _matrices(result, full, x=None if result.vector is None else result.vector[:, None])


def validity(certificate: Certificate) -> str:
    """Say what a valid certificate proves."""
    claim, order = certificate.claim.replace("_", " "), len(certificate.matrix)
    if certificate.bounds:
        lower, upper = certificate.bounds
        claim = "no margin" if upper == -math.inf else f"{claim} {between(lower, upper, DIGITS)}"
    if certificate.direction is not None:
        is_default = certificate.direction == centre(order).tolist()
        claim += " along I + E" if is_default else " along the direction that it holds"
    accuracy = "exact" if certificate.is_exact else f"numerical, to {certificate.tolerance!r}"
    return f"valid: {claim} ({accuracy}), for a matrix of order {order}"
