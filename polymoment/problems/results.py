"""What the solving calls return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

import sympy

from polymoment.algebra.arrays import Floats
from polymoment.errors import CertificateError
from polymoment.model.atomic import AtomicMeasure, measure_html
from polymoment.model.sequences import MomentSequence
from polymoment.model.unknowns import Measure
from polymoment.notebook import table_html
from polymoment.outward import lower_text, upper_text
from polymoment.relaxations.certificate import Certificate
from polymoment.reporting import Step, steps_html

#: The parameter of a curve.
CURVE_PARAMETER = sympy.Symbol("t", positive=True)


class Status(StrEnum):
    """The outcome of an optimisation. All but "undecided" come with checked evidence.

    "bound" is the answer where only a bound is sought, as with equations between measures.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    BOUND = "bound"
    UNDECIDED = "undecided"


class MeasureStatus(StrEnum):
    """The outcome of a moment problem. All but "undecided" come with checked evidence."""

    MEASURE = "measure"
    NO_MEASURE = "no_measure"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What every result has.

    Attributes
    ----------
    reason
        What the status rests on; for "undecided", what stopped the search and what to try.
    steps
        The relaxations that were solved, with their bounds and ranks.
    exact
        Whether all of the status is proved. If not, it rests on a point or a measure that meets
        its constraints only to rounding or to the tolerance; the certificate's bounds hold even so.
    estimate
        The best guess of the optimum, which is never a bound, and never outside the bounds; None
        if there is none.
    violation
        The most by which the floats of a returned point or measure break a constraint, evaluated
        exactly; None if none is returned.
    """

    status: Any
    reason: str
    steps: tuple[Step, ...] = ()
    certificate: Certificate | None = None
    exact: bool = False
    estimate: float | None = None
    violation: float | None = None

    def __post_init__(self) -> None:
        """Move a solver's guess into the proved bracket, which can only bring it nearer."""
        if self.estimate is None:
            return
        lower = getattr(self, "lower_bound", -math.inf)
        upper = getattr(self, "upper_bound", getattr(self, "distance", math.inf))
        estimate = min(max(self.estimate, lower), upper)
        object.__setattr__(self, "estimate", estimate if math.isfinite(estimate) else None)

    def _summary(self) -> dict[str, Any]:
        shown = {f.name: getattr(self, f.name) for f in fields(self) if f.metadata.get("shown")}
        reason: dict[str, Any] = (
            {"reason": self.reason} if self.status == "undecided" else {"exact": self.exact}
        )
        return {
            "status": str(self.status),
            **{k: v for k, v in shown.items() if v is not None},
        } | reason

    def __repr__(self) -> str:
        parts = (
            f"{name}={_number_text(name, value) or repr(value)}"
            for name, value in self._summary().items()
        )
        return f"{type(self).__name__}({', '.join(parts)})"

    def _details(self) -> str:
        return ""

    def _repr_html_(self) -> str:
        shown = self._summary() | {"reason": self.reason}
        rows = [(name, _number_text(name, value) or value) for name, value in shown.items()]
        return table_html(type(self).__name__, rows) + self._details() + steps_html(self.steps)


def _number_text(name: str, value: object) -> str | None:
    """Write a field that is a float, rounded outward if it is a bound."""
    if not isinstance(value, float):
        return None
    if name == "lower_bound":
        return lower_text(value)
    return upper_text(value) if name in ("upper_bound", "distance") else f"{value:.10g}"


#: Marks the fields that ``repr`` shows.
SHOWN = {"shown": True}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OptimizationResult(Result):
    """The answer of :func:`minimize` or :func:`maximize`.

    Attributes
    ----------
    lower_bound, upper_bound
        The optimum lies between them. One comes from the certificate and the other from a
        feasible point; each is infinite where nothing is known.
    minimizers
        One global optimizer per row, of complex numbers if a variable is complex; empty unless
        the status is "optimal".
    complete
        Whether it is proved that there are no other optimizers.
    best_point
        The best feasible point found, whatever the status.
    curve
        For "unbounded": expressions in ``t`` that are feasible for all large t, and along
        which the objective improves without limit.
    """

    status: Status
    lower_bound: float = field(metadata=SHOWN)
    upper_bound: float = field(metadata=SHOWN)
    minimizers: Floats
    variables: tuple[Any, ...]
    complete: bool = False
    best_point: Floats | None = None
    curve: tuple[Any, ...] | None = None

    @property
    def maximizers(self) -> Floats:
        """The same as ``minimizers``, under the name that suits :func:`maximize`."""
        return self.minimizers

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"points": len(self.minimizers)}

    def _details(self) -> str:
        rows = self.minimizers.tolist()
        return table_html("Optimizers", rows, self.variables) if rows else ""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MomentResult(Result):
    """The answer of :meth:`MomentProblem.solve`.

    Attributes
    ----------
    lower_bound, upper_bound
        The optimum lies between them; each is infinite where nothing is known.
    measures, scalars
        The best feasible point found, by :class:`Measure` and by symbol; empty if there is none.
    """

    status: Status
    lower_bound: float = field(metadata=SHOWN)
    upper_bound: float = field(metadata=SHOWN)
    measures: dict[Measure, AtomicMeasure] = field(default_factory=dict)
    scalars: dict[Any, float] = field(default_factory=dict)

    @property
    def bounds(self) -> dict[int, float]:
        """The proved bound of each order that gave one."""
        proved = ((s.order, s.bound) for s in self.steps if math.isfinite(s.bound))
        low, high = self.lower_bound, self.upper_bound
        return dict(sorted(proved, key=lambda pair: (pair[0], min(pair[1] - low, high - pair[1]))))

    def dual(self, equation: Any, expand: bool = True) -> Any:
        """Return the polynomial multiplier of an equation between measures.

        See :meth:`Certificate.dual` for its sign.
        """
        if self.certificate is None:
            raise CertificateError(f"no bound was proved, so there is no dual: {self.reason}")
        return self.certificate.dual(equation, expand)

    def moments(self, measure: Measure | None = None) -> MomentSequence:
        """Return a measure's moments in the relaxation that gave the bound; they are unchecked."""
        if self.certificate is None:
            raise CertificateError(f"no bound was proved, so there are no moments: {self.reason}")
        return self.certificate.moments(measure)

    def _details(self) -> str:
        return "".join(map(measure_html, self.measures.values()))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeasureResult(Result):
    """The answer of :func:`find_measure`.

    Attributes
    ----------
    residual
        The largest absolute error of the measure's integrals.
    separator
        A combination of the given polynomials that is nonnegative on K, while the same
        combination of their values is negative.
    """

    status: MeasureStatus
    measure: AtomicMeasure | None = field(default=None, metadata=SHOWN)
    residual: float | None = field(default=None, metadata=SHOWN)
    separator: Any = None

    def _details(self) -> str:
        return "" if self.measure is None else measure_html(self.measure)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NearestResult(Result):
    """The answer of :func:`nearest_measure`.

    Attributes
    ----------
    moments
        The measure's values of the given polynomials.
    distance
        Their Euclidean distance from the given values; infinite if no measure was found.
    lower_bound
        No measure on K is nearer than this.
    """

    status: Status
    distance: float = field(metadata=SHOWN)
    lower_bound: float = field(metadata=SHOWN)
    measure: AtomicMeasure | None = field(default=None, metadata=SHOWN)
    moments: dict[Any, float] | None = None

    def _details(self) -> str:
        return "" if self.measure is None else measure_html(self.measure)
