"""The search as a whole: the judge checks its trees, and integers its violating vectors."""

import numpy as np
import pytest
from scipy import linalg
from scipy.linalg import block_diag, circulant

from polymoment import clock
from polymoment.algebra.rationals import table
from polymoment.judge.orthant.statements import Tree
from polymoment.judge.orthant.trees import check_tree
from polymoment.orthant.copositive import tree
from polymoment.orthant.copositive.form import Form, Violated

HORN = circulant([1, -1, 1, 1, -1])


def test_there_is_a_part_for_each_negative_component():
    parts = tree.prove(table(block_diag(HORN, [[1]])), np.random.default_rng(0))
    assert [part.rows for part in parts] == [[5], [0, 1, 2, 3, 4]]
    check_tree(table(HORN), parts[1])


@pytest.mark.parametrize("block", [[[-1]], [[1, -2], [-2, 1]]])
def test_a_violating_vector_is_in_the_rows_of_the_whole_form(block):
    Y = block_diag(HORN, block)
    with pytest.raises(Violated) as caught:
        tree.prove(table(Y), np.random.default_rng(0))
    x = np.array([caught.value.vector.get(i, 0) for i in range(len(Y))], dtype=object)
    assert x.min() >= 0
    assert x @ Y @ x < 0


def test_branch_and_bound_decides_both_sides_of_horns_matrix():
    Y = table(circulant([1, -1, 1, 0, 0, 1, -1]))  # Hoffman and Pereira's relative of it.
    check_tree(Y, Tree(range(7), tree.branch_and_bound(Form(Y), np.random.default_rng(0))))
    with pytest.raises(Violated):
        tree.branch_and_bound(Form(table(HORN - 1e-9)), np.random.default_rng(0))


def test_only_a_nonnegative_kernel_vector_has_a_support():
    assert tree.kernel_support(block_diag([[1.0]], [[1, -1], [-1, 1]])) == [1, 2]
    assert tree.kernel_support(np.array([[1.0, 2], [2, 4]])) == []


def test_room_goes_to_the_marked_rows_alone():
    raised = tree.with_room(table(np.zeros((3, 3))), 4.0, np.array([True, False, True]))
    assert raised == table([[1, 0, 4], [0, 0, 0], [4, 0, 1]])


def test_a_long_tree_descends_again_to_a_narrow_valley():
    """The form hides Horn's block, vanishes at z, and is then lowered a little."""
    rng = np.random.default_rng(0)
    z = np.pad(rng.integers(1, 5, 20), (0, 20))
    M = z.sum() * np.eye(40) - z[:, None]
    G = rng.integers(-3, 4, (35, 40))
    X = M.T @ linalg.block_diag(G @ G.T, 50 * HORN) @ M - 1e-3
    X /= 2.0 ** np.floor(np.log2(X.max()))
    with pytest.raises(Violated) as found, clock.within(20):
        tree.branch_and_bound(Form(table(X)), rng)
    v = np.array([float(found.value.vector.get(i, 0)) for i in range(40)])
    assert v.min() >= 0 and v @ X @ v < 0
