"""Where to measure, to fit a quadratic on a bitten disc: the D-optimal design."""

import numpy as np
import picos
from matplotlib import pyplot
from sympy import symbols

import polymoment as pm

x, y = symbols("x y")
K = pm.SemialgebraicSet([x, y], [x**2 + y**2 <= 1, (x - 1) ** 2 + y**2 >= 0.5])

# A design is a probability measure on K, and its information is its moment matrix of order 2.
problem = picos.Problem()
t = picos.RealVariable("t")
mu = pm.add_measure(problem, K, order=3, mass=1)
problem.add_constraint(picos.DetRootN(mu.moment_matrix(2)) >= t)
problem.set_objective("max", t)
problem.solve(solver="cvxopt")
design = mu.find_measure().measure
print("Points and weights:", np.column_stack([design.points, design.weights]).round(3), sep="\n")

# By Kiefer and Wolfowitz, it is optimal if no prediction on K has a variance above 6.
X, Y = np.meshgrid(np.linspace(-1, 1, 401), np.linspace(-1, 1, 401))
information = pm.MomentSequence(design.moments(4), [x, y])
variance = 1 / information.christoffel(2)(np.column_stack([X.ravel(), Y.ravel()])).reshape(X.shape)
variance[(X**2 + Y**2 > 1) | ((X - 1) ** 2 + Y**2 < 0.5)] = np.nan
assert 5.99 < np.nanmax(variance) < 6.01

ax = pyplot.subplots(layout="constrained", subplot_kw={"aspect": 1})[1]
ax.figure.colorbar(ax.contourf(X, Y, variance, 12), label="variance of the prediction")
ax.scatter(*design.points.T, s=1000 * design.weights, c="r", clip_on=False)
ax.set(xlabel="x", ylabel="y", title="The points of the design, sized by their weights")
ax.figure.savefig("optimal_design.png")
