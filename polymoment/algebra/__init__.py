"""Stage 1: from sympy input to sparse polynomials, sets and linear equations."""
