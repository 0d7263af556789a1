"""Linear optimisation over the copositive and the completely positive cone."""

import numpy as np
import picos
from scipy.linalg import circulant

import cpcone_ext as cp

# The stability number of a graph is the least t that makes t (I + A) - E copositive.
# For the 5-cycle it is 2, and an inner approximation bounds it from above.
for level, expected in [(0, np.sqrt(5)), (1, 2)]:
    problem, t = picos.Problem(), picos.RealVariable("t")
    added = cp.add_copositive_constraint(problem, t * circulant([1, 1, 0, 0, 1]) - 1, level)
    problem.set_objective("min", t)
    problem.solve(solver="cvxopt")
    assert np.isclose(problem.value, expected)
    print(f"stability number <= {problem.value:.6f} by {added}")

# The minimum of x'Qx on the simplex is that of <Q, X> over the CP matrices whose entries sum
# to 1. An outer approximation bounds it from below; here X = xx', so the bound is met.
Q = np.array([[4, 0, 3, 1, 5], [0, 3, 1, 4, 2], [3, 1, 5, 0, 2], [1, 4, 0, 6, 1], [5, 2, 2, 1, 4]])
problem, X = picos.Problem(), picos.SymmetricVariable("X", 5)
added = cp.add_cp_constraint(problem, X, level=1)
problem.add_constraint(picos.sum(X) == 1)
problem.set_objective("min", X | Q)
problem.solve(solver="cvxopt")
x = X.np.sum(axis=1)
assert np.isclose(x @ Q @ x, problem.value)
print(f"x'Qx >= {problem.value:.6f} by {added}, with equality at {x.round(4) + 0}")
