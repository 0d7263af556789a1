"""Expand Pyomo's expression trees into polynomials with exact coefficients.

Pyomo's own evaluation would round at every step. Here each float is read as the decimal that it
prints as, and all arithmetic after that is exact. A tree may share its subtrees so heavily that it
is exponentially large when written out, so each is expanded only once.
"""

from __future__ import annotations

import math
import numbers
import warnings
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.errors import InputError, InputWarning
from polymoment.files.messages import quote
from polymoment.files.problems import reals
from polymoment.files.problems.arithmetic import Arithmetic, check_variables, constant_of
from polymoment.files.problems.reals import Real


class _Expanded(NamedTuple):
    """A node with its polynomial. Holding the node keeps Python from reusing its id."""

    node: Any
    polynomial: Polynomial


class Expander:
    """Expands the expressions of one model, and numbers its variables as they come.

    Pyomo's nodes cannot be hashed or compared, so they are known by their ids.

    Attributes
    ----------
    variables
        The free variables that have occurred; a polynomial knows each by its place here.
    """

    def __init__(self) -> None:
        from pyomo.core import expr

        self.variables: list[Any] = []
        self._numbers: dict[int, int] = {}
        self._known: dict[int, _Expanded] = {}
        #: The ids of the fixed variables whose values have been checked; one may occur very often.
        self._checked: set[int] = set()
        self.arithmetic = Arithmetic(math.inf)
        self._expr = expr

    def read(self, expression: Any) -> Polynomial:
        """Expand an expression. Pyomo's walker visits its tree, however deep that is."""
        visitor = self._expr.StreamBasedExpressionVisitor(
            initializeWalker=self._enter,
            beforeChild=lambda _parent, child, _index: self._enter(child),
            exitNode=self._leave,
        )
        return visitor.walk_expression(expression)

    def _enter(self, node: Any) -> tuple[bool, Polynomial | None]:
        """Tell Pyomo's walker whether to descend, and else give the value."""
        if not _is_expression(node):
            return False, self._leaf(node)
        if id(node) in self._known:
            return False, self._known[id(node)].polynomial
        if isinstance(node, self._expr.Expr_ifExpression):  # The other branch may have no value.
            condition, then, otherwise = node.args
            holds = constant_of(self.read(condition), "a condition") != 0
            value = self.read(then if holds else otherwise)
            self._known[id(node)] = _Expanded(node, value)
            return False, value
        return True, None

    def _leave(self, node: Any, parts: list[Polynomial]) -> Polynomial:
        """Expand a node whose children have been expanded, and remember it."""
        value = self._operation(node, parts)
        self._known[id(node)] = _Expanded(node, value)
        return value

    def _operation(self, node: Any, parts: list[Polynomial]) -> Polynomial:
        expr = self._expr
        arithmetic = self.arithmetic
        if node.is_named_expression_type():
            return parts[0]
        if isinstance(node, expr.SumExpression):
            return arithmetic.sum(parts)
        if isinstance(node, expr.ProductExpression):
            return arithmetic.product(*parts)
        if isinstance(node, expr.DivisionExpression):
            return arithmetic.quotient(*parts)
        if isinstance(node, expr.PowExpression):
            return arithmetic.power(*parts)
        if isinstance(node, expr.NegationExpression):
            return -parts[0]
        if any(p.degree > 0 for p in parts):
            raise InputError(f"{_brief(node)} is not polynomial")
        return self._function_of_constants(node, parts)

    def _function_of_constants(self, node: Any, parts: list[Polynomial]) -> Polynomial:
        expr = self._expr
        arithmetic = self.arithmetic
        if isinstance(node, expr.UnaryFunctionExpression) and node.getname() in reals.FUNCTIONS:
            return arithmetic.function(node.getname(), parts[0])
        if isinstance(node, expr.numeric_expr.MinExpression | expr.numeric_expr.MaxExpression):
            return arithmetic.extreme(node.getname(), parts)
        if isinstance(node, expr.RelationalExpression):
            return _constant(int(self._holds(node, parts)))
        return _constant(node())  # An external function can only be called.

    def _holds(self, relation: Any, sides: list[Polynomial]) -> bool:
        """Decide an equality, an inequality or a range between constants."""
        values = [constant_of(side, "a condition") for side in sides]
        signs = [reals.compare(a, b) for a, b in pairwise(values)]
        if isinstance(relation, self._expr.EqualityExpression):
            return signs == [0]
        if isinstance(relation, self._expr.NotEqualExpression):
            return signs != [0]
        is_range = len(signs) > 1
        strictness = relation.strict if is_range else [relation.strict]
        for sign, is_strict in zip(signs, strictness):
            if sign > 0 or (sign == 0 and is_strict):
                return False
        return True

    def _leaf(self, node: Any) -> Polynomial:
        """Read a plain number, a free variable, or a parameter or fixed variable by its value."""
        if not hasattr(node, "is_variable_type"):
            return _constant(node)
        if node.is_variable_type() and not node.fixed:
            return Polynomial.monomial((self._number_of(node),))
        try:
            value = node()
        except (ValueError, TypeError):
            value = None
        if value is None:
            raise InputError(f"{quote(node)} has no value")
        if node.is_variable_type() and id(node) not in self._checked:
            self._check_fixed(node, value)
            self._checked.add(id(node))
        return _constant(value)

    def _number_of(self, variable: Any) -> int:
        if id(variable) not in self._numbers:
            check_variables(len(self.variables) + 1)
            self._numbers[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._numbers[id(variable)]

    def _check_fixed(self, variable: Any, value: Any) -> None:
        """Refuse a variable that is fixed outside its bounds.

        One that is only outside its domain gets a warning, since Pyomo accepts it as a constant.
        """
        exact = constant_of(_constant(value), "a value")
        lower, upper = self.bounds(variable)
        is_low = lower is not None and reals.compare(exact, lower) < 0
        is_high = upper is not None and reals.compare(exact, upper) > 0
        if is_low or is_high:
            raise InputError(f"{quote(variable)} is fixed at {value}, outside its bounds")
        if value not in variable.domain:
            doubt = f"{quote(variable)} is fixed at {value}, outside its domain, and counts as that"
            warnings.warn(doubt, InputWarning, stacklevel=2)

    def bounds(self, variable: Any) -> tuple[Real | None, Real | None]:
        """Read a variable's lower and upper bound exactly; None stands for a missing one."""
        lower = self._bound(variable.lower) if variable.has_lb() else None
        upper = self._bound(variable.upper) if variable.has_ub() else None
        return lower, upper

    def _bound(self, expression: Any) -> Real:
        return constant_of(self.read(expression), "a bound")


def _constant(value: Any) -> Polynomial:
    """Read a number exactly. A float counts as the decimal that it prints as."""
    if isinstance(value, numbers.Rational):
        return Polynomial.constant(Rational(int(value.numerator), int(value.denominator)))
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"the value {quote(value)} is not a finite real number")
    exact = rational(Decimal(repr(float(value))))
    origin = Origin.EXACT if exact.denominator == 1 else Origin.FLOAT
    return Polynomial.constant(exact, origin)


def _brief(node: Any) -> str:
    """Quote a call without its nested arguments, which may be exponentially long in print."""
    arguments = ("..." if _is_expression(a) else str(a) for a in node.args)
    return quote(f"{node.getname()}({', '.join(arguments)})")


def _is_expression(node: Any) -> bool:
    return hasattr(node, "is_expression_type") and node.is_expression_type()
