"""The ledgers of moment problems, and their strategies."""
