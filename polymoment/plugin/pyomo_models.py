"""Pyomo models as problems."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import pairwise
from typing import Any

from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.errors import InputError, InputWarning
from polymoment.files.problems import reals
from polymoment.files.problems.arithmetic import Arithmetic, check_variables, constant_of
from polymoment.files.problems.lowering import lowered
from polymoment.files.problems.reals import Real
from polymoment.files.problems.statements import Constraint, Declared, Relation, Statement, Variable
from polymoment.files.reading import quote
from polymoment.problems.loaded import Problem
from polymoment.problems.results import OptimizationResult


class PyomoProblem(Problem):
    """A :class:`Problem` that can write a result into the model that it came from.

    It pickles as a plain :class:`Problem`, without the model.
    """

    def __init__(self, statement: Statement, variables: list[Any]) -> None:
        super().__init__(statement)
        self._targets = variables

    def load_solution(self, result: OptimizationResult, index: int = 0) -> None:
        """Set the model's variables to one optimizer, or else to the best feasible point found."""
        if getattr(result, "variables", None) != self.variables:
            raise InputError("the result is not one of this problem")
        best = [] if result.best_point is None else [result.best_point]
        points = list(result.minimizers) or best
        if not 0 <= index < len(points):
            raise InputError(f"the result is {result.status}, and has no point number {index}")
        for variable, value in zip(self._targets, points[index].tolist()):
            variable.set_value(round(value) if variable.is_integer() else value, True)

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.core,)


def from_pyomo(model: Any) -> PyomoProblem:
    """Read the active objective and constraints of a concrete Pyomo model.

    Parameters and fixed variables count with the values that they have now, and a float as its
    shortest decimal; all arithmetic on them is exact. A ``pyomo.dae`` model must be discretised.
    Whatever is not polynomial is refused by its name. Needs the extra ``pyomo``.
    """
    try:
        import pyomo.environ as pyo
    except ImportError:
        raise InputError("from_pyomo needs Pyomo: pip install 'polymoment[pyomo]'") from None
    if not hasattr(model, "component_data_objects") or not model.is_constructed():
        raise InputError("expected a Pyomo ConcreteModel, or an instance of an AbstractModel")
    _check_components(model)
    goals = list(model.component_data_objects(pyo.Objective, active=True))
    if len(goals) > 1:
        raise InputError(f"the model has {len(goals)} active objectives; deactivate all but one")
    walker, objective, constraints = _Walker(), Polynomial({}), []
    for goal in goals:
        with _within(f"objective {quote(goal.name)}"):
            objective = walker.read(goal.expr)
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        with _within(f"constraint {quote(constraint.name)}"):
            constraints += walker.constraints(constraint)
    maximize = any(goal.sense == pyo.maximize for goal in goals)
    declared = [walker.declared(variable) for variable in walker.variables]
    rank = {id(v): k for k, v in enumerate(model.component_data_objects(pyo.Var))}
    order = sorted(range(len(declared)), key=lambda i: rank.get(id(walker.variables[i]), len(rank)))
    if len({v.name for v in declared}) < len(declared):
        raise InputError("two variables have the same name; one may belong to another model")
    problem = Declared(declared, objective, maximize, constraints).reordered(order)
    return PyomoProblem(lowered(problem, math.inf, []), [walker.variables[i] for i in order])


def _check_components(model: Any) -> None:
    """Refuse any active component that says more than objectives and constraints do."""
    import pyomo.environ as pyo
    from pyomo.dae import ContinuousSet

    for domain in model.component_objects(ContinuousSet, active=True):
        if not domain.get_discretization_info():
            raise InputError(
                f"the ContinuousSet {quote(domain.name)} is not discretised; apply a "
                "transformation such as dae.finite_difference or dae.collocation"
            )
    data = (pyo.Var, pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet, ContinuousSet, pyo.Expression)
    structure = (pyo.Block, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck)
    known = {*data, *structure, pyo.Objective, pyo.Constraint}
    for kind in model.collect_ctypes(active=True) - known:
        for part in model.component_data_objects(kind, active=True):
            raise InputError(f"{quote(part.name)} is a {kind.__name__}, which is not supported")


@contextmanager
def _within(part: str) -> Iterator[None]:
    """Name a part of the model in our errors, and in those of Pyomo's own evaluation."""
    from pyomo.common.errors import PyomoException

    try:
        yield
    except (ValueError, ArithmeticError, PyomoException) as error:
        raise InputError(f"{part}: {error}") from None


def _constant(value: Any) -> Polynomial:
    if isinstance(value, numbers.Rational):
        return Polynomial.constant(Rational(int(value.numerator), int(value.denominator)))
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"the value {quote(value)} is not a finite real number")
    exact = rational(Decimal(repr(float(value))))
    return Polynomial.constant(exact, Origin.EXACT if exact.denominator == 1 else Origin.FLOAT)


def _brief(node: Any) -> str:
    """Quote a call without its nested arguments, which may be exponentially long in print."""
    arguments = ("..." if _is_expression(a) else str(a) for a in node.args)
    return quote(f"{node.getname()}({', '.join(arguments)})")


def _is_expression(node: Any) -> bool:
    return hasattr(node, "is_expression_type") and node.is_expression_type()


class _Walker:
    """Expands expressions exactly, each shared one once, and numbers the variables as they come."""

    def __init__(self) -> None:
        from pyomo.core import expr

        self.variables: list[Any] = []
        self._numbers: dict[int, int] = {}
        #: By its id, each expression with its value. Holding it keeps its id from being reused.
        self._known: dict[int, tuple[Any, Polynomial]] = {}
        #: The ids of the fixed variables whose values have been checked; one may occur very often.
        self._checked: set[int] = set()
        self._arithmetic = Arithmetic(math.inf)
        self._expr = expr

    def read(self, expression: Any) -> Polynomial:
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
            return False, self._known[id(node)][1]
        if isinstance(node, self._expr.Expr_ifExpression):  # The other branch may have no value.
            condition, then, otherwise = node.args
            holds = constant_of(self.read(condition), "a condition") != 0
            value = self.read(then if holds else otherwise)
            self._known[id(node)] = node, value
            return False, value
        return True, None

    def _leave(self, node: Any, parts: list[Polynomial]) -> Polynomial:
        value = self._operation(node, parts)
        self._known[id(node)] = node, value
        return value

    def _operation(self, node: Any, parts: list[Polynomial]) -> Polynomial:
        expr, arithmetic = self._expr, self._arithmetic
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
        if any(p.degree for p in parts):
            raise InputError(f"{_brief(node)} is not polynomial")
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
        stricts = relation.strict if len(signs) > 1 else [relation.strict]
        return all(sign < 0 if strict else sign <= 0 for sign, strict in zip(signs, stricts))

    def _leaf(self, node: Any) -> Polynomial:
        if not hasattr(node, "is_variable_type"):
            return _constant(node)
        if node.is_variable_type() and not node.fixed:
            if id(node) not in self._numbers:
                check_variables(len(self.variables) + 1)
                self._numbers[id(node)] = len(self.variables)
                self.variables.append(node)
            return Polynomial.monomial((self._numbers[id(node)],))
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

    def _check_fixed(self, variable: Any, value: Any) -> None:
        """Refuse a variable that is fixed outside its bounds.

        One that is only outside its domain gets a warning, since Pyomo accepts it as a constant.
        """
        exact = constant_of(_constant(value), "a value")
        lower, upper = self._bounds(variable)
        is_low = lower is not None and reals.compare(exact, lower) < 0
        is_high = upper is not None and reals.compare(exact, upper) > 0
        if is_low or is_high:
            raise InputError(f"{quote(variable)} is fixed at {value}, outside its bounds")
        if value not in variable.domain:
            doubt = f"{quote(variable)} is fixed at {value}, outside its domain, and counts as that"
            warnings.warn(doubt, InputWarning, stacklevel=2)

    def constraints(self, constraint: Any) -> list[Constraint]:
        body = self.read(constraint.body)

        def side(bound: Any, relation: Relation) -> Constraint:
            return Constraint.of(self._arithmetic.difference(body, self.read(bound)), relation)

        if constraint.equality:
            return [side(constraint.upper, "=")]
        above = [side(constraint.lower, ">=")] if constraint.has_lb() else []
        below = [side(constraint.upper, "<=")] if constraint.has_ub() else []
        return above + below

    def declared(self, variable: Any) -> Variable:
        place = f"variable {quote(variable.name)}"
        with _within(place):
            if not (variable.is_continuous() or variable.is_integer()):
                raise InputError("its domain is neither an interval nor a range of integers")
            lower, upper = self._bounds(variable)
        return Variable(variable.name, place, lower, upper, variable.is_integer())

    def _bounds(self, variable: Any) -> tuple[Real | None, Real | None]:
        """Read a variable's lower and upper bound exactly; None stands for a missing one."""
        lower = self._bound(variable.lower) if variable.has_lb() else None
        upper = self._bound(variable.upper) if variable.has_ub() else None
        return lower, upper

    def _bound(self, expression: Any) -> Real:
        return constant_of(self.read(expression), "a bound")
