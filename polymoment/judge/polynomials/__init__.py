"""The verifier of bounds on a polynomial problem. It computes in rationals, and searches nothing.

A proof claims  lower <= minimum <= upper.  Read the files in this order.

``statements``
    What problems and evidence consist of.
``verify``
    When a proof holds. It calls on all the rest.
``cases``, ``bounds``
    A lower bound: the set is narrowed and split into cases, by a list of inferences. A
    branch-and-bound tree is such a list.
``identities``, ``squares``
    Most cases end with an identity, whose terms are sums of squares and the like.
``critical``, ``groebner``, ``zeros``, ``roots``
    The others end with a list of all critical points, which is found by exact algebra.
``points``, ``krawczyk``, ``curves``
    An upper bound: a feasible point, or a curve on which the objective falls without end.
``moments``
    Both bounds for a problem over measures, by reduction to the above.
``arithmetic``, ``ranges``
    Sums and products of polynomials, and bounds on their values in a box.

Three files play no part in a saved proof's truth. ``finite`` lists all the points of a finite set,
``violations`` measures by how much a point in floats misses its constraints, and ``limits``
refuses what is too large to check.
"""
