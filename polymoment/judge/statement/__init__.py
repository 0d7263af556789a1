"""The problem as the user typed it, held exactly, and its value at a point.

A *statement* keeps all that the user said, such as absolute values, roots, unions and equations
between measures. A certificate holds one, and every answer is about it. This folder knows nothing
of how a statement becomes a polynomial problem; that is the job of ``judge.derivation``.

The language:

- ``domains``: a set, given by conditions on variables and on terms like |x|.
- ``measures``: known measures, and equations between measures.
- ``problems``: the three kinds of statement: over points, measures and unknown numbers.
- ``form``: the checks that a statement from a file has a meaning.

A statement at a point:

- ``evaluation``: the value of a polynomial in variables and terms.
- ``checking``: whether a point lies in a domain.
- ``integrals``: whether atomic measures satisfy the constraints between integrals.

Conversions:

- ``entries``: what matrices of polynomials and matrices of integrals have in common.
- ``stating``: to the rational polynomials that the verifier of proofs works with.
- ``writing``: to sympy expressions.
"""
