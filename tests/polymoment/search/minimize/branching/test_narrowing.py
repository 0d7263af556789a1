"""Propagation at the nodes of a tree."""

import math

import pytest

from polymoment.algebra.rationals import ONE
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.cases import Case
from polymoment.search.minimize.branching.narrowing import Propagation
from polymoment.search.minimize.branching.nodes import Discrete, Node
from polymoment.search.minimize.branching.rows import Rows, constraints_of


def narrowed(box):
    """Propagate x y <= -1."""
    K = st.Set(["x", "y"], [[[{(): -ONE, (0, 1): -ONE}]]], [])
    case = Case.of(K, {(0,): ONE})
    node = Node(box, -math.inf, None)
    Propagation(case, Rows(2, constraints_of(case, 1)), Discrete(case)).narrow(node, None)
    return node


def test_a_move_is_recorded_with_its_fact():
    node = narrowed([[-4.0, 1.0], [4.0, 2.0]])
    assert node.box[1][0] == pytest.approx(-0.5)
    assert [move.reason for move in node.moves] == [0]


def test_a_box_whose_sides_have_crossed_is_empty_and_not_propagated():
    node = narrowed([[1.0, 1.0], [2.0, 0.0]])
    assert node.bound == math.inf
    assert not node.moves
