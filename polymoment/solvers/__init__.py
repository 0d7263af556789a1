"""Hand a semidefinite program to a solver. Nothing that comes back is taken as evidence.

``driver.solve_sdp`` is the one way in. It takes an ``assembly.sdp.SDP``, scales it, calls a backend
that the ``registry`` allows, and returns an ``outcome``. To add a solver, write a module with a
function ``solve(sdp, accuracy) -> Outcome``, and name it in ``registry`` and in ``driver``.

Backends
    ``cvxopt_backend`` is the default, ``scs_backend`` a first-order method, and ``mosek_backend``
    and ``multiprecision`` are optional. ``picos_backend`` reaches any other, and a function of the
    user's. ``sdpa`` writes a file for a solver elsewhere. ``highs`` solves linear programs.
The linear algebra of CVXOPT's steps
    ``kkt`` solves the Newton system, from the ``schur`` complement of each of the ``patterns``, by
    ``cholesky`` or ``sparse_lu``.
Compiled libraries
    ``threads`` and ``openblas`` keep them from wasting the processor and from crashing.
"""
