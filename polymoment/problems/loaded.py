"""Problems that come from a file or from a modelling tool."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import IO, Any, Literal

import numpy as np
import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import Rational, rational
from polymoment.errors import InputError
from polymoment.files.problems.load import read_statement
from polymoment.files.problems.poema_writer import poema_text
from polymoment.files.problems.statements import (
    Integrals,
    MomentStatement,
    PolynomialStatement,
    Statement,
    themselves,
)
from polymoment.files.writing import write_atomically
from polymoment.model.sets import described
from polymoment.model.unknowns import Measure
from polymoment.problems.generalised import MomentProblem
from polymoment.problems.optimization import maximize, minimize, relaxation
from polymoment.problems.results import MomentResult, OptimizationResult
from polymoment.relaxations.certificate import proved_point
from polymoment.relaxations.relaxation import Relaxation


def load_problem(
    source: str | os.PathLike[str] | IO[str] | IO[bytes],
    *,
    format: Literal["poema", "gams", "lp", "pip"] | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a POEMA JSON, scalar GAMS, LP or PIP file, keeping its decimals exact.

    Nothing is evaluated as code, and no other file is opened.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or an open text or binary stream, which stays open.
    format
        By default the name's ending tells it, or else the content. PIP is told only by ``.pip``.
    encoding
        The encoding of text that has no byte-order mark and is not UTF-8.

    Raises
    ------
    InputError
        If the file is unreadable, ambiguous, beyond a limit or not polynomial. The message names
        the file, the line and the cause.

    Warns
    -----
    InputWarning
        If the file is valid but holds a likely slip, such as a bound on a misspelt name.

    Examples
    --------
    >>> import io
    >>> text = "Maximize x + y\\nSubject To\\n [ x^2 + y^2 ] <= 2\\nEnd"
    >>> load_problem(io.StringIO(text)).solve().maximizers.round(4).tolist()
    [[1.0, 1.0]]
    """
    return Problem(read_statement(source, format, encoding))


class Problem:
    """A polynomial or moment problem, from :func:`load_problem` or :func:`from_pyomo`.

    Two problems are equal if they have the same variables, objective and constraints, in order.
    """

    def __init__(self, statement: Statement) -> None:
        self.core = statement
        self._symbols = tuple(map(sympy.Symbol, statement.names))
        regions = statement.regions if isinstance(statement, MomentStatement) else ()
        self._measures = tuple(
            Measure(described(self._symbols, region), f"mu{k}")
            for k, region in enumerate(regions, 1)
        )

    @property
    def variables(self) -> tuple[Any, ...]:
        """The file's variables as sympy symbols, in the order of a result's coordinates."""
        if isinstance(self.core, MomentStatement):
            return self._symbols
        return tuple(sympy.Symbol(name) for name, _ in self.core.reported)

    @property
    def sense(self) -> str:
        """``"minimize"`` or ``"maximize"``."""
        return "maximize" if self.core.maximize else "minimize"

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The measures of a moment problem, named mu1, mu2, ...; none for a polynomial one."""
        return self._measures

    def arguments(self) -> tuple[Any, ...]:
        """Return what is solved: ``(f, K)``, or a tuple of one :class:`MomentProblem`.

        K lacks a variable that only stood for the objective, and knows which are integers.
        """
        core = self.core
        if isinstance(core, PolynomialStatement):
            return core.objective, described(self._symbols, core.region, core.integers)
        constraints = [sympy.Ge(self._sum(g), 0, evaluate=False) for g in core.inequalities]
        constraints += [sympy.Eq(self._sum(h), 0, evaluate=False) for h in core.equalities]
        return (MomentProblem(**{self.sense: self._sum(core.objective)}, subject_to=constraints),)

    def _sum(self, parts: Integrals) -> Any:
        count = len(self._measures)
        terms = (
            self._measures[k].integral(p) if k < count else sympy.Rational(p.terms[()])
            for k, p in parts.items()
        )
        return sympy.Add(*terms)

    def solve(self, **options: Any) -> OptimizationResult | MomentResult:
        """Solve it, with the options of :func:`minimize` or of :meth:`MomentProblem.solve`.

        The result is in the file's own sense and variables.
        """
        if isinstance(self.core, MomentStatement):
            found = _call(self.arguments()[0].solve, options)
            in_order = {mu: found.measures[mu] for mu in self._measures if mu in found.measures}
            return replace(found, measures=in_order)
        optimize = maximize if self.core.maximize else minimize
        result = _call(partial(optimize, *self.arguments()), options)
        if self.core.reported == themselves(self.core.names):
            return result
        shown = [p for _, p in self.core.reported]
        proved = proved_point(result.certificate)

        def point(x: Floats) -> Floats:
            exact = _before_rounding(x, proved)
            return np.array([float(p(exact)) for p in shown])

        return replace(
            result,
            variables=self.variables,
            minimizers=np.array(list(map(point, result.minimizers))).reshape(-1, len(shown)),
            best_point=None if result.best_point is None else point(result.best_point),
            curve=result.curve and tuple(sympy.expand(p(result.curve)) for p in shown),
        )

    def relaxation(self, order: int | None = None, **options: Any) -> Relaxation:
        """Return one relaxation, with the options of :func:`relaxation`.

        That of a polynomial's maximum minimises the polynomial's negative.
        """
        if isinstance(self.core, MomentStatement):
            return _call(partial(self.arguments()[0].relaxation, order), options)
        f, K = self.arguments()
        return _call(partial(relaxation, -f if self.core.maximize else f, K, order), options)

    def to_json(self) -> str:
        """Return the problem in the POEMA format, with every coefficient exact."""
        return poema_text(self.core)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write :meth:`to_json` to a file, whole or not at all."""
        write_atomically(path, self.to_json())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __repr__(self) -> str:
        over = f"measures={len(self._measures)}, " if self._measures else ""
        return f"Problem(sense={self.sense!r}, {over}variables={len(self.variables)})"


def _before_rounding(x: Floats, proved: list[Rational]) -> list[Rational]:
    """Return the proved point if x is that point rounded to floats, and else x as fractions.

    An objective variable is computed from the others. If it depends on them steeply, their
    rounding errors alone can carry it past its bounds.
    """
    if list(map(float, proved)) == x.tolist():
        return proved
    return list(map(rational, x.tolist()))


def _call(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    for name in sorted(options.keys() - inspect.signature(function).parameters.keys()):
        raise InputError(f"{name} is not an option for this kind of problem")
    return function(**options)
