"""The real form of a matrix inequality, for polynomials and for integrals alike."""

import numpy as np
import pytest
from derivations import form, poly
from sympy import I, Matrix, Rational, im, re

import polymoment as pm
from polymoment.model.hermitian import real_matrix

KINDS = pytest.mark.parametrize("entry", [poly, lambda c: form({0: c})], ids=["polynomial", "form"])


def real_form(rows, entry):
    parts = [[(entry(re(c)), entry(im(c))) for c in row] for row in rows]
    return real_matrix(parts, pm.PSD(Matrix(rows)))


def test_each_eigenvalue_comes_twice():
    rows = [[1, 2 + 3 * I, I], [2 - 3 * I, -4, 5], [-I, 5, 0]]
    real = [[float(p.constant_term) for p in row] for row in real_form(rows, poly)]
    expected = np.linalg.eigvalsh(np.array(rows, dtype=complex)).repeat(2)
    assert np.linalg.eigvalsh(real) == pytest.approx(expected)


@KINDS
def test_the_lower_triangle_of_a_real_matrix_counts(entry):
    third = entry(Rational(1, 3))
    found = real_form([[1, 1 / 3], [Rational(1, 3), 2]], entry)
    assert found == [[entry(1), third], [third, entry(2)]]


@KINDS
@pytest.mark.parametrize("rows", [[[1, I], [I, 1]], [[1, 1 + I], [2 - I, 1]], [[I, 0], [0, 1]]])
def test_what_is_not_hermitian_is_refused(entry, rows):
    with pytest.raises(pm.InputError, match="Hermitian"):
        real_form(rows, entry)
