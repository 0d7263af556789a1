"""Second moments and quadratic forms on the orthant x >= 0.

A symmetric matrix A holds the second moments of a measure on the orthant exactly if A = B B' for
some B >= 0, whose columns are the atoms. Such a B is a *factor*, and such matrices form the
completely positive cone. Its dual cone holds the *copositive* X, whose form x'Xx is nonnegative on
the orthant. A copositive X with <A, X> < 0 is a *witness* that A has no such measure.

In degree two, factors and witnesses can be searched for directly, at orders that no relaxation
reaches. ``ledger`` keeps what is found about one matrix, ``strategies`` looks for it, ``schedule``
shares out the time, and ``questions`` holds one module for each thing that can be asked.
"""

from lazy_loader import attach_stub

# __init__.pyi lists the names that extensions may use. Each is imported on first use.
__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
