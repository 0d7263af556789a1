"""Scalar GAMS models, as GAMS Convert writes them and as MINLPLib and SparsePOP ship them::

    Variables x, objvar;
    Equations e1;
    e1.. objvar =E= power(x, 4) - x;
    x.up = 2;
    Model m /all/;
    Solve m using NLP minimizing objvar;

A GAMS file is a program, and it is followed as GAMS would, up to its Solve statement.

1. ``directives`` follows the lines that start with $, with ``settings`` and ``comments``.
2. ``text`` cuts the remaining code into statements.
3. ``program`` follows each one, with ``declarations`` and ``assignments``, and keeps what it learns
   in ``symbols``.
4. ``solve`` finds which equations and which objective are asked for, and ``reader`` expands them
   with ``expressions``. ``slips`` doubts what GAMS accepts but the author may not have meant.
"""
