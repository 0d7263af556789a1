"""Rational matrices as the judge's Gram matrices, multiplied out again by the judge."""

import numpy as np
import pytest

from polymoment.algebra.rationals import Rational, table
from polymoment.certify.semidefinite import as_gram, is_clearly_indefinite
from polymoment.judge.polynomials.squares import gram_matrix

HILBERT = [[Rational(1, i + j + 1) for j in range(5)] for i in range(5)]


@pytest.mark.parametrize("S", [HILBERT, table([[1, 2], [2, 4]]), table([[0]])])
def test_a_semidefinite_matrix_is_written_exactly(S):
    assert gram_matrix(as_gram(S), len(S)) == S


def test_a_matrix_that_is_indefinite_below_rounding_is_refused():
    S = table([[1, 1], [1, 1 - Rational(1, 10**40)]])
    assert not is_clearly_indefinite(np.array(S, dtype=float))
    assert as_gram(S) is None


def test_a_tiny_block_is_judged_at_its_own_scale():
    assert is_clearly_indefinite(np.array([[1e-40, 2e-20], [2e-20, 1.0]]))
