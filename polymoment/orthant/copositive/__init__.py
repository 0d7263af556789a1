"""Decide whether a quadratic form x'Yx is nonnegative on the orthant, that is, *copositive*.

The search ends with a vector x >= 0 at which the form is negative, or with a tree of cases that
``judge/orthant`` checks. If Y is not copositive, it has a *minimal violator*: a smallest set J of
rows that carries such an x. A *case* is a family of candidates for J. A *node* splits some cases
off its own, and gives a rule that excludes what is left. Floats propose each node, and the judge
checks it in integers. ``judge/orthant/trees.py`` proves that the rules are sound.

=================  ===============================================================================
``tree``           The entry point: which method is tried when
``form``           The form in integers and in floats, and the exact test of a violating vector
``cliques``        Nodes that count: J is a large clique of a graph that has none
``semidefinite``   Nodes that close a case at once, by a semidefinite matrix below the form
``pivots``         Nodes that always apply, by the signs of a minimal block's inverse
=================  ===============================================================================
"""
