"""From numbers in floats to evidence in rationals, which the judge can check.

For a lower bound, the evidence is an identity that comes from a relaxation's dual.

- ``duals`` rounds the solver's dual as it is, after ``polish`` has shrunk its residual.
- ``identities`` finds one without a residual, which an unbounded set calls for.
- ``evidence`` writes either kind in the judge's terms.
- ``narrowing`` proves the box on which a residual is bounded, as a ``chain`` of inferences.

An identity without a residual solves a sum-of-squares program, a user's or our own.

- ``solutions`` leads the way.
- ``facial_reduction`` makes the Gram matrices definite, by removing the ``kernels`` that forced
  ``zeros`` cause.
- ``rounding`` turns them into decimals. Their entries (``unknown_grams``) must meet
  ``linear_conditions`` exactly, and stay ``semidefinite``.
- ``coarse_rounding`` and ``short_squares`` shorten a finished identity for print.

For an upper bound, it is a feasible point: ``points`` proposes rational points and tiny boxes near
a point in floats, and ``corrections`` moves them onto the constraints.

Nothing here needs to be trusted. A mistake gives evidence that the judge refuses.
"""
