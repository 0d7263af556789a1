"""Local minimizers on the nonnegative part of the sphere, for forms whose minimizers are known."""

import numpy as np
import pytest

from polymoment.orthant import sphere


def test_each_block_has_its_own_local_minimizer():
    form = np.full((4, 4), 5.0)
    form[:2, :2] = [[1, -3], [-3, 1]]
    form[2:, 2:] = [[1, -2], [-2, 1]]
    points = sphere.local_minima(form, np.random.default_rng(0))
    assert sphere.values_at(form, points) == pytest.approx([-2, -1])
    assert points**2 == pytest.approx(np.kron(np.eye(2), [[0.5], [0.5]]), abs=1e-6)


@pytest.mark.parametrize("form", [np.zeros((3, 3)), np.eye(3), np.ones((3, 3)), np.ones((1, 1))])
def test_the_points_stay_on_the_sphere_where_the_form_is_flat(form):
    points = sphere.local_minima(form, np.random.default_rng(0))
    assert points.min() >= 0
    assert np.linalg.norm(points, axis=0) == pytest.approx(1)


def test_polishing_drops_a_row_that_is_not_in_the_support():
    form = np.array([[1.0, -2, 1], [-2, 1, 1], [1, 1, 9]])
    assert sphere.polished(form, np.array([0.6, 0.7, 0.1])) ** 2 == pytest.approx([0.5, 0.5, 0])
