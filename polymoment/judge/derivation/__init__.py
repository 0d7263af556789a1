"""From a statement to a polynomial problem with the same optimum, by a few named rules.

``derivation`` applies them all, and is what a verifier runs. A search only chooses among the
optional ones, and the certificate records its choices.

===============  ==========================================================================
``definitions``  A term becomes a variable that constraints pin down; a union, binary ones.
``angles``       A variable inside sines and cosines becomes a point of a circle.
``quotients``    An objective with reciprocals goes over one denominator.
``pieces``       A measure whose integrands have kinks becomes one measure for each piece.
``presolve``     Constraints that the others imply are added.
===============  ==========================================================================

``lifting`` is the way back from the polynomial set's points to the statement's.
"""
