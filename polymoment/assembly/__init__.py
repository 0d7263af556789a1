"""From a moment program to a small, well-posed semidefinite program.

Lasserre's relaxation of order k replaces each measure by its moments up to degree 2k, and asks of
them only that the moment and localizing matrices be positive semidefinite. It is made in two steps.
``plan`` chooses the matrices and their rows, without computing a number. ``build`` fills them in,
solves the linear equations away, and leaves the ``sdp`` that a solver receives.

On the way, these reductions make it smaller. Each module says when its own applies, and why.

===================  ==================================================  ===============
Module               What it does                                        The bound
===================  ==================================================  ===============
``quotient``         drops the rows and moments that equalities fix      stays
``symmetry``         splits each matrix by the flips x_i -> -x_i         stays
``newton_polytope``  drops the rows that no sum of squares can use       stays
``conditioning``     takes orthogonal polynomials for monomials          stays
``own_rows``         takes the user's polynomials for the rows           may be weaker
``parts``            one moment matrix for each clique of variables      may be weaker
``sparsity``         finds the cliques; splits matrices by their terms   may be weaker
===================  ==================================================  ===============

A mistake here cannot make a bound false, since the judge checks each bound against the problem.
"""
