"""Scaling to unit diagonal."""

import numpy as np

from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.matrices.partial import as_partial
from polymoment.orthant.scaling import Scaled, centre, centre_factor


def test_a_factor_goes_to_unit_diagonal_and_back():
    B = np.array([[3.0, 4.0], [0.0, 1e-9]])
    scaled = Scaled.of(as_matrix(B @ B.T))
    unit = scaled.scaled_factor(B)
    assert np.allclose(unit @ unit.T, scaled.values) and np.allclose(scaled.values.diagonal(), 1)
    assert np.allclose(scaled.own_factor(unit), B, atol=0)


def test_an_entry_beside_a_zero_diagonal_does_not_hide_in_a_tolerance():
    assert Scaled.of(as_matrix([[0, 1e-30], [1e-30, 1]])).values[0, 1] >= 1


def test_an_unknown_diagonal_entry_is_the_least_that_its_row_allows():
    assert Scaled.of_partial(as_partial([[4, 6], [6, None]])).units.tolist() == [2, 3]


def test_the_centre_has_its_factor():
    assert (centre_factor(3) @ centre_factor(3).T == centre(3)).all()
