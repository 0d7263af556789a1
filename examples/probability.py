"""How likely can X >= 2 be, if X has the first moments of a standard normal variable?"""

from sympy import Eq, symbols

import polymoment as pm

x = symbols("x")
tail = pm.Measure(pm.SemialgebraicSet([x], [x >= 2]), "tail")
rest = pm.Measure(pm.SemialgebraicSet([x]), "rest")

# Two moments give Cantelli's 1/5; four give the Chebyshev-Markov bound 2/19.
for moments, bound in [([1, 0, 1], 1 / 5), ([1, 0, 1, 0, 3], 2 / 19)]:
    known = [Eq(tail(x**k) + rest(x**k), value) for k, value in enumerate(moments)]
    result = pm.MomentProblem(maximize=tail.mass, subject_to=known).solve()
    assert result.status == "optimal" and abs(result.upper_bound - bound) < 1e-5
    print(f"{len(moments) - 1} moments: at most {result.upper_bound:.6f}, reached by")
    for measure in result.measures.values():
        for point, weight in zip(measure.points, measure.weights):
            print(f"  P(X = {point[0]:.4f}) = {weight:.4f}")
