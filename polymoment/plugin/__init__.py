"""Bridges to other modelling tools.

cones.py puts measures and moment cones into a user's own PICOS problem, and exported.py finds the
moments in a problem that a relaxation has made. sos.py reads ranks and minimizers off a problem
that the SumOfSquares package has solved. pyomo_models.py turns a Pyomo model into a problem of
ours. Those tools have no types to check against, so their objects are ``Any``.
"""
