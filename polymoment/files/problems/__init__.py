"""Read an optimisation problem from a file, with every number exact.

1. ``load`` recognises the format.
2. That format's folder reads the text: ``gams/``, ``lp/`` (also for PIP) or ``poema/``. It builds
   polynomials with ``arithmetic``, whose coefficients are the exact constants of ``reals``.
3. GAMS and LP give a ``Declared`` problem, with bounds and integer variables. ``lowering`` turns
   that into a ``Statement``, which has only polynomial constraints. POEMA gives one directly.

What is not polynomial, or could be read in two ways, is an ``InputError``. What is valid but was
probably not meant is a *doubt*: a message that the reader appends to a list, and that the user gets
as an ``InputWarning`` once the whole file has been read.

To add a format, write a function ``read(text, doubts)`` that returns a ``Declared`` of
``statements``, and list it in ``FORMATS`` of ``load``. ``tokens`` is a cursor for its parser.
"""
