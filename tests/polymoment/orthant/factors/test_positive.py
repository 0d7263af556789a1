"""From Dickinson's form to Dür and Still's."""

import numpy as np
import pytest

from polymoment.orthant.factors.positive import spread_first_atom


def test_the_first_n_atoms_become_positive_and_independent():
    B = np.hstack([np.full((4, 3), 0.1), 5 * np.eye(4)])
    found = spread_first_atom(B)
    assert found @ found.T == pytest.approx(B @ B.T)
    assert found.min() >= 0
    assert found[:, :4].min() > 0
    assert np.linalg.matrix_rank(found[:, :4]) == 4
