"""What the calls return."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

import numpy as np

import polymoment as pm
from cpcone_ext.problems.certificate import Certificate
from polymoment import extension
from polymoment.algebra.arrays import Floats
from polymoment.orthant.ledger import Verdict

#: How a bound is printed, so that the printed number is still one.
_OUTWARD: dict[str, Callable[[Any], str]] = {
    "lower": extension.lower_text,
    "upper": extension.upper_text,
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What every result has: the ``reason`` for it, and the ``labels`` of the matrix's rows."""

    reason: str
    labels: tuple[str, ...] | None = None

    #: The fields that ``repr`` shows, and the arrays that a notebook shows below them.
    _shown: ClassVar[tuple[str, ...]] = ()
    _arrays: ClassVar[tuple[str, ...]] = ()

    def _summary(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self._shown}
        return {name: str(v) if isinstance(v, str) else v for name, v in values.items()}

    def __repr__(self) -> str:
        parts = (
            f"{name}={_OUTWARD.get(name, repr)(value)}" for name, value in self._summary().items()
        )
        return f"{type(self).__name__}({', '.join(parts)})"

    def _repr_html_(self) -> str:
        shown = self._summary() | {"reason": self.reason}
        rows = [(name, _OUTWARD.get(name, str)(value)) for name, value in shown.items()]
        tables = [extension.table_html(type(self).__name__, rows)]
        for name in self._arrays:
            if (array := getattr(self, name)) is not None:
                array = np.reshape(array, (len(array), array.size // len(array)))
                labels = self.labels or range(1, len(array) + 1)
                lines = [[label, *row] for label, row in zip(labels, array.tolist())]
                tables.append(
                    extension.table_html(f"{name}, {len(array)} x {array.shape[1]}", lines)
                )
        return "".join(tables)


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
        The argument that decided.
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

    def _summary(self) -> dict[str, Any]:
        if self.verdict is not Verdict.UNDECIDED:
            return super()._summary()
        return {"verdict": "undecided", "is_cp": self.is_cp, "reason": self.reason}

    def _repr_html_(self) -> str:
        rows = [[s.order, s.moments, s.status, s.value, s.ranks] for s in self.steps]
        header = ["order", "moments", "solver", "lambda", "ranks"]
        return super()._repr_html_() + (
            extension.table_html("Orders", rows, header) if rows else ""
        )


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
        a known row of A has a nonzero product with v.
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
        return None if self.status == "undecided" else self.status == "copositive"
