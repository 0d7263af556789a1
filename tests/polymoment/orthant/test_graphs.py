"""The graph routines, against networkx and against enumeration."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from polymoment.orthant import graphs


def as_array(network):
    return nx.to_numpy_array(network, dtype=bool)


def cliques_of(network):
    return sorted(map(sorted, nx.find_cliques(network)))


@pytest.fixture(params=[0.0, 0.15, 0.5, 0.8, 1.0])
def network(request):
    return nx.gnp_random_graph(11, request.param, seed=3)


def test_components_triangles_and_cliques(network):
    graph = as_array(network)
    components = sorted(rows.tolist() for rows in graphs.components(graph))
    assert components == sorted(map(sorted, nx.connected_components(network)))
    assert graphs.is_triangle_free(graph) == (not any(nx.triangles(network).values()))
    cliques = cliques_of(network)
    assert graphs.maximal_cliques(graph, len(cliques)) == cliques
    assert graphs.maximal_cliques(graph, len(cliques) - 1) is None


def test_a_random_cover_holds_every_edge_in_maximal_cliques(network):
    cover = graphs.random_cover(as_array(network), 3, np.random.default_rng(0))
    assert all(np.flatnonzero(clique).tolist() in cliques_of(network) for clique in cover.T)
    assert (cover @ cover.T == graphs.with_loops(as_array(network))).all()


def test_heavy_cliques_are_maximal_and_follow_the_weights(network):
    planted = max(cliques_of(network), key=len)
    weights = np.zeros((11, 11))
    weights[np.ix_(planted, planted)] = 1
    [first] = graphs.heavy_cliques(as_array(network), weights, 1)
    assert np.flatnonzero(first).tolist() == planted
    many = [
        np.flatnonzero(row).tolist() for row in graphs.heavy_cliques(as_array(network), weights, 99)
    ]
    assert all(clique in cliques_of(network) for clique in many)
    assert all(one != other for one, other in combinations(many, 2))


@pytest.mark.parametrize(
    ("network", "cover"),
    [
        (nx.cycle_graph(5), 5),
        (nx.complete_graph(4), 1),
        (nx.empty_graph(3), 3),
        (nx.bull_graph(), 3),
    ],
)
def test_separate_edges_count_the_cliques_that_a_cover_needs(network, cover):
    assert graphs.separate_edges(as_array(network)) == cover
