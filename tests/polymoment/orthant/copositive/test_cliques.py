"""Branch and bound on cliques, against networkx and the judge."""

from itertools import combinations

import networkx as nx
import pytest

from polymoment.algebra.rationals import table
from polymoment.errors import TooLargeError
from polymoment.judge.orthant.statements import Tree
from polymoment.judge.orthant.trees import check_tree
from polymoment.orthant.copositive import form
from polymoment.orthant.copositive.cliques import clique_tree, smallest_last


@pytest.mark.parametrize("seed", range(4))
def test_the_clique_number_is_proved_and_reached(seed):
    network = nx.gnp_random_graph(14, 0.6, seed=seed)
    graph = nx.to_numpy_array(network, dtype=bool)
    size = max(map(len, nx.find_cliques(network)))
    motzkin_straus = table(size * ~graph - 1)
    check_tree(motzkin_straus, Tree(range(14), clique_tree(graph, size)))
    clique = clique_tree(graph, size - 1).vertices
    assert len(clique) == size
    assert all(graph[pair] for pair in combinations(clique, 2))


def test_the_dense_core_comes_last():
    order = smallest_last(nx.to_numpy_array(nx.lollipop_graph(4, 3), dtype=bool))
    assert order[:3] == [6, 5, 4]


def test_a_tree_that_no_certificate_could_hold_is_given_up(monkeypatch):
    monkeypatch.setattr(form, "MAX_NODES", 1)
    with pytest.raises(TooLargeError):
        clique_tree(nx.to_numpy_array(nx.cycle_graph(5), dtype=bool), 2)
