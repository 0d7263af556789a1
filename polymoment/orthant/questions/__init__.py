"""What can be asked about a matrix. Each module searches, and hands back evidence with its proof.

=================  ==========================================================================
``location``       Is it outside the cone of second moments, on its boundary, or inside?
``margin``         How far can one go from it along a direction, and stay in the cone?
``projection``     Which matrix of the cone is nearest?
``completion``     Can its unknown entries be chosen so that it is in the cone?
``atoms``          How few atoms can a measure with these second moments have?
``nonnegativity``  Is its quadratic form nonnegative on the orthant?
=================  ==========================================================================
"""
