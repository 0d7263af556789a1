"""What the solving calls return.

A result keeps three things apart: bounds, which are proved; points and measures, which are checked;
and an ``estimate``, which is only a guess. Each result shows itself in one line, and in a notebook
as tables.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

import sympy

from polymoment import layout, typeset
from polymoment.algebra.arrays import Floats
from polymoment.errors import CertificateError
from polymoment.escaping import for_latex
from polymoment.model.atomic import AtomicMeasure, measure_html
from polymoment.model.sequences import MomentSequence
from polymoment.model.unknowns import Measure, distinct_letters
from polymoment.notebook import formula_html, table_html
from polymoment.outward import lower_text, upper_text
from polymoment.relaxations.certificate import Certificate
from polymoment.reporting import Step, steps_html

#: The parameter of a curve.
CURVE_PARAMETER = sympy.Symbol("t", positive=True)
#: Marks the fields that ``repr`` shows.
SHOWN = {"shown": True}


class Status(StrEnum):
    """The outcome of an optimisation. All but "undecided" come with checked evidence.

    "bound" is the answer where only a bound is sought, as with equations between measures.
    "feasible" is that of a sum-of-squares program with a solution that is not proved optimal.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    BOUND = "bound"
    UNDECIDED = "undecided"
    FEASIBLE = "feasible"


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

    status: str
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
        lower, upper = self._bracket()
        estimate = min(max(self.estimate, lower), upper)
        object.__setattr__(self, "estimate", estimate if math.isfinite(estimate) else None)

    def _bracket(self) -> tuple[float, float]:
        """The numbers that the optimum is proved to lie between."""
        return getattr(self, "lower_bound", -math.inf), getattr(self, "upper_bound", math.inf)

    def _summary(self) -> dict[str, object]:
        """What ``repr`` shows, by name."""
        summary: dict[str, object] = {"status": str(self.status)}
        for member in fields(self):
            value = getattr(self, member.name)
            if member.metadata == SHOWN and value is not None:
                summary[member.name] = value
        if self.status == "undecided":
            summary["reason"] = self.reason
        else:
            summary["exact"] = self.exact
        return summary

    def _details(self) -> str:
        """The tables that a notebook shows below the summary."""
        return ""

    def __repr__(self) -> str:
        summary = self._summary()
        parts = [f"{name}={_field_text(name, value, repr)}" for name, value in summary.items()]
        return f"{type(self).__name__}({', '.join(parts)})"

    def _repr_html_(self) -> str:
        summary = self._summary() | {"reason": self.reason}
        rows = [(name, _field_text(name, value, str)) for name, value in summary.items()]
        return table_html(type(self).__name__, rows) + self._details() + steps_html(self.steps)

    def _repr_latex_(self) -> str:
        """Show the summary, where a notebook is printed and so has no HTML."""
        summary = self._summary().items()
        sections = [(for_latex(name), [_field_formula(name, value)]) for name, value in summary]
        return layout.displayed(layout.labelled(sections))


def _field_formula(name: str, value: object) -> str:
    """Typeset a field of a result's summary."""
    text = _field_text(name, value, str)
    return typeset.decimal(text) if isinstance(value, float) else for_latex(text)


def labelled_html(label: str, formula: str) -> str:
    """Return a formula with a label, for a place between a result's tables."""
    return formula_html(layout.displayed(layout.labelled([(for_latex(label), [formula])])))


def _field_text(name: str, value: object, otherwise: Callable[[object], str]) -> str:
    """Write a float to ten digits, rounded outward if it is a bound, and all else as given."""
    if not isinstance(value, float):
        return otherwise(value)
    if name == "lower_bound":
        return lower_text(value)
    if name in ("upper_bound", "distance"):
        return upper_text(value)
    return f"{value:.10g}"


def user_bounds(sign: int, lower: float, upper: float) -> tuple[float, float]:
    """Turn bounds on the minimum of ``sign`` times an objective into bounds on its optimum.

    A point that is feasible only up to rounding may fall just below the lower bound. That bound is
    then lowered to the point's value, which keeps it true.

    >>> user_bounds(-1, -3.0, 0.0), user_bounds(1, 2.0, 1.5)
    ((0.0, 3.0), (1.5, 1.5))
    """
    lower = min(lower, upper)
    if sign < 0:
        lower, upper = -upper, -lower
    return lower + 0.0, upper + 0.0  # Adding zero turns -0.0 into 0.0.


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
    variables: tuple[sympy.Symbol, ...]
    complete: bool = False
    best_point: Floats | None = None
    curve: tuple[sympy.Expr, ...] | None = None

    @property
    def maximizers(self) -> Floats:
        """The same as ``minimizers``, under the name that suits :func:`maximize`."""
        return self.minimizers

    def _summary(self) -> dict[str, object]:
        return super()._summary() | {"points": len(self.minimizers)}

    def _details(self) -> str:
        if self.curve is not None:
            curve = f"{layout.point(self.variables)} = {layout.point(self.curve)}"
            return labelled_html("Curve", rf"{curve}, \quad t \to \infty")
        if len(self.minimizers) > 0:
            return table_html("Optimizers", self.minimizers.tolist(), self.variables)
        if self.best_point is not None:
            return table_html("Best point", [self.best_point.tolist()], self.variables)
        return ""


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
    scalars: dict[sympy.Symbol, float] = field(default_factory=dict)

    @property
    def bounds(self) -> dict[int, float]:
        """The proved bound of each order that gave one."""
        best: dict[int, float] = {}
        for step in self.steps:  # An order may have been solved several times.
            if math.isfinite(step.bound):
                stronger = max if step.sense == "minimize" else min
                best[step.order] = stronger(step.bound, best.get(step.order, step.bound))
        return dict(sorted(best.items()))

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
        letters = distinct_letters(list(self.measures))
        shown = layout.first(self.measures.items(), len(letters))
        tables = [measure_html(atoms, letters[measure]) for measure, atoms in shown]
        if len(shown) < len(letters):
            more = typeset.more(len(letters) - len(shown), "measure")
            tables.append(formula_html(layout.displayed(more)))
        if self.scalars:
            tables.append(table_html("Scalars", list(self.scalars.items())))
        return "".join(tables)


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
        if self.separator is not None:
            return labelled_html("Separator", typeset.short(self.separator))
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

    def _bracket(self) -> tuple[float, float]:
        return self.lower_bound, self.distance

    def _details(self) -> str:
        return "" if self.measure is None else measure_html(self.measure)
