"""The searches for measures, and for bounds on their integrals.

Each question has a ledger, which also defines the stages of its hierarchy:

- optimum.py: the best measures of a generalised moment problem;
- existence.py: whether given moments have a measure;
- few_atoms.py: the same, with at most so many atoms;
- nearness.py: the measure whose moments are nearest to given ones;
- programs.py: a solution of a sum-of-squares program, with atoms from sampling.py and pools.py;
- bounding.py: a bound for a problem with equations between measures.

All but the last share ledger.py, and the first four the strategies in strategies.py. The first and
the last two choose their units by framing.py.
"""
