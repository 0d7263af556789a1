"""The ledger of a minimisation, and its strategies."""
