"""Zhou and Fan, "Interiors of completely positive cones", section by section.

``formulation`` reads a matrix as moments on a set K, ``relaxations`` states (P2^k) and (P3^k), and
``algorithms`` holds Algorithms 4.1 and 6.1. ``display`` prints in the paper's notation, and
``strategy`` enters Algorithm 4.1 in the race of the default method.
"""
