"""A relaxation before and after it is solved."""

from sympy import Eq, symbols

import polymoment as pm

x, y, r = symbols("x y r")

# A parameter may stay free for as long as the relaxation and its dual are only looked at.
on_disc = pm.relaxation(x * y, pm.SemialgebraicSet([x, y], [x**2 + y**2 <= r**2]))
print(on_disc, on_disc.dual(), sep="\n\n", end="\n\n")
assert abs(on_disc.subs({r: 2}).solve().bound + 2) < 1e-6

relaxation = pm.relaxation(x * y, pm.SemialgebraicSet([x, y], [Eq(x**2 + y**2, 1)]), order=2)
print(relaxation.size, *relaxation.reductions, *relaxation.reduced_matrices, sep="\n")
print(relaxation.latex()[:60], "...")

solution = relaxation.solve()
assert abs(solution.bound + 1 / 2) < 1e-6 and solution.flatness().ranks == (1, 2, 2)
print(solution, solution.flatness(), solution.moments().moment_matrix(1).round(6), sep="\n")
print(relaxation.matrices[0].matrix.subs(solution.values)[:3, :3].evalf(4))
