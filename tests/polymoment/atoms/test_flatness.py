"""The rank condition."""

from polymoment.atoms.flatness import Flatness


def test_a_larger_shift_needs_a_longer_run_of_equal_ranks():
    ranks = (1, 3, 3)
    assert Flatness(ranks, (), shift=1).order == 2
    assert not Flatness(ranks, (), shift=2).is_flat
