"""The form's two copies, and the exact test of a vector."""

import numpy as np
import pytest

from polymoment.algebra.rationals import Rational, table
from polymoment.orthant.copositive.form import Form, Violated, clipped


def test_rows_are_joined_below_the_geometric_mean_of_their_diagonal():
    form = Form(table([[1, 2, 1], [2, 4, -1], [1, -1, 4]]))
    assert (form.graph == np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]])).all()


def test_only_the_positive_part_of_a_vector_is_tried():
    form = Form(table([[1, 5, -2], [5, 1, 0], [-2, 0, 1]]))
    form.try_vector([0, 1], [1, -1])
    with pytest.raises(Violated) as caught:
        form.try_vector([0, 1, 2], [1, -1, 1])
    assert caught.value.vector == {0: 1, 2: 1}


def test_entries_beyond_the_floats_are_clipped():
    assert clipped([Rational(-(10**400)), Rational(1, 2)]).tolist() == [-1e30, 0.5]
