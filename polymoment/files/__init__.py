"""Files in and out. Nothing that is read is ever evaluated as code, and decimals stay exact.

There are two kinds of input. The docstring of each folder says how to add a format to it.

- ``tables/`` reads a matrix: CSV, MATLAB, numpy, LaTeX, Excel and others.
- ``problems/`` reads an optimisation problem: POEMA JSON, GAMS, LP and PIP.

Both get their bytes from ``source``, their text from ``text`` and their numbers from ``numerals``.
They refuse what exceeds ``limits``, in words from ``messages``. On the way out, ``records`` turns a
result into JSON values, ``certificates`` saves and loads proofs, and ``writing`` replaces a file
whole or not at all.
"""
