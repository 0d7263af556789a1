"""Copositive matrices X, each with its proof. Every one bounds the margin by <A, X> / <C, X>.

``witness`` is the record. The other modules are sources: ``elementary`` for those in closed form,
``motzkin_straus`` for those of a graph, ``raised`` for a local method's, and ``identities`` for the
dual of a relaxation.
"""
