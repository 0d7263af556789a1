"""The stages that validate a matrix."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.matrices.partial import as_partial
from polymoment import InputError


def decimals(diagonal, upper, lower=None):
    return [[Decimal(diagonal), Decimal(upper)], [Decimal(lower or upper), Decimal(diagonal)]]


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (np.eye(2, dtype=bool), "rational"),
        ([[10**30, Fraction(1, 3)], [Fraction(1, 3), 1]], "rational"),
        ([[1, Decimal("0.5")], [Decimal("0.5"), 1]], "decimal"),
        ([[Decimal(1), 0.5], [0.5, 1]], "float"),
    ],
)
def test_the_least_exact_entry_gives_the_kind(data, kind):
    assert as_matrix(data).kind == kind


@pytest.mark.parametrize(
    ("diagonal", "other", "rounding"),
    [("1", "0.25", 0), ("1.00000", "0.33333", 5e-6), ("1.0000", "0.0123", 5e-5)],
)
def test_printed_decimals_may_be_off_by_half_their_last_place(diagonal, other, rounding):
    assert as_matrix(decimals(diagonal, other)).rounding == pytest.approx(rounding)


def test_only_rounding_may_break_symmetry():
    averaged = as_matrix(decimals("1.00000", "0.33333", "0.33334"))
    assert averaged.entries[0, 1] == averaged.entries[1, 0] == Fraction("0.333335")
    for data in (decimals("1.00000", "0.33333", "0.33336"), [[1, 10**20], [10**20 + 1, 1]]):
        with pytest.raises(InputError, match=r"not symmetric: A\[0, 1\] \(row 1, column 2\)"):
            as_matrix(data)


def test_the_users_array_is_left_as_it_was():
    A = np.array([[1.0, 0.5], [0.5 + 1e-15, 1.0]])
    before = A.copy()
    values = as_matrix(A).values
    assert values[0, 1] == values[1, 0]
    assert (before == A).all() and A.flags.writeable


def test_a_masked_entry_is_unknown_unless_its_mirror_is_known():
    A = np.ma.array([[1, 2], [9, 9]], mask=[[False, False], [True, True]])
    matrix, known = as_partial(A)
    assert matrix.values.tolist() == [[1, 2], [2, 0]]
    assert known.tolist() == [[True, True], [True, False]]


def test_a_vector_is_squared_exactly():
    C = direction_matrix([[Fraction(1, 3)], [1]], 2)
    assert C.entries.tolist() == [[Fraction(1, 9), Fraction(1, 3)], [Fraction(1, 3), 1]]
    assert direction_matrix([3], 1).values.tolist() == [[9]]
    assert direction_matrix([[3]], 1).values.tolist() == [[3]]
