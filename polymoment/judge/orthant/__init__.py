"""The verifier of claims about one symmetric matrix. It computes in rationals, and does not search.

A matrix X is *copositive* if x'Xx >= 0 for all x >= 0. A matrix is *completely positive* if it is a
sum of b b' with vectors b >= 0. Each cone is the dual of the other, and so each supplies the
evidence against membership in the other. Read the files in this order.

``statements``
    What claims and evidence consist of.
``verify``, ``tolerances``, ``completions``
    When each claim holds, given that its witness is copositive.
``copositive``
    When a witness is copositive: it is, if enough of its principal blocks are.
``trees``
    The main proof that a block is copositive, by cases.
``grids``
    Quick checks, by a factor in integers, that a matrix is interior or that it is copositive.
``arithmetic``, ``bitsets``
    The sums, products, ranks and sets that these use.

``work`` only refuses what would take too long. Nothing here may import sympy, which would take
longer to load than most matrices take to decide.
"""
