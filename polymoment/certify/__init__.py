"""From numbers in floats to evidence in rationals, which the judge can check.

For a lower bound, the evidence is an identity that comes from a relaxation's dual.

- ``duals`` rounds the solver's dual as it is, after ``polish`` has shrunk its residual.
- ``identities`` rounds it so that no residual is left, which an unbounded set calls for. Its
  stages are ``faces``, ``unknown_grams``, ``linear_conditions`` and ``semidefinite``.
- ``evidence`` writes either kind in the judge's terms.
- ``narrowing`` proves the box on which a residual is bounded, as a ``chain`` of inferences.

For a solution of a sum-of-squares program, it is such an identity for each constraint.

- ``solutions`` leads the way, and ``rounding`` turns definite Gram matrices into short decimals.
- ``facial_reduction`` makes them definite, by removing the ``kernels`` that forced ``zeros`` cause.

For an upper bound, it is a feasible point: ``points`` proposes rational points and tiny boxes near
a point in floats, and ``corrections`` moves them onto the constraints.

Nothing here needs to be trusted. A mistake gives evidence that the judge refuses.
"""
