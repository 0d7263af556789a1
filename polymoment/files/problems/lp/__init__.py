"""The LP format of CPLEX, and SCIP's PIP format, which extends it to polynomials::

    Maximize
     profit: 3 x + 2 y - [ x^2 + x * y ] / 2
    Subject To
     c1: x + y <= 4
    Bounds
     -1 <= y <= 1
    Generals
     x
    End

``sections`` cuts a file at its headings, and ``words`` a section into tokens. ``reader`` reads the
rows and bounds, with ``terms`` for the polynomials, and ``variables`` keeps what they say of each
variable. No variable is declared, so a slip of the hand is often valid: ``names`` looks for those.
"""
