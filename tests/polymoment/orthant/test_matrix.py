"""A matrix's exact entries."""

import time
from fractions import Fraction

import numpy as np
from flint import fmpq

from cpcone_ext.matrices.matrix import as_matrix
from polymoment.extension import until
from polymoment.orthant.matrix import can_eliminate, exact_entries, exact_rows


def test_a_matrix_keeps_its_entries_and_its_gaps():
    A, third = as_matrix([[1, Fraction(1, 3)], [Fraction(1, 3), 2]]), fmpq(1, 3)
    assert exact_entries(A) == list(exact_rows(A)) == [[1, third], [third, 2]]
    assert exact_entries(A, np.ones((2, 2), dtype=bool)) == exact_entries(A)
    assert exact_entries(A, np.eye(2, dtype=bool)) == [[1, None], [None, 2]]


def test_an_elimination_is_short_if_it_fits_in_the_time():
    A = as_matrix([[2**900] * 30] * 30)
    with until(time.monotonic() + 3600):
        assert can_eliminate(A, 30) and not can_eliminate(A, 10**4)
