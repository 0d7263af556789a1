"""From a declared problem to its statement, which has only polynomial constraints.

Bounds become inequalities. An integer with few values gets the equality whose roots they are, such
as x^2 - x = 0 for a binary. A variable that only stands for the objective is replaced.
"""

from __future__ import annotations

from polymoment.algebra.integers import has_few_values, vanishing_on
from polymoment.algebra.polynomial import Polynomial
from polymoment.errors import InputError
from polymoment.files.problems.arithmetic import Arithmetic, renumbered
from polymoment.files.problems.integers import with_integer_bounds
from polymoment.files.problems.objective_variable import find_definition
from polymoment.files.problems.statements import (
    Constraint,
    Declared,
    PolynomialStatement,
    Reported,
    Variable,
    region_of,
)


def lowered(problem: Declared, length: float, doubts: list[str]) -> PolynomialStatement:
    """Return an equivalent problem, from whose points those of the declared one can be read.

    The length of the input sets the allowance of :class:`Arithmetic`.
    """
    if not problem.variables:
        raise InputError("the problem has no variable")
    variables = with_integer_bounds(problem.variables, problem.constraints, doubts)
    constraints = list(problem.constraints)
    integers = []
    for i, variable in enumerate(variables):
        constraints += _bound_constraints(i, variable)
        values = _few_values(variable)
        if values is None and variable.is_integer:
            integers.append(i)
        elif values is not None and len(values) > 1:  # For one value or none, the bounds say it.
            constraints.append(Constraint.of(vanishing_on(i, values[0], values[-1]), "="))

    arithmetic = Arithmetic(length)
    definition = find_definition(problem, arithmetic)
    kept = list(range(len(variables)))
    if definition is not None:
        kept.remove(definition.variable)
    new_numbers = {old: new for new, old in enumerate(kept)}

    def in_kept_variables(p: Polynomial) -> Polynomial:
        if definition is None:
            return p
        return renumbered(definition.substituted_in(p, arithmetic), new_numbers)

    objective = in_kept_variables(problem.objective)
    constraints = [Constraint(in_kept_variables(p), is_equality) for p, is_equality in constraints]
    reported = [
        Reported(variable.name, in_kept_variables(Polynomial.monomial((i,))))
        for i, variable in enumerate(variables)
    ]
    return PolynomialStatement(
        names=tuple(variables[i].name for i in kept),
        objective=objective,
        maximize=problem.maximize,
        region=region_of(len(kept), constraints),
        reported=tuple(reported),
        integers=tuple(new_numbers[i] for i in integers),
    )


def _few_values(variable: Variable) -> range | None:
    """Return the values of an integer variable with whole bounds, if they are worth listing."""
    if not variable.is_integer or variable.lower is None or variable.upper is None:
        return None
    if not has_few_values(variable.lower, variable.upper):
        return None
    return range(int(variable.lower), int(variable.upper) + 1)


def _bound_constraints(i: int, variable: Variable) -> list[Constraint]:
    x = Polynomial.monomial((i,))
    lower = variable.lower
    upper = variable.upper
    if lower is not None and lower == upper:
        return [Constraint.of(x - Polynomial.constant(lower), "=")]
    is_binary = variable.is_integer and lower == 0 and upper == 1
    if is_binary:
        return []  # x^2 - x = 0 makes x and 1 - x squares, so the bounds would add nothing.
    constraints = []
    if lower is not None:
        constraints.append(Constraint.of(x - Polynomial.constant(lower), ">="))
    if upper is not None:
        constraints.append(Constraint.of(x - Polynomial.constant(upper), "<="))
    return constraints
