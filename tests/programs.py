"""Sum-of-squares programs with known answers, and a check of a solution that needs no judge."""

import numpy as np
import sympy
from sympy import Eq, Rational, symbols

import polymoment as pm

x, y, z, r, s, t = symbols("x y z r s t")
Set = pm.SemialgebraicSet
LINE, PLANE = Set([x]), Set([x, y])
INTERVAL = Set([x], [x**2 <= 1])
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
PARRILO = {x: -x + (1 + x) * y, y: -(1 + x) * x}
VAN_DER_POL = {x: -y, y: x + (x**2 - 1) * y}


def lie(V, field):
    """The derivative of V along a vector field."""
    return sum(V.diff(v) * speed for v, speed in field.items())


def lyapunov(field, degree, K=PLANE, at=(0, 0), rate=0):
    """The constraints on a Lyapunov function, for a field whose equilibrium is moved to a point."""
    moved = {v: v - c for v, c in zip(field, at)}
    field = {v: speed.subs(moved, simultaneous=True) for v, speed in field.items()}
    V = pm.unknown_polynomial(list(field), degree)
    squared = sum(offset**2 for offset in moved.values())
    conditions = [
        pm.nonnegative(V - squared, K),
        pm.nonnegative(-lie(V, field) - rate * squared, K),
    ]
    return [*conditions, Eq(V.subs(dict(zip(field, at))), 0)]


def near(f, degree, K, error=t):
    """The constraints that some polynomial of a degree is within an error of f on K."""
    excess = f - pm.unknown_polynomial(K.variables, degree)
    return [pm.nonnegative(error - excess, K), pm.nonnegative(error + excess, K)]


def assert_solves(constraints, solution, points=()):
    """Evaluate each constraint exactly: at some points, and at random ones near and far."""
    assert all(isinstance(value, sympy.Rational) for value in solution.values())
    rng = np.random.default_rng(0)
    for constraint in constraints:
        if isinstance(constraint, sympy.Rel):
            assert constraint.xreplace(solution).expand() is sympy.true
            continue
        matrix = constraint.matrix.xreplace(solution)
        if isinstance(constraint, pm.PSD):
            assert matrix.is_positive_semidefinite
            continue
        K = constraint.set
        shape = (4, len(K.variables))
        drawn = [rng.integers(-99, 100, shape) * Rational(10) ** k for k in (-5, -2, 0)]
        for point in [*points, *np.vstack(drawn)]:
            at_point = dict(zip(K.variables, map(sympy.sympify, point)))
            if K.contains(point, tol=0):
                assert matrix.xreplace(at_point).is_positive_semidefinite
