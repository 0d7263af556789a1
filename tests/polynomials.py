"""Problems for several test files, and checks made with sympy alone."""

import itertools

import numpy as np
import sympy
from sympy import Eq

import polymoment as pm
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import rational
from polymoment.algebra.region import Region

x, y, z = sympy.symbols("x y z")
LINE = pm.SemialgebraicSet([x])
PLANE = pm.SemialgebraicSet([x, y])
UNIT_INTERVAL = pm.SemialgebraicSet([x], [x >= 0, x <= 1])
DISC = pm.SemialgebraicSet([x, y], [x**2 + y**2 <= 1])
CIRCLE = pm.SemialgebraicSet([x, y], [Eq(x**2 + y**2, 1)])

MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
CAMEL = 4 * x**2 + x * y - 4 * y**2 - 2.1 * x**4 + 4 * y**4 + x**6 / 3
# Henrion and Lasserre, "Detecting global optimality and extracting solutions in GloptiPoly".
THREE_MINIMIZERS = (
    -((x - 1) ** 2) - (x - y) ** 2 - (y - 3) ** 2,
    pm.SemialgebraicSet([x, y], [(x - 1) ** 2 <= 1, (x - y) ** 2 <= 1, (y - 3) ** 2 <= 1]),
)
# Floudas and others, "Handbook of Test Problems in Local and Global Optimization", problem 3.5.
_QUADRIC = 24 - 20 * x + 9 * y - 13 * z + 4 * x * (x - y + z) + 2 * (y**2 - y * z + z**2)
FLOUDAS = (
    -2 * x + y - z,
    pm.SemialgebraicSet(
        [x, y, z],
        [_QUADRIC >= 0, x + y + z <= 4, 3 * y + z <= 6, x >= 0, x <= 2, y >= 0, z >= 0, z <= 3],
    ),
)


def polynomial(expression):
    """Turn a sympy polynomial in x, y and z, with rational coefficients, into the toolkit's."""
    terms = sympy.Poly(expression, x, y, z).terms()
    return Polynomial({(0,) * a + (1,) * b + (2,) * c: rational(v) for (a, b, c), v in terms if v})


def region(n, nonnegative=(), zero=()):
    """Return the region in the first n of x, y and z that sympy polynomials describe."""
    inequalities = tuple(((polynomial(g),),) for g in nonnegative)
    return Region(n, inequalities, tuple(map(polynomial, zero)))


def box(variables, radius=1):
    return pm.SemialgebraicSet(variables, [s * v <= radius for v in variables for s in (1, -1)])


def ball(variables):
    return pm.SemialgebraicSet(variables, [sum(v**2 for v in variables) <= 1])


def monomials(variables, degree):
    words = (itertools.combinations_with_replacement(variables, d) for d in range(degree + 1))
    return [sympy.Mul(*word) for word in itertools.chain(*words)]


def random_polynomial(variables, degree, rng):
    return sympy.Add(*(int(rng.integers(-9, 10)) * m for m in monomials(variables, degree)))


def rosenbrock(n):
    """Return the chained Rosenbrock function, whose minimizer is (1, ..., 1), and a box."""
    v = sympy.symbols(f"x:{n}")
    terms = (100 * (b - a**2) ** 2 + (1 - a) ** 2 for a, b in itertools.pairwise(v))
    return sympy.Add(*terms), box(v, 2)


def values(p, variables, points):
    points = np.asarray(points, dtype=float)
    return sympy.lambdify(variables, p)(*points.T) + np.zeros(len(points))


def moments_of(points, weights, variables, degree):
    return {m: float(values(m, variables, points) @ weights) for m in monomials(variables, degree)}


def check_inside(points, K, accuracy=1e-8):
    """Check that the points meet each of a set's constraints."""
    for c in K.constraints:
        slack = values(c.lhs - c.rhs, K.variables, points)
        violation = {"==": abs(slack), ">=": -slack, "<=": slack}[c.rel_op]
        assert violation.max() <= accuracy, c


def check_points(found, expected, accuracy=1e-6):
    """Check that two lists hold the same points, in any order."""
    assert len(found) == len(expected)
    for point in np.array(expected, dtype=float):
        assert np.abs(found - point).max(axis=1).min() <= accuracy * max(1, np.abs(point).max())


def check_measure(measure, moments, K, accuracy=1e-9):
    """Check that an atomic measure lies on a set and has the given moments."""
    assert (measure.weights > 0).all()
    check_inside(measure.points, K)
    for p, value in moments.items():
        terms = measure.weights * values(p, K.variables, measure.points)
        assert abs(terms.sum() - float(value)) <= accuracy * max(1, np.abs(terms).sum()), p
