"""The time average of z^4 along any trajectory of Lorenz's system is below 593000."""

import numpy as np
from matplotlib import pyplot
from scipy.integrate import odeint
from sympy import Eq, Rational, lambdify, symbols

import polymoment as pm

x, y, z = state = symbols("x y z")
field = [10 * (y - x), x * (28 - z) - y, x * y - Rational(8, 3) * z]

# A time average is the mean under an invariant probability measure, for which div(f mu) = 0.
mu = pm.Measure(pm.SemialgebraicSet(state))
invariant = Eq(sum((speed * mu).diff(v) for v, speed in zip(state, field)), 0)
result = pm.MomentProblem(maximize=mu(z**4), subject_to=[invariant, Eq(mu.mass, 1)]).solve(order=4)

# The shortest periodic orbit comes within 0.03% of the bound.
velocity = lambdify([state, symbols("t")], field)
orbit = odeint(velocity, [-13.76361068, -19.57875194, 27], np.linspace(0, 1.55865221, 1001))
attained = np.mean(orbit[:-1, 2] ** 4)
assert np.allclose(orbit[0], orbit[-1], atol=1e-3)
assert attained <= result.upper_bound < 1.0003 * attained
print(f"The largest mean of z^4 is between {attained:.0f} and {result.upper_bound:.0f}")

chaos = odeint(velocity, [-6, -7, 22], np.linspace(0, 60, 12000))
ax = pyplot.subplots(layout="constrained")[1]
ax.plot(chaos[:, 0], chaos[:, 2], "0.7", lw=0.5, label=f"chaos: {np.mean(chaos[:, 2] ** 4):.0f}")
ax.plot(orbit[:, 0], orbit[:, 2], "r", label=f"periodic orbit: {attained:.0f}")
ax.set(xlabel="x", ylabel="z", title=f"Every mean of $z^4$ is below {result.upper_bound + 1:.0f}")
ax.legend(loc="upper center")
ax.figure.savefig("lorenz.png")
