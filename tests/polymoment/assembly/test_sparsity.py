"""The cliques of a chordal graph that holds a given one."""

import itertools

from polymoment.assembly.sparsity import chordal_cliques


def test_the_cliques_of_a_cycle_cover_it_with_the_running_intersection_property():
    edges = [(i, (i + 1) % 7) for i in range(7)]
    cliques = list(map(set, chordal_cliques(8, edges)))
    assert all(any(set(edge) <= clique for clique in cliques) for edge in [*edges, [7]])
    assert not any(a <= b for a, b in itertools.permutations(cliques, 2))
    for k in range(1, len(cliques)):
        shared = cliques[k] & set().union(*cliques[:k])
        assert any(shared <= earlier for earlier in cliques[:k])
