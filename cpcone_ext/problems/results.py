"""What the calls return."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

import numpy as np

import polymoment as pm
from cpcone_ext.problems.certificate import Certificate
from polymoment.extension import Floats, lower_text, orthant, table_html, upper_text

Verdict = orthant.Verdict

#: How the fields that are bounds are printed, so that the printed number is still one.
_OUTWARD = {"lower": lower_text, "upper": upper_text}


def certificate_of(finding: orthant.Finding) -> Certificate:
    """Wrap what the toolkit has proved. Its tolerance is one that the caller asked for."""
    claim, tolerance, proof = finding
    return Certificate(str(claim), tolerance, proof, asked=tolerance)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What every result has: the ``reason`` for it, and the ``labels`` of the matrix's rows."""

    reason: str
    labels: tuple[str, ...] | None = None

    #: The fields that ``repr`` shows.
    _shown: ClassVar[tuple[str, ...]] = ()
    #: The arrays that a notebook shows below them.
    _arrays: ClassVar[tuple[str, ...]] = ()

    def _summary(self, write: Callable[[object], str]) -> dict[str, str]:
        """Write the fields that are shown, with bounds rounded outward."""
        texts = {}
        for name in self._fields_shown():
            value = getattr(self, name)
            if isinstance(value, StrEnum):
                value = str(value)
            texts[name] = _OUTWARD[name](value) if name in _OUTWARD else write(value)
        return texts

    def _fields_shown(self) -> tuple[str, ...]:
        return self._shown

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={text}" for name, text in self._summary(repr).items())
        return f"{type(self).__name__}({fields})"

    def _repr_html_(self) -> str:
        summary = self._summary(str) | {"reason": self.reason}
        tables = [table_html(type(self).__name__, list(summary.items()))]
        for name in self._arrays:
            array = getattr(self, name)
            if array is not None:
                tables.append(self._array_html(name, array))
        return "".join(tables)

    def _array_html(self, name: str, array: Floats) -> str:
        """Lay out a matrix, or a vector as a column, beside the labels of its rows."""
        rows = len(array)
        columns = array.size // rows
        labels = self.labels or range(1, rows + 1)
        entries = np.reshape(array, (rows, columns)).tolist()
        lines = [[label, *row] for label, row in zip(labels, entries)]
        return table_html(f"{name}, {rows} x {columns}", lines)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Classification(Result):
    """The answer of :func:`classify`.

    Attributes
    ----------
    is_cp
        None if unknown. It can be True while boundary and interior are not told apart.
    factor
        A nonnegative matrix with ``A = factor @ factor.T``, if A is completely positive.
    residual
        The largest error of that product at unit diagonal.
    witness
        A copositive X with <A, X> negative (outside) or zero to the tolerance (boundary).
    exact
        Whether the certificate proves the verdict without a tolerance.
    argument
        The name of the strategy that decided.
    lower, upper
        Bounds on the margin along I + E at unit diagonal; infinite where there is none.
    tol
        The tolerance that was applied.
    steps
        Each order of the paper's hierarchy that was solved; its ``value`` is that order's lambda.
    margin, direction, weights, atoms
        With ``method="moment"``: A is ``margin * direction`` plus the sum of w b b' over the
        weights w and the unit rows b of ``atoms``. Without atoms, ``margin`` is the last lambda.
    """

    verdict: Verdict = Verdict.UNDECIDED
    is_cp: bool | None = None
    factor: Floats | None = None
    residual: float | None = None
    witness: Floats | None = None
    exact: bool = False
    certificate: Certificate | None = None
    argument: str = ""
    lower: float = -math.inf
    upper: float = math.inf
    tol: float
    steps: tuple[pm.Step, ...] = ()
    margin: float | None = None
    direction: Floats | None = None
    weights: Floats | None = None
    atoms: Floats | None = None

    _shown = ("verdict", "exact", "argument")
    _arrays = ("factor", "witness")

    def _fields_shown(self) -> tuple[str, ...]:
        if self.verdict is Verdict.UNDECIDED:
            return "verdict", "is_cp", "reason"
        return self._shown

    def _repr_html_(self) -> str:
        html = super()._repr_html_()
        if self.steps:
            header = ["order", "moments", "solver", "lambda", "ranks"]
            rows = [[s.order, s.moments, s.status, s.value, s.ranks] for s in self.steps]
            html += table_html("Orders", rows, header)
        return html


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Margin(Result):
    """The answer of :func:`margin`: the largest lambda with A - lambda C completely positive.

    Attributes
    ----------
    lower, upper
        It lies between them. Both are minus infinity if no lambda will do.
    closed
        Whether they met to the tolerance.
    rigorous
        Whether the certificate proves the lower bound without a tolerance. If the line
        A - lambda C misses the interior of the cone, the factor keeps a residual of rounding.
    point, factor
        A - lower C, which is on the boundary to within the gap, and its nonnegative factor.
    witness
        The copositive X with <C, X> = 1 and <A, X> = upper. If no lambda will do, or no floats can
        hold that multiple, it has entries of size one.
    certificate
        The proof of both bounds, whether they met or not. It is None only if the time ran out
        while A was read or the direction was checked.
    """

    lower: float = -math.inf
    upper: float = math.inf
    closed: bool = False
    rigorous: bool = True
    point: Floats | None = None
    factor: Floats | None = None
    witness: Floats | None = None
    certificate: Certificate | None = None

    _shown = ("lower", "upper", "closed")
    _arrays = ("factor", "witness")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Factorization(Result):
    """The answer of :func:`factorize`.

    Attributes
    ----------
    factor, residual
        As in :class:`Classification`; None if no factor of the kind asked for was found.
    cp_rank_lower, cp_rank_upper
        Bounds on the least number of columns; the upper one is None if no factor at all is known.
    classification
        The verdict, with its certificate.
    """

    factor: Floats | None = None
    residual: float | None = None
    cp_rank_lower: int = 0
    cp_rank_upper: int | None = None
    classification: Classification

    _shown = ("columns", "cp_rank_lower", "cp_rank_upper")
    _arrays = ("factor",)

    @property
    def columns(self) -> int | None:
        """The factor's number of columns."""
        return None if self.factor is None else self.factor.shape[1]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Completion(Result):
    """The answer of :func:`complete`.

    Attributes
    ----------
    is_cp
        Whether some choice of the unknown entries is completely positive; None if undecided.
    matrix, factor, residual
        The known entries with such a choice, its nonnegative factor, and the largest error of
        their product on the known entries, at unit diagonal.
    witness
        A copositive X that is zero at the unknown entries, with <A, X> < 0. If ever larger
        diagonal entries come ever closer, there is none such; X is then v v' with v'Av = 0, though
        a known row of A has a nonzero product with v. The ``reason`` says so if entries that the
        kernels of known blocks determine count as known.
    exact
        Whether the certificate proves the answer without a tolerance.
    """

    is_cp: bool | None = None
    matrix: Floats | None = None
    factor: Floats | None = None
    residual: float | None = None
    witness: Floats | None = None
    exact: bool = False
    certificate: Certificate | None = None

    _shown = ("is_cp", "exact")
    _arrays = ("matrix", "factor", "witness")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(Result):
    """The answer of :func:`nearest`: the distance from A to the cone, in the Frobenius norm.

    Attributes
    ----------
    lower, upper
        It lies between them; the certificate proves both.
    closed
        Whether they met to the tolerance.
    matrix, factor
        A completely positive matrix within ``upper`` of A, and its nonnegative factor. They are
        None only if the time ran out while A was read.
    witness
        A copositive X of norm 1 with <A, X> = -lower; None if the lower bound is zero.
    """

    lower: float = 0.0
    upper: float = math.inf
    closed: bool = False
    matrix: Floats | None = None
    factor: Floats | None = None
    witness: Floats | None = None
    certificate: Certificate | None = None

    _shown = ("lower", "upper", "closed")
    _arrays = ("matrix", "factor", "witness")


class CopositivityStatus(StrEnum):
    """Whether x'Xx is nonnegative for all x >= 0. All but "undecided" carry a certificate."""

    COPOSITIVE = "copositive"
    NOT_COPOSITIVE = "not_copositive"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Copositivity(Result):
    """The answer of :func:`check_copositive`.

    Attributes
    ----------
    vector
        A nonnegative x with x'Xx < 0, if X is not copositive.
    exact
        Whether the certificate proves the status without a tolerance.
    """

    status: CopositivityStatus = CopositivityStatus.UNDECIDED
    vector: Floats | None = None
    exact: bool = False
    certificate: Certificate | None = None

    _shown = ("status", "exact")
    _arrays = ("vector",)

    @property
    def is_copositive(self) -> bool | None:
        """None if undecided."""
        if self.status == CopositivityStatus.UNDECIDED:
            return None
        return self.status == CopositivityStatus.COPOSITIVE
