"""Stage 2: from a moment program to a small, well-posed semidefinite program."""
