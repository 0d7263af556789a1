"""Spatial branch and bound: split the box, and bound each part by a linear program.

The tree is searched in floats, and only afterwards written out as a proof for the judge.

- products.py makes the problem quadratic, with new variables for products.
- rows.py lists the linear inequalities that relax it, and pool.py evaluates them on a box.
- simplex.py solves that linear program, and adds rows as they are violated.
- nodes.py, narrowing.py and splitting.py are the parts of the search, which tree.py runs.
- transcript.py turns the tree into inferences, and strategy.py ties it all to a ledger.
"""
