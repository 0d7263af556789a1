"""The distance between the convex hulls of two sets, as the sets of their measures' means."""

from sympy import Eq, symbols

import polymoment as pm

x, y, t = symbols("x y t")
mu = pm.Measure(pm.SemialgebraicSet([x, y], [Eq(y, 1 - x**2), x**2 <= 1]), "mu")
nu = pm.Measure(pm.SemialgebraicSet([x, y], [x**2 + (y + 3) ** 2 <= 1]), "nu")

dx, dy = mu(x) - nu(x), mu(y) - nu(y)
within_t = pm.PSD([[t + dx, dy], [dy, t - dx]])
problem = pm.MomentProblem(
    minimize=t, subject_to=[Eq(mu.mass, 1), Eq(nu.mass, 1), within_t], scalars=[t]
)
result = problem.solve()

# The top of the disc is nearest to the middle of the arch's chord, a mixture of its two feet.
assert result.status == "optimal" and abs(result.lower_bound - 2) < 1e-5
assert (len(result.measures[mu]), len(result.measures[nu])) == (2, 1)
print(result)
for measure, atoms in result.measures.items():
    print(measure.name, atoms.points.round(4).tolist(), atoms.weights.round(4))
