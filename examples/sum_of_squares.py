"""Minimizers from the SumOfSquares package, and a measure inside one of its problems."""

import numpy as np
from SumOfSquares import SOSProblem, poly_opt_prob
from sympy import symbols

import polymoment as pm

x, y, t = symbols("x y t")
disc = pm.SemialgebraicSet([x, y], [x**2 + y**2 <= 1])

problem = poly_opt_prob([x, y], x * y, ineqs=disc.inequalities, deg=2)
problem.solve(solver="cvxopt")
found = pm.from_sos(problem, disc, x * y)
assert np.allclose(found.minimizers, np.sqrt(0.5) * np.array([[-1, 1], [1, -1]]))
print(found, found.minimizers, sep="\n")

# One decision variable t is both a coefficient of a sum of squares and the mean of a measure.
problem = SOSProblem()
problem.add_sos_constraint(x**2 + 4 * t * x + 1, [x])
mu = pm.add_measure(problem, disc, order=1, mass=1)
problem.add_constraint(mu[x] == problem[t])
problem.set_objective("max", mu[x + y])
problem.solve(solver="cvxopt")
assert np.isclose(problem.value, (1 + np.sqrt(3)) / 2)
print("t =", problem[t].value, "at", mu.find_measure().measure.points)
