"""Values for a problem's parameters, and how they are put in.

A parameter is a symbol that is no unknown. It stands for a real number, and substituting one gives
the problem that the user would have got by typing that number. Every float is first made the
decimal that it prints as, so ``0.1 * r`` at r = 3 is exactly 3/10.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import sympy
from sympy.core.assumptions import failing_assumptions

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import brief, constant, parameters, tidied
from polymoment.errors import InputError
from polymoment.judge.statement.measures import Density, Image, Known
from polymoment.judge.statement.problems import OverMeasures
from polymoment.model.decimals import decimals
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.relations import PSD

if TYPE_CHECKING:
    from polymoment.model.unknowns import Measure

#: What sympy makes of a root of a negative number, or of a division by zero.
_NOT_REAL = (sympy.I, sympy.zoo, sympy.nan)


@runtime_checkable
class Opaque(Protocol):
    """An integral or a measure: an atom to sympy, which so cannot see the parameters inside."""

    def substituted(self, substitution: Substitution) -> sympy.Expr:
        """Return it with values for its parameters."""


@dataclass(frozen=True, eq=False)
class Substitution:
    """Exact values for some parameters.

    >>> x, r = sympy.symbols("x r")
    >>> Substitution.of({r: 3}, parameters=[r], unknowns=[x]).expression(x <= 0.1 * r)
    x <= 3/10
    """

    values: Mapping[Variable, sympy.Expr]
    #: What each unknown measure has become, by its key, so that its integrals share one new set.
    measures: dict[str, Measure] = field(default_factory=dict)

    @staticmethod
    def of(
        values: object, parameters: Collection[Variable], unknowns: Collection[Variable]
    ) -> Substitution:
        """Check the user's ``{parameter: value}`` against a problem's parameters and unknowns."""
        if not isinstance(values, Mapping):
            raise InputError(f"give the values as a dict {{parameter: value}}, not {brief(values)}")
        exact = {}
        for key, given in values.items():
            _require_parameter(key, parameters, unknowns)
            exact[key] = decimals(as_expression(given))
            _require_value(key, exact[key], unknowns)
        return Substitution(exact)

    def expression(self, expression: sympy.Basic) -> sympy.Basic:
        """Substitute in an expression, a matrix or a relation, for all parameters at once."""
        if self._holds_parameter(expression):
            expression = decimals(expression)
        return self._replaced(expression)

    def constraint(self, constraint: object) -> object:
        """Substitute in a constraint that has been read before."""
        if isinstance(constraint, PSD):
            return PSD(self.expression(constraint.matrix))
        return self.expression(constraint)

    def polynomial(self, p: Polynomial) -> Polynomial:
        """Substitute in a polynomial's coefficients."""
        symbolic = {m: c for m, c in p.terms.items() if isinstance(c, sympy.Basic)}
        replaced = {m: self.expression(c) for m, c in symbolic.items()}
        return tidied(Polynomial({**p.terms, **replaced}, p.origin))

    def _holds_parameter(self, expression: sympy.Basic) -> bool:
        return not expression.free_symbols.isdisjoint(self.values)

    def _replaced(self, node: sympy.Basic) -> sympy.Basic:
        """Rebuild a node from its leaves up, and refuse a part that is no longer real."""
        if isinstance(node, sympy.Symbol | sympy.Indexed):
            return self.values.get(node, node)
        if isinstance(node, sympy.AtomicExpr) and not node.is_number and isinstance(node, Opaque):
            return node.substituted(self)
        arguments = [self._replaced(argument) for argument in node.args]
        if all(new is old for new, old in zip(arguments, node.args)):
            return node
        rebuilt = node.func(*arguments)
        if _is_not_real(rebuilt) and not _is_not_real(node):
            raise InputError(
                f"{brief(node)} is not a finite real number for {brief(self.values)}, "
                f"but {brief(rebuilt)}; choose other values"
            )
        return rebuilt


def symbols_in(constraints: Iterable[sympy.Basic | PSD]) -> set[Variable]:
    """Return the symbols that sympy sees in some expressions or constraints."""
    written = (c.matrix if isinstance(c, PSD) else c for c in constraints)
    symbols = {symbol for c in written for symbol in c.free_symbols}
    # sympy counts the r of r[0] as a symbol too.
    return symbols - {s.base.label for s in symbols if isinstance(s, sympy.Indexed)}


def parameters_of(statement: OverMeasures) -> set[Variable]:
    """Return the parameters in a moment problem's sets, integrands, constants and equations."""
    polynomials = [p for form in statement.forms for p in form.values()]
    for domain in statement.domains:
        polynomials += domain.polynomials
    for summand in (own for equation in statement.equations for own in equation.summands):
        if isinstance(summand.source, Known):
            polynomials += [constant(c) for row in summand.source.shape for c in row]
        for operation in summand.operations:
            if isinstance(operation, Density):
                polynomials.append(operation.polynomial)
            elif isinstance(operation, Image):
                polynomials += operation.polynomials
    return symbols_in(parameters(polynomials))


def _is_not_real(node: sympy.Basic) -> bool:
    """Tell whether a node holds the imaginary unit, or is a number that is not finite and real."""
    return bool(node.has(*_NOT_REAL) or (node.is_number and node.is_real is False))


def _require_parameter(
    key: object, parameters: Collection[Variable], unknowns: Collection[Variable]
) -> None:
    """Refuse a key that is not one of the parameters."""
    if key in unknowns:
        raise InputError(
            f"{key} is an unknown, not a parameter; to fix it, add the constraint "
            f"sympy.Eq({key}, value)"
        )
    if key in parameters:
        return
    names = sorted(map(str, parameters))
    if str(key) in names:
        raise InputError(
            f"{key!r} only has the name of a parameter; use the sympy symbol itself, as it was "
            "created, with the same assumptions"
        )
    present = f"the parameters are {brief(', '.join(names))}" if names else "there are none"
    raise InputError(f"{brief(key)} is not a parameter here; {present}")


def _require_value(parameter: Variable, value: sympy.Expr, unknowns: Collection[Variable]) -> None:
    """Refuse a value that is not real, holds an unknown, or breaks the parameter's assumptions.

    sympy has simplified the problem by those assumptions, so it is not the user's without them.
    """
    holds_measure = any(isinstance(atom, Opaque) for atom in value.atoms())
    if holds_measure or not value.free_symbols.isdisjoint(unknowns):
        raise InputError(
            f"the value {brief(value)} of {parameter} holds an unknown; give a number, or an "
            "expression in parameters"
        )
    if _is_not_real(value):
        raise InputError(f"the value {brief(value)} of {parameter} is not a finite real number")
    as_real = value.xreplace(
        {s: sympy.Dummy(real=True) for s in value.free_symbols if not s.is_real}
    )
    declared = {fact: True for fact, holds in parameter.assumptions0.items() if holds}
    broken = failing_assumptions(as_real, **declared)
    if broken:
        facts = ", ".join(sorted({fact.removeprefix("extended_") for fact in broken}))
        raise InputError(
            f"{parameter} is declared {facts}, which its value {brief(value)} is not known to be; "
            "create the symbol without that assumption"
        )
