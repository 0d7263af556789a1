"""Stage 4: from moments to ranks, atoms and checked points."""
