"""Between floats and rationals: exactly, or rounded the stated way."""

import math
import sys
import time
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

from cpcone_ext.matrices.matrix import as_matrix
from polymoment.algebra import rationals
from polymoment.extension import until
from polymoment.orthant.matrix import exact_entries, exact_rows, is_short

LARGEST = sys.float_info.max


def test_each_kind_of_number_is_read_exactly():
    given = [3, Fraction(1, 3), Decimal("0.1"), 0.1, fmpq(2, 7)]
    tenth = fmpq(3602879701896397, 2**55)
    assert rationals.table([given]) == [[3, fmpq(1, 3), fmpq(1, 10), tenth, fmpq(2, 7)]]
    assert rationals.vector(np.array([2**62 + 1])) == [2**62 + 1]
    assert rationals.floats([[fmpq(1, 10)]]).tolist() == [[0.1]]


def test_a_matrix_keeps_its_entries_and_its_gaps():
    A, third = as_matrix([[1, Fraction(1, 3)], [Fraction(1, 3), 2]]), fmpq(1, 3)
    assert exact_entries(A) == list(exact_rows(A)) == [[1, third], [third, 2]]
    assert exact_entries(A, np.ones((2, 2), dtype=bool)) == exact_entries(A)
    assert exact_entries(A, np.eye(2, dtype=bool)) == [[1, None], [None, 2]]


@pytest.mark.parametrize(
    ("value", "below", "above"),
    [
        (fmpq(1, 2), 0.5, 0.5),
        (fmpq(1, 10), math.nextafter(0.1, 0), 0.1),
        (fmpq(1, 10**400), 0.0, 5e-324),
        (fmpq(int(LARGEST)), LARGEST, LARGEST),
        (fmpq(10**400), LARGEST, math.inf),
    ],
    ids=range(5),
)
def test_rounding_outward(value, below, above):
    assert (rationals.below(value), rationals.above(value)) == (below, above)
    assert (rationals.below(-value), rationals.above(-value)) == (-above, -below)


def test_shorter_numbers():
    assert rationals.with_denominator(math.pi, 10) == fmpq(22, 7)
    assert rationals.power_of_two(np.array([0.3, 1.0, 7.0])).tolist() == [0.25, 1.0, 4.0]
    assert rationals.shortened(np.array([0.7, 0.0]), np.array([0.3, 0.0])).tolist() == [0.75, 0.0]


def test_an_elimination_is_short_if_it_fits_in_the_time():
    A = as_matrix([[2**900] * 30] * 30)
    with until(time.monotonic() + 3600):
        assert is_short(A, 30) and not is_short(A, 10**4)
