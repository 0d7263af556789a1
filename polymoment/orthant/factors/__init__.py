"""Find a measure on the orthant with given second moments.

If the matrix of second moments is T = B B' with B >= 0, then unit masses at the columns of B are
such a measure. So we call B a *factor*, and its columns *atoms*. A column's squared length is its
*weight*: the mass of the atom once it is moved onto the unit sphere. The searches work in floats,
on a *target* T that is scaled to unit diagonal, and what they find is only a proposal.

===================  =============================================================================
``search``           The general search: where to start, and how to leave a local minimum
``rotation``         Its starts, by turning any square root of T into the orthant
``descent``          Its Newton steps
``cliques``          The search for a matrix with zeros, whose atoms lie on its graph's cliques
``pattern``          Its steps, which touch only the entries on those cliques
``generation``       The same when the cliques are too many to list
``dominance``        Diagonally dominant matrices, which need no search
``columns``          Tidying a factor without changing its product
``shortening``       Factors with few atoms
``positive``         Factors with n strictly positive atoms
``slack``            Exact factors in the interior of the cone
``reconstruction``   Exact factors on its boundary
===================  =============================================================================
"""
