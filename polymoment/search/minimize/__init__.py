"""The search for the minimum of a polynomial or a quotient on a set.

Start with strategies.py, which lists the strategies in their order. They all act on a ``Search``
(state.py), and offer points and bounds to its ledger (ledger.py).
"""
