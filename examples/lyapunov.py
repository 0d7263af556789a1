"""A Lyapunov function of degree 6 for Van der Pol's oscillator in reverse, and its region.

V decreases on an ellipse, and is at least 1 on its edge. So from V < 1, the state stays in the
ellipse and tends to the origin. Among all such V, one with a small integral has a large region.
"""

import numpy as np
from matplotlib import pyplot
from sympy import Eq, lambdify, symbols

import polymoment as pm

x, y = symbols("x y")
f, g = -y, x + (x**2 - 1) * y
shape = 3 * x**2 - 2 * x * y + 2 * y**2 - 7
inside, edge = (pm.SemialgebraicSet([x, y], [c]) for c in (shape <= 0, Eq(shape, 0)))
V = pm.unknown_polynomial([x, y], [2, 4, 6])
decrease = -(V.diff(x) * f + V.diff(y) * g)
conditions = [pm.nonnegative(p - (x**2 + y**2) / 1000, inside) for p in (V, decrease)]
conditions.append(pm.nonnegative(V - 1, edge))
program = pm.SOSProgram(minimize=pm.lebesgue(inside)(V), subject_to=conditions)
result = program.solve(order=4)
assert result.certificate.verify(program)
print("V =", V.subs(result.solution))

X, Y = np.meshgrid(np.linspace(-2.5, 2.5, 200), np.linspace(-3, 3, 200))
values, outside, *field = lambdify((x, y), [V.subs(result.solution), shape, f, g])(X, Y)
ax = pyplot.subplots(layout="constrained")[1]
ax.streamplot(X, Y, *field, color="lightgray")
ax.contourf(X, Y, np.where(outside < 0, values, 1), np.linspace(0, 0.999, 9), alpha=0.7)
ax.contour(X, Y, outside, [0], linestyles="dashed")
ax.set(xlabel="x", ylabel="y", title="From V < 1 inside the ellipse, the state tends to 0")
ax.figure.savefig("lyapunov.png")
