"""Quadrature rules are atomic measures with the moments of a domain."""

import numpy as np
from sympy import factorial, symbols

import polymoment as pm

x, y = symbols("x y")

# The weight exp(-x) on the half-line has the moments k!. Eight of them give Gauss-Laguerre.
half_line = pm.SemialgebraicSet([x], [x >= 0])
rule = pm.find_measure({x**k: factorial(k) for k in range(8)}, half_line).measure
assert np.allclose([rule.points.ravel(), rule.weights], np.polynomial.laguerre.laggauss(4))
print("Gauss-Laguerre nodes:", rule.points.ravel())

# A rule of degree 3 for the triangle, with positive weights and its nodes inside.
triangle = pm.SemialgebraicSet([x, y], [x >= 0, y >= 0, x + y <= 1])
moments = {
    x**i * y**j: factorial(i) * factorial(j) / factorial(i + j + 2)
    for i in range(4)
    for j in range(4 - i)
}
rule = pm.find_measure(moments, triangle).measure
assert np.isclose(rule.integral((x + y) ** 3), 1 / 5)
print("Nodes and weights on the triangle:", np.column_stack([rule.points, rule.weights]), sep="\n")
