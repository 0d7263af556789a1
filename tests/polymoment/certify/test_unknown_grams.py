"""The unknowns of a Gram matrix on a subspace."""

import numpy as np

from polymoment.algebra.bases import MONOMIALS
from polymoment.algebra.maps import localizing_block
from polymoment.algebra.polynomial import UNIT
from polymoment.algebra.rationals import table
from polymoment.certify.unknown_grams import UnknownGram


def test_the_unknowns_multiply_the_products_of_the_spanning_polynomials():
    block = localizing_block([[UNIT]], [(), (0,), (1,)])
    one_plus_x_and_y = table([[1, 1, 0], [0, 0, 1]])
    assert list(UnknownGram(block, MONOMIALS, one_plus_x_and_y, np.eye(2)).forms()) == [
        {(0, ()): 1, (0, (0,)): 2, (0, (0, 0)): 1},
        {(0, (1,)): 2, (0, (0, 1)): 2},
        {(0, (1, 1)): 1},
    ]
