"""What is shaded when a set is drawn."""

import numpy as np
import pytest
import sympy
from polynomials import x, y

import polymoment as pm


@pytest.mark.parametrize(
    "constraints",
    [
        [x**2 + y**2 <= 1],
        [pm.PSD(sympy.Matrix([[1 + x, y], [y, 1 - x]]))],
        [abs(x) + abs(y) <= 1],
        [abs(x) <= 1, pm.PSD(sympy.Matrix([[1 + x, y], [y, 1 - x]]))],
    ],
)
def test_the_shade_covers_the_set_and_no_more(constraints):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    corners = pm.AtomicMeasure([[-1, -1], [1, 1]], [1, 1], [x, y])
    pm.plot_atoms(corners, pm.SemialgebraicSet([x, y], constraints), ax)
    [outline] = ax.collections[0].get_paths()
    points = np.array([[0, 0], [0.9, 0], [0, -0.9], [0.8, 0.8], [-1.1, 0]])
    assert outline.contains_points(points).tolist() == [True, True, True, False, False]
