"""Problems that come from a file or from a modelling tool.

A reader gives a statement with named variables. This module turns that into the arguments of
``minimize``, ``maximize`` or ``MomentProblem``. A variable that only stood for the objective has
been substituted away by the reader, and is computed again for the result.
"""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import IO, Any, Literal, TypeVar

import numpy as np
import sympy

from polymoment import layout, typeset
from polymoment.algebra.arrays import Floats
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.errors import InputError
from polymoment.files.problems.load import read_statement
from polymoment.files.problems.poema.writer import poema_text
from polymoment.files.problems.statements import (
    Integrals,
    MomentStatement,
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

Value = TypeVar("Value")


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
    def variables(self) -> tuple[sympy.Symbol, ...]:
        """The file's variables as sympy symbols, in the order of a result's coordinates."""
        if isinstance(self.core, MomentStatement):
            return self._symbols
        return tuple(sympy.Symbol(variable.name) for variable in self.core.reported)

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
        if isinstance(self.core, MomentStatement):
            return (self._moment_problem(self.core),)
        return self.core.objective, described(self._symbols, self.core.region, self.core.integers)

    def _moment_problem(self, statement: MomentStatement) -> MomentProblem:
        constraints = []
        for g in statement.inequalities:
            constraints.append(sympy.Ge(self._sum(g), 0, evaluate=False))
        for h in statement.equalities:
            constraints.append(sympy.Eq(self._sum(h), 0, evaluate=False))
        objective = self._sum(statement.objective)
        if statement.maximize:
            return MomentProblem(maximize=objective, subject_to=constraints)
        return MomentProblem(minimize=objective, subject_to=constraints)

    def _sum(self, parts: Integrals) -> sympy.Expr:
        """Write a sum of integrals. The part whose number follows the measures' is a constant."""
        terms = []
        for number, p in parts.items():
            if number < len(self._measures):
                terms.append(self._measures[number].integral(p))
            else:
                terms.append(sympy.Rational(p.terms[()]))
        return sympy.Add(*terms)

    def solve(self, **options: Any) -> OptimizationResult | MomentResult:
        """Solve it, with the options of :func:`minimize` or of :meth:`MomentProblem.solve`.

        The result is in the file's own sense and variables.
        """
        if isinstance(self.core, MomentStatement):
            found = _call(self._moment_problem(self.core).solve, options)
            in_order = {mu: found.measures[mu] for mu in self._measures if mu in found.measures}
            return replace(found, measures=in_order)
        optimize = maximize if self.core.maximize else minimize
        result = _call(partial(optimize, *self.arguments()), options)
        if self.core.reported == themselves(self.core.names):
            return result
        formulas = [variable.polynomial for variable in self.core.reported]
        return _in_variables(result, self.variables, formulas)

    def relaxation(self, order: int | None = None, **options: Any) -> Relaxation:
        """Return one relaxation, with the options of :func:`relaxation`.

        That of a polynomial's maximum minimises the polynomial's negative.
        """
        if isinstance(self.core, MomentStatement):
            return _call(partial(self._moment_problem(self.core).relaxation, order), options)
        f, K = self.arguments()
        minimised = -f if self.core.maximize else f
        return _call(partial(relaxation, minimised, K, order), options)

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
        parts = [f"sense={self.sense!r}"]
        if self._measures:
            parts.append(f"measures={len(self._measures)}")
        parts.append(f"variables={len(self.variables)}")
        return f"Problem({', '.join(parts)})"

    def _repr_latex_(self) -> str:
        if isinstance(self.core, MomentStatement):
            return self._moment_problem(self.core)._repr_latex_()
        f, K = self.arguments()
        objective = typeset.short(K.core.reader.write_first_terms(f))
        program = layout.program(self.sense, objective, K.constraint_formulas, [K.memberships])
        return layout.displayed(program)


def _in_variables(
    result: OptimizationResult, variables: tuple[sympy.Symbol, ...], formulas: list[Polynomial]
) -> OptimizationResult:
    """Restate a result in the file's variables, each a polynomial of those that were solved for."""
    proved = proved_point(result.certificate)

    def restated(x: Floats) -> Floats:
        exact = _before_rounding(x, proved)
        return np.array([float(formula(exact)) for formula in formulas])

    minimizers = np.array([restated(x) for x in result.minimizers]).reshape(-1, len(formulas))
    best_point = None if result.best_point is None else restated(result.best_point)
    curve = None
    if result.curve is not None:
        curve = tuple(sympy.expand(formula(result.curve)) for formula in formulas)
    return replace(
        result, variables=variables, minimizers=minimizers, best_point=best_point, curve=curve
    )


def _before_rounding(x: Floats, proved: list[Rational]) -> list[Rational]:
    """Return the proved point if x is that point rounded to floats, and else x as fractions.

    An objective variable is computed from the others. If it depends on them steeply, their
    rounding errors alone can carry it past its bounds.
    """
    if list(map(float, proved)) == x.tolist():
        return proved
    return list(map(rational, x.tolist()))


def _call(function: Callable[..., Value], options: dict[str, Any]) -> Value:
    """Call a function with a user's keywords, and refuse one that it does not take."""
    unknown = options.keys() - inspect.signature(function).parameters.keys()
    if unknown:
        raise InputError(f"{min(unknown)} is not an option for this kind of problem")
    return function(**options)
