"""Which of several matching measures is chosen."""

import numpy as np
import pytest
import sympy

import polymoment as pm
from polymoment.atoms.extraction import Atoms
from polymoment.rewriting.moment_data import MomentData

x = sympy.Symbol("x")
LINE = pm.SemialgebraicSet([x], [])


def matched(points, weights, degree, guesses):
    """Offer so many of a measure's first atoms as guesses, for its moments in floats."""
    points = np.array(points)
    weights = np.array(weights)
    moments = {x**k: float(weights @ points**k) for k in range(degree + 1)}
    data = MomentData(moments, LINE, None, 0.0)
    local = data.frame.local_points(points[:, None])
    return data.match(Atoms(local[:count], weights[:count]) for count in guesses)


@pytest.mark.parametrize(("degree", "atoms"), [(5, 2), (6, 3)])
def test_a_light_atom_counts_only_if_a_moment_is_left_to_confirm_it(degree, atoms):
    assert len(matched([-1.0, 1.0, 0.3], [1.0, 1.0, 1e-7], degree, guesses=[2, 3])) == atoms


def test_a_light_atom_far_away_does_not_make_up_a_measure():
    # To rounding, these are the moments 2, 0, 2, 0, 2, 0, 3, which no measure has.
    moments = dict(zip([x**k for k in range(7)], [2.0, 0.0, 2.0, 0.0, 2.0, 0.0, 3.0]))
    data = MomentData(moments, LINE, None, 0.0)
    points = data.frame.local_points(np.array([[-1.0], [1.0], [-1e4], [1e4]]))
    assert data.match([Atoms(points, np.array([1.0, 1.0, 5e-25, 5e-25]))]) is None
