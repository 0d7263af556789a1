"""The searches for an answer. They only offer evidence, and the judge accepts or drops it.

Three ideas are shared by every kind of problem:

- A *ledger* (ledger.py) keeps the evidence that was accepted. Every status is read off it.
- A *strategy* (strategy.py) is a function that offers evidence to a ledger. A search is a table of
  strategies, which are tried in turn.
- A *hierarchy* (hierarchy.py) is the loop over ever tighter relaxations, which several strategies
  climb.

The folder minimize/ holds the ledger and the strategies of a minimisation, moments/ those of moment
problems, and finite/ the searches among integer points and the points of finite sets.
"""
