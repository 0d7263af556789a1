"""Pyomo models as problems.

A model is read as a problem file would be: into variables with bounds, an objective and
constraints, all exact. Whatever else it holds is refused by its name, since to drop it would be to
answer another question. pyomo_expressions.py expands the expressions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from polymoment.algebra.polynomial import Polynomial
from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.lowering import lowered
from polymoment.files.problems.statements import Constraint, Declared, Relation, Statement, Variable
from polymoment.plugin.pyomo_expressions import Expander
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
        points = list(result.minimizers)
        if not points and result.best_point is not None:
            points = [result.best_point]
        if not 0 <= index < len(points):
            raise InputError(f"the result is {result.status}, and has no point number {index}")
        for variable, value in zip(self._targets, points[index].tolist()):
            if variable.is_integer():
                value = round(value)
            variable.set_value(value, skip_validation=True)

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
    expander = Expander()
    problem = _declared(model, expander)
    # The variables were numbered as they occurred. Results list them as the model declares them,
    # and after those any that belong to another model.
    ranks = {id(variable): k for k, variable in enumerate(model.component_data_objects(pyo.Var))}
    variables = expander.variables
    order = sorted(range(len(variables)), key=lambda i: ranks.get(id(variables[i]), len(ranks)))
    statement = lowered(problem.reordered(order), math.inf, [])
    return PyomoProblem(statement, [variables[i] for i in order])


def _declared(model: Any, expander: Expander) -> Declared:
    """Read the objective, the constraints, and the variables that occur in them."""
    import pyomo.environ as pyo

    goals = list(model.component_data_objects(pyo.Objective, active=True))
    if len(goals) > 1:
        raise InputError(f"the model has {len(goals)} active objectives; deactivate all but one")
    objective = Polynomial({})
    maximize = False
    if goals:
        [goal] = goals
        maximize = goal.sense == pyo.maximize
        with _within(f"objective {quote(goal.name)}"):
            objective = expander.read(goal.expr)
    constraints = []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        with _within(f"constraint {quote(constraint.name)}"):
            constraints += _constraints(constraint, expander)
    variables = [_variable(variable, expander) for variable in expander.variables]
    if len({variable.name for variable in variables}) < len(variables):
        raise InputError("two variables have the same name; one may belong to another model")
    return Declared(variables, objective, maximize, constraints)


def _constraints(constraint: Any, expander: Expander) -> list[Constraint]:
    """Read lower <= body <= upper as one equality, or as an inequality for each end that it has."""
    body = expander.read(constraint.body)

    def against(end: Any, relation: Relation) -> Constraint:
        return Constraint.of(expander.arithmetic.difference(body, expander.read(end)), relation)

    if constraint.equality:
        return [against(constraint.upper, "=")]
    inequalities = []
    if constraint.has_lb():
        inequalities.append(against(constraint.lower, ">="))
    if constraint.has_ub():
        inequalities.append(against(constraint.upper, "<="))
    return inequalities


def _variable(variable: Any, expander: Expander) -> Variable:
    place = f"variable {quote(variable.name)}"
    with _within(place):
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError("its domain is neither an interval nor a range of integers")
        lower, upper = expander.bounds(variable)
    return Variable(variable.name, place, lower, upper, variable.is_integer())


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
        part = next(iter(model.component_data_objects(kind, active=True)), None)
        if part is not None:
            raise InputError(f"{quote(part.name)} is a {kind.__name__}, which is not supported")


@contextmanager
def _within(part: str) -> Iterator[None]:
    """Name a part of the model in our errors, and in those of Pyomo's own evaluation."""
    from pyomo.common.errors import PyomoException

    try:
        yield
    except (ValueError, ArithmeticError, PyomoException) as error:
        raise InputError(f"{part}: {error}") from None
