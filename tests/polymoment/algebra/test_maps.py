"""Moment and localizing matrices, beside the sums over atoms that they stand for."""

import numpy as np
import pytest
from polynomials import polynomial, x, y

from polymoment.algebra.bases import MONOMIALS, Basis
from polymoment.algebra.families import chebyshev
from polymoment.algebra.maps import CONSTANT, Column, MapBuilder, localizing_block
from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.series_maps import SeriesBuilder

ATOMS = np.array([[0.5, -1.0], [2.0, 0.25], [-0.75, 1.5]])
CHEBYSHEV = Basis((chebyshev(-1, 2), chebyshev(-2, 2)))


@pytest.mark.parametrize("basis", [MONOMIALS, CHEBYSHEV])
def test_a_localizing_matrix_is_a_sum_of_kronecker_products(basis):
    words = monomials_up_to([0, 1], 2)
    g = [[polynomial(1 - x**2), polynomial(y)], [polynomial(y), polynomial(x * y)]]
    builder = SeriesBuilder([basis]) if basis else MapBuilder()
    labels = builder.add_block(localizing_block(g, words))
    columns, rows = builder.matrix()
    moments = basis.values([column.word for column in columns], ATOMS).sum(axis=1)

    expected = sum(
        np.kron(np.outer(v, v), [[1 - a**2, b], [b, a * b]])
        for (a, b), v in zip(ATOMS, basis.values(words, ATOMS).T)
    )
    assert np.allclose((rows @ moments)[labels], expected)


def test_columns_go_by_owner_and_then_by_degree():
    builder = MapBuilder()
    builder.add_forms(
        [{1: polynomial(2), 0: polynomial(3 * x**2 + 4 * y), CONSTANT: polynomial(5)}]
    )
    columns, rows = builder.matrix()
    assert columns == [Column(CONSTANT, ()), Column(0, (1,)), Column(0, (0, 0)), Column(1, ())]
    assert rows.toarray().tolist() == [[5, 4, 3, 2]]
