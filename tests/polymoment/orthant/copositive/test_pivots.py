"""Single nodes, on blocks whose inverses are known."""

import numpy as np
import pytest

from polymoment.algebra.rationals import table
from polymoment.judge.orthant.statements import Rule
from polymoment.orthant.copositive import pivots
from polymoment.orthant.copositive.form import Form, Violated

NOTHING = np.array([], dtype=int)


def test_a_cut_takes_the_row_with_the_fewest_negative_entries():
    Y = np.eye(5)
    Y[:2, 2:] = [[-0.5, -0.5, 0.5], [0.5, 0.5, -0.5]]
    form = Form(table(Y + np.triu(Y, 1).T))
    node = pivots.cut_in_floats(form, [0, 1], np.array([2, 3, 4]))
    assert (node.rule, node.branches) == (Rule.CUT, [4])
    form.cut([0, 1], 0b01100, node.data)


def test_a_singular_block_is_cut_in_integers_by_its_kernel():
    form = Form(table([[1, -1], [-1, 1]]))
    assert pivots.cut_in_floats(form, [0, 1], NOTHING) is None
    node = pivots.node_in_integers(form, [0, 1], NOTHING)
    assert (node.rule, node.data) == (Rule.CUT, ([1, 1],))


def test_a_kernel_vector_of_both_signs_is_a_concave_direction():
    form = Form(table([[1, 1], [1, 1]]))
    node = pivots.node_in_integers(form, [0, 1], NOTHING)
    assert node.rule is Rule.CONCAVE
    form.concave([0, 1], 0, node.data)


def test_a_block_with_a_negative_inverse_violates():
    with pytest.raises(Violated):
        pivots.node_in_integers(Form(table([[1, -2], [-2, 1]])), [0, 1], NOTHING)


def test_a_subtree_keeps_to_its_budget():
    form = Form(table(np.eye(3)))
    everything = pivots.Case([], np.ones(3, dtype=bool))
    assert len(pivots.subtree(form, everything, 4)) == 4
    assert pivots.subtree(form, everything, 3) is None
