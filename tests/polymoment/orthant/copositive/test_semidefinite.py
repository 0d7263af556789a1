"""Semidefinite matrices below a form; Horn's matrix has none."""

import numpy as np
from scipy.linalg import block_diag, circulant

from polymoment.algebra.rationals import table
from polymoment.orthant.copositive.form import Form
from polymoment.orthant.copositive.semidefinite import by_rank, by_squares


def test_the_rank_tells_a_singular_form_from_one_that_floats_see_as_singular():
    Y = table([[1, -1], [-1, 1]])
    assert len(by_rank(Form(Y)).data) == 1
    Y[1][1] -= Y[1][1] / 10**30
    assert by_rank(Form(Y)) is None


def test_squares_are_found_below_an_indefinite_form():
    Y = np.array([[1, -0.7, 0.9], [-0.7, 1, 0.9], [0.9, 0.9, 1]])
    assert np.linalg.eigvalsh(Y)[0] < 0
    form = Form(table(Y))
    form.squares([], 0b111, by_squares(form, [0, 1, 2]).data)


def test_the_obstacle_lies_on_the_rows_of_horns_matrix():
    Y = block_diag(np.eye(2), circulant([1, -1, 1, 1, -1]))
    obstacle = by_squares(Form(table(Y)), list(range(7)))
    assert obstacle.row_sums[2:].min() > 10 * np.abs(obstacle.row_sums[:2]).max()
