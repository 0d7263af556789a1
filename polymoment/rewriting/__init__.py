"""A statement as the polynomial problem that the searches see, and their answers taken back.

A statement may hold roots, absolute values, unions and more. The judge's rules rewrite it as a
polynomial problem, usually in more variables. This folder keeps the two side by side.

- The way there: ``objective`` for a minimisation; ``integrals`` and ``modelling`` for a moment
  problem, with ``equations`` for its equations between measures; ``sos_programs`` for a
  sum-of-squares program, whose dual is then such a problem.
- The way back: ``acceptance`` checks atoms on the polynomial sets, and ``restoring`` against the
  statement.
- Given moments, for which a measure is sought: ``given_integrals``, ``framed_integrals`` and
  ``moment_data``, each built on the one before, and ``refinement`` for atoms in many digits.
- Matching a certificate to a problem: ``questions``, and ``version_1`` for old files.
"""
