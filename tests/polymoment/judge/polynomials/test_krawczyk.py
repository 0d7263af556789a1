"""Krawczyk's test finds a zero in the unit cube only where there is one."""

import pytest
from flint import fmpq
from forgeries import poly, x, y

from polymoment.judge.polynomials.krawczyk import has_zero


@pytest.mark.parametrize("a", [fmpq(k, 10) for k in (-30, -11, -7, 0, 7, 11, 30)])
def test_a_zero_that_is_known_is_found_just_inside_the_cube(a):
    """The only real zero is (a, 0), since the second factor is positive."""
    system = [poly((x - a) * (1 + y**2 / 10)), poly(y)]
    assert has_zero(system, [0, 1]) == (abs(a) < 1)
