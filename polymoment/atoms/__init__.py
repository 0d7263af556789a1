"""From moments in floats to atoms: the points and weights of a measure that has those moments.

Each file holds one concept, and they are best read in this order.

- ``table``: the moments of one measure, and their moment and localizing matrices.
- ``rank``: rules that turn singular values into a rank.
- ``flatness``: the rank condition under which moments have an atomic measure.
- ``extraction``: the atoms, as joint eigenvalues; ``directed``, those of a measure of matrices.
- ``gluing``: points in all the variables, from atoms on overlapping cliques.
- ``flat_extension``: a search for moments that are flat, where the given ones are not.
- ``integration``: the integrals of an atomic measure.
- ``fitting``: Gauss-Newton steps that give atoms their last digits.
- ``recovery``: all these stages, applied to the solution of a relaxation.
- ``node_elimination``: a local search for few atoms, which needs no relaxation.

Nothing here is proved. What is found is a proposal, which the judge accepts or drops.
"""
