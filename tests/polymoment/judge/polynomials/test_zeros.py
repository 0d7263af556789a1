"""Each real zero of a finite system gets one tiny box."""

import pytest
from flint import fmpq
from forgeries import HALF, cases, poly, x, y

from polymoment.errors import Invalid
from polymoment.judge.polynomials import zeros
from polymoment.judge.polynomials.groebner import Ring
from polymoment.judge.polynomials.zeros import ACCURACY, real_zeros

THIRD = fmpq(1, 3)


def rounded(side):
    """The simple fraction that a tiny interval holds."""
    low, high = side
    near = fmpq((low * 360 + HALF).floor(), 360)
    assert low <= near <= high and high - low < HALF ** (ACCURACY - 20)
    return near


def zeros_of(*system, n=2):
    ring = Ring(n)
    found = real_zeros(ring, ring.groebner([ring.element(poly(h)) for h in system]))
    return sorted(tuple(map(rounded, box)) for box in found)


@cases(
    simple=([x * y - 2, x + y - 3], [(1, 2), (2, 1)]),
    some_complex=([(x**2 + 1) * (3 * x - 1), y - x], [(THIRD, THIRD)]),
    multiple=([(x - 1) ** 2 * x, (y - 2) ** 2], [(0, 2), (1, 2)]),
    multiple_on_a_line=([(y - x) ** 2, x**2 * (x - 1)], [(0, 0), (1, 1)]),
    multiple_on_a_parabola=([(y - x**2) ** 2, x * (x - 2) * (x + 1)], [(-1, 1), (0, 0), (2, 4)]),
    same_first_combination=([x * (x - 3), y * (y - 1)], [(0, 0), (0, 1), (3, 0), (3, 1)]),
    first_functional_vanishes=([(x - 1) * (x - 2), y], [(1, 0), (2, 0)]),
)
def test_each_real_zero_gets_one_box(case):
    system, expected = case
    assert zeros_of(*system) == expected


def close_zeros(bits):
    """Two zeros with y = 0 and y = 1, which the first combination of x and y hardly tells apart."""
    ring, gap = Ring(2), HALF**bits / 3
    system = [y * (y - 1), x + 3 * y - THIRD - gap * y]
    return real_zeros(ring, ring.groebner([ring.element(poly(h)) for h in system]))


@pytest.mark.parametrize("bits", [500, 900])
def test_close_zeros_are_enclosed_at_a_higher_precision(bits):
    assert sorted(rounded(box[1]) for box in close_zeros(bits)) == [0, 1]


def test_zeros_too_close_for_the_highest_precision_are_refused(monkeypatch):
    monkeypatch.setattr(zeros, "ACCURACY", 4)
    with pytest.raises(Invalid, match="the zeros were not enclosed"):
        close_zeros(500)
