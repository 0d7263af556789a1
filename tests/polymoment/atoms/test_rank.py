"""The rank rules, on spectra whose rank is plain to see."""

import numpy as np

from polymoment.atoms.rank import GapRank, RelativeRank


def test_the_zero_matrix_has_rank_zero():
    assert RelativeRank()(np.zeros(3)) == 0
    assert GapRank()(np.zeros(3)) == 0


def test_a_spectrum_without_a_gap_has_full_rank():
    assert GapRank()(10.0 ** -np.arange(9)) == 9


def test_a_gap_below_rounding_is_none():
    assert GapRank()(np.array([1.0, 1e-17, 1e-90])) == 1
