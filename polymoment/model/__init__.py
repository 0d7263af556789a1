"""What the user writes, and how it is read into a statement.

The objects that users hold:

- ``sets``: a set from sympy relations, which ``relations`` recognises.
- ``unknowns``, ``known`` and ``signed``: unknown measures with their integrals, measures with known
  moments (whose ``shapes`` are recognised), and linear combinations of both, which have
  ``summands``.
- ``atomic``, ``sequences`` and ``christoffel``: atomic measures, moment sequences, and their
  Christoffel function. ``stored`` and ``given`` hold the numbers behind a sequence.
- ``unknown_polynomials``: polynomials with unknown coefficients, and conditions of nonnegativity.
- ``formulas``: sets and moment matrices in LaTeX, for a notebook.

The way in, from sympy to exact polynomials:

- ``expressions``, ``decimals`` and ``sizes``: what counts as input, what a float means, and what is
  too large to expand.
- ``reader``: polynomials in real variables.
- ``door``: all else, with ``coordinates`` for complex variables and an ``alphabet`` of terms.
- ``conditions`` and ``hermitian``: the constraints of a set.
- ``affine``: expressions that are affine in the unknowns of a sum-of-squares program.
- ``parameters``: values for the symbols that are no unknowns.

The way to a polynomial set and back:

- ``presolving``: which of the judge's optional rules to apply.
- ``rewritten``: the user's set beside the polynomial one.
"""
