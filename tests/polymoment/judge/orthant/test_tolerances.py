"""A tolerance is measured at unit diagonal, in units that the evidence cannot change."""

import pytest
from evidence import exact
from flint import fmpq

from polymoment.judge.orthant.tolerances import is_near, margin_units, partial_units, units


def rounded(d):
    return [round(float(unit), 6) for unit in d]


def test_the_units_of_each_kind_of_claim():
    assert rounded(units(exact([[4, 7], [7, 0]]))) == [2, 0]
    assert rounded(margin_units(exact([[4, -9], [-9, 0]]))) == [2, 3]
    assert rounded(margin_units(exact([[0]]))) == [1]
    assert rounded(partial_units(exact([[4, 6], [6, None]]))) == [2, 3]
    assert rounded(partial_units(exact([[None, 25], [25, None]]))) == [5, 5]


@pytest.mark.parametrize("scale", [fmpq(1), fmpq(10**9), fmpq(1, 10**9)])
@pytest.mark.parametrize("error", [fmpq(1, 10), fmpq(-1, 10)])
def test_scaling_a_row_does_not_change_what_is_near(scale, error):
    A = exact([[scale**2, 0], [0, 1]])
    B = exact([[scale**2, error * scale], [error * scale, 1]])
    assert is_near(A, B, units(A), fmpq(1, 10))
    assert not is_near(A, B, units(A), fmpq(99, 1000))
