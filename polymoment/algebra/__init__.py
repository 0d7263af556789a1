"""Polynomials, sets and linear algebra, as the rest of the toolkit computes with them.

Nothing here parses a user's input or calls a solver. The modules fall into six groups.

Numbers
    ``rationals`` has the exact type, and ``arrays`` the floats. ``coefficients`` and ``symbolic``
    add sympy's constants and parameters, which ``constants`` evaluates.
Polynomials
    ``monomials`` and ``polynomial`` are exact, and ``evaluation`` is in floats. ``families`` and
    ``bases`` write them in orthogonal polynomials. ``allowance`` limits what a file may cost.
Sets
    A ``region`` is given by ``inequalities`` and equalities, some of which list ``integers``.
    ``box`` and ``propagation`` find the ``sides`` of a box around it.
Coordinates
    A ``frame`` makes a problem of size one. It is chosen from a box, by ``balancing``, or from the
    ``spread`` of a measure.
Moment problems
    A ``program`` is one, and ``maps`` and ``series_maps`` give its moment and localizing matrices.
Linear algebra
    ``elimination`` solves sparse equations, and ``squares`` decides semidefiniteness.
"""
