"""From a statement to a polynomial problem with the same optimum, by a few named rules.

A proof is about a polynomial problem. It counts for the user's statement only if these rules turn
the statement into that very problem, which ``derivation`` checks by applying them again. A search
only chooses among the optional rules, and the certificate records its choices.

The module of each rule says what the rule does, why the optimum stays the same, and what the *way
back* is from a solution of the new problem to one of the old. They are applied in this order:

===============  ==========================================================================
``duality``      A sum-of-squares program becomes the moment problem that is dual to it.
``quotients``    An objective with reciprocals goes over one denominator.
``pieces``       A measure whose integrands have kinks becomes one measure for each piece.
``angles``       A variable inside sines and cosines becomes a point of a circle.
``definitions``  A term becomes a variable that constraints pin down; a union, binary ones.
``presolve``     Constraints that the others imply are added.
===============  ==========================================================================

``lifting`` holds the polynomial set that results, and ``programs`` the problem on such sets.
``matching`` compares that problem with the one of a proof.
"""
