"""Shapes are recognised with their volumes, and nothing else is."""

import pytest
from forgeries import cases
from sympy import Matrix, pi, symbols

from polymoment.model.shapes import as_box, as_ellipsoid, as_simplex

x, y = VARIABLES = symbols("x y")


@cases(
    box=(as_box, [1 - x**2, x, y + 1, 2 - y, 5 - y], 3, [0, -1]),
    ellipse=(as_ellipsoid, [36 - 4 * (x - 1) ** 2 - 9 * y**2], 6 * pi, [1, 0]),
    triangle=(as_simplex, [12 - 4 * x - 3 * y, x, y], 6, [0, 0]),
)
def test_the_volume_and_the_place(case):
    recognise, sides, volume, origin = case
    placed = recognise(VARIABLES, sides)
    assert (placed.known.mass, placed.origin) == (volume, Matrix(origin))


@pytest.mark.parametrize("recognise", [as_box, as_ellipsoid, as_simplex])
@cases(
    strip=[1 - x**2],
    half_strip=[1 - x**2, y],
    outside=[x**2 - 1, 1 - y**2],
    flat=[-(x**2), 1 - y**2],
    point=[-(x**2) - y**2],
    unbounded=[x, y, x + y - 1],
    parallel=[x, x - 1, 3 - x],
)
def test_what_has_no_interior_or_no_bound(recognise, case):
    assert recognise(VARIABLES, case) is None
