"""The rounding of a factor."""

import numpy as np
import pytest

from polymoment.certify.duals import factored
from polymoment.judge.polynomials.squares import gram_matrix


@pytest.mark.parametrize("scale", [1e-100, 1.0, 1e100])
def test_a_factor_keeps_its_digits_and_loses_a_negligible_column(scale):
    L = scale * np.array([[0.1, 1e-12], [-0.7, 0.0]])
    gram = factored(L)
    assert len(gram.vectors) == 1
    assert np.array(gram_matrix(gram, 2), dtype=float) == pytest.approx(L @ L.T, rel=1e-15, abs=0)
