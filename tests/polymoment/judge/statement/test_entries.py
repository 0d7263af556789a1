"""Polynomials and forms as the entries of matrices."""

import pytest
from derivations import form, poly, x
from sympy import sqrt

from polymoment.judge.statement.entries import are_equal, is_symmetric, is_zero, negated

PRODUCT = sqrt(2) * (1 + sqrt(2))
SUM = 2 + sqrt(2)


@pytest.mark.parametrize("entry", [poly, lambda f: form({0: f, 1: 0})], ids=["polynomial", "form"])
def test_entries_are_compared_once_they_are_multiplied_out(entry):
    assert are_equal(entry(PRODUCT * x), negated(entry(-SUM * x)))
    assert not are_equal(entry(PRODUCT * x), entry(2 * x))
    assert is_zero(entry(0)) and not is_zero(entry(1))
    assert is_symmetric([[entry(1), entry(PRODUCT)], [entry(SUM), entry(x)]])
    assert not is_symmetric([[entry(1), entry(x)], [entry(-x), entry(1)]])
    assert not is_symmetric([[entry(1), entry(1)]])
