"""Stage 3: hand a semidefinite program to a solver. Nothing here is taken as evidence."""
