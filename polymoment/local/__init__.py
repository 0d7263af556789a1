"""Local methods, in floats. What they find is only a proposal, which the judge accepts or drops.

Two loops serve the whole package: ``damped_newton`` for equations, and ``accelerated_gradient``.
The other files find good feasible points of a minimisation, and each uses those before it.

- ``saddle``: the linear system of a Newton step under constraints.
- ``projection``: a nearby point of a set.
- ``quotient``: the objective, with its derivatives.
- ``optimality``: Newton's method on the optimality conditions, which gives the last digits.
- ``descent``: the way into a well from afar, by SLSQP or by ``ipopt``.
- ``discrete``: the values that an integer or a finitely valued variable may take.
- ``local_search``: these methods together, for one objective on one set.
- ``exploration``: where else to start, and where to look more closely.
- ``incumbents``: the best points so far.
"""
