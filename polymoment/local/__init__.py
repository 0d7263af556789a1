"""Local minimisation, in floats. What it finds is only a proposal."""
