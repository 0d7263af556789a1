"""Three sum-of-squares programs, for polymoment and for the package SumOfSquares.

Each is written once, as a function of the tool's own way to make an unknown polynomial. The time
runs from its sympy expressions to the answer. Ours includes the rational solution with its proof,
the search for a bound from the other side, and one more check of the finished certificate.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Expr, Rational, Symbol

import polymoment as pm
from benchmarks.isolation import Work

#: Takes the variables, the degree and a name.
Unknown = Callable[[list[Symbol], int, str], Expr]


class Condition(NamedTuple):
    """A polynomial is nonnegative wherever some others are."""

    polynomial: Expr
    variables: list[Symbol]
    where: list[Expr]


class Program(NamedTuple):
    """A minimum under some conditions and equations, by sums of squares of an order."""

    objective: Expr
    conditions: list[Condition]
    equations: list[Expr]
    order: int


def lie(V: Expr, field: dict[Symbol, Expr]) -> Expr:
    """Return the derivative of a function along a vector field."""
    return sum(V.diff(x) * speed for x, speed in field.items())


def attractor(unknown: Unknown, order: int) -> Program:
    """The least area of a cover of the Van der Pol oscillator's invariant set in a square."""
    x, y = sympy.symbols("x y")
    field = {x: 2 * y, y: -Rational(4, 5) * x - 10 * (x**2 - Rational(21, 100)) * y}
    v = unknown([x, y], 2 * order - 2, "v")
    w = unknown([x, y], 2 * order, "w")
    area = sympy.Poly(w, x, y).integrate(x).integrate(y)
    corners = sum(a * b * area.eval({x: a, y: b}) for a in (1, -1) for b in (1, -1))
    square = [1 - x**2, 1 - y**2]
    nonnegative = (v - lie(v, field), w, w - v - 1)
    return Program(corners, [Condition(p, [x, y], square) for p in nonnegative], [], order)


def cost_to_go(unknown: Unknown, order: int) -> Program:
    """The best polynomial under the value function of a controlled Duffing oscillator."""
    x, y, u = variables = sympy.symbols("x y u")
    J = unknown([x, y], 2 * order - 2, "j")
    bellman = x**2 + y**2 + u**2 + lie(J, {x: y, y: x - x**3 - y / 4 + u})
    allowed = [1 - x**2, 1 - y**2, 4 - u**2]
    start = J.subs({x: Rational(1, 2), y: Rational(1, 4)})
    at_rest = J.subs({x: 0, y: 0})
    return Program(-start, [Condition(bellman, list(variables), allowed)], [at_rest], order)


def time_average(unknown: Unknown, order: int) -> Program:
    """A bound on the mean of -x0 x1 in Lorenz's model of 1996, with five sites and forcing 8."""
    x = list(sympy.symbols("x:5"))
    # The state is 8 x, so that x has about the size 1.
    field = {x[i]: 8 * (x[(i + 1) % 5] - x[i - 2]) * x[i - 1] - x[i] + 1 for i in range(5)}
    bound = Symbol("bound")
    V = unknown(x, 2 * order - 1, "v")
    ball = [1 - sum(own**2 for own in x) / 5]
    excess = bound + x[0] * x[1] - lie(V, field)
    return Program(bound, [Condition(excess, x, ball)], [], order)


class Instance(NamedTuple):
    """A program at one order."""

    program: Callable[[Unknown, int], Program]
    order: int


#: Each program at an order that takes the peer between ten seconds and a minute.
INSTANCES = (Instance(attractor, 5), Instance(cost_to_go, 4), Instance(time_average, 3))
#: It pays for imports and compilation, and every solver succeeds on it.
WARM_UP = Instance(time_average, 2)


def ours(instance: Instance) -> Work:
    """Solve a program in rationals, and verify the certificate."""
    objective, conditions, equations, order = instance.program(
        pm.unknown_polynomial, instance.order
    )
    sympy.core.cache.clear_cache()

    def work() -> dict[str, float]:
        constraints = [sympy.Eq(h, 0) for h in equations]
        for p, variables, where in conditions:
            K = pm.SemialgebraicSet(variables, [g >= 0 for g in where])
            constraints.append(pm.nonnegative(p, K))
        result = pm.SOSProgram(minimize=objective, subject_to=constraints).solve(order)
        assert result.solution and result.certificate.verify()
        return {"bound": result.upper_bound}

    return work


def peer(solver: str, instance: Instance) -> Work:
    """Solve it with SumOfSquares, with one sum of squares for each inequality of a set."""
    from SumOfSquares import SOSProblem, poly_variable

    def unknown(variables: list[Symbol], degree: int, name: str) -> Expr:
        return poly_variable(name, variables, degree)

    objective, conditions, equations, order = instance.program(unknown, instance.order)
    sympy.core.cache.clear_cache()

    def work() -> dict[str, float]:
        problem = SOSProblem()
        for k, (p, variables, where) in enumerate(conditions):
            for j, g in enumerate(where):  # All of these are quadratic.
                multiplier = unknown(variables, 2 * order - 2, f"s{k}m{j}")
                problem.add_sos_constraint(multiplier, variables)
                p -= multiplier * g
            problem.add_sos_constraint(sympy.expand(p), variables)
        for h in equations:
            problem.add_constraint(problem.sp_to_picos(h) == 0)
        problem.set_objective("min", problem.sp_to_picos(sympy.expand(objective)))
        problem.solve(solver=solver)
        return {"bound": float(problem.value)}

    return work
