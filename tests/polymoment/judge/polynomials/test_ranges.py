"""Bounds in a box, against known ranges and against values on a grid."""

import itertools
import random

import pytest
from flint import fmpq
from forgeries import HALF, ONE, RING, TINY, ZERO, cases, e, matrix, poly, value, x, y, z

from polymoment.algebra.rationals import INF
from polymoment.errors import Invalid
from polymoment.judge.polynomials.ranges import (
    enclosure,
    finite,
    greatest,
    is_semidefinite,
    least,
    least_by_cosines,
    span,
    whole_part,
)

SEEDS = pytest.mark.parametrize("seed", range(6))
LINE = (-INF, INF)


def drawn(rng, degree=3):
    powers = [[rng.randint(0, top) for top in (1, degree, degree, 0)] for _ in range(6)]
    return RING.from_dict({tuple(k): fmpq(rng.randint(-9, 9), 2) for k in powers})


def box(*sides):
    return [(ZERO + low, ZERO + high) for low, high in sides]


def test_infinities_order_add_and_multiply():
    assert -INF < -1 / TINY < 1 / TINY < INF and -INF < INF
    assert not INF < INF and not -INF < -INF and not INF < ZERO
    assert (INF + ONE, ONE + -INF, INF + INF) == (INF, -INF, INF)
    assert [c * INF for c in (-HALF, ZERO, HALF, -INF)] == [-INF, 0, INF, -INF]
    assert [(-INF) ** k for k in (2, 3)] == [INF, -INF]
    assert (float(INF), float(-INF)) == (float("inf"), float("-inf"))
    with pytest.raises(Invalid, match="infinities of both signs are added"):
        INF + -INF


def test_ends_round_inward():
    assert whole_part(-3 * HALF, -HALF) == (-1, -1)
    assert whole_part(TINY, 2 - TINY) == (1, 1)
    assert whole_part(-ONE, INF) == (-1, INF)
    assert whole_part(-INF, ONE) == (-INF, 1)


@cases(
    constant=(1, [], (1, 1)),
    unknown=(e, [(5, 6)], (-1, 1)),
    unknown_squared=(e**2 * x, [(2, 3)], (0, 3)),
    positive_square=(x**2, [(HALF, 3)], (HALF**2, 9)),
    negative_square=(x**2, [(-3, -HALF)], (HALF**2, 9)),
    square_through_zero=(x**2, [(-HALF, HALF / 2)], (0, HALF**2)),
    cube=(x**3, [(-2, 3)], (-8, 27)),
    signs=(x * y, [(-2, 3), (-7, 5)], (-21, 15)),
    other_signs=(x * y, [(-3, 2), (-5, 7)], (-21, 15)),
    zero_times_infinity=(x * y, [(0, 1), (0, INF)], (0, INF)),
    square_of_a_line=(x**2, [LINE], (0, INF)),
)
def test_the_range_of_a_monomial_is_exact(case):
    f, sides, ends = case
    assert span(*poly(f), box(*sides)) == ends


@cases(
    vertex=(2 * x**2 - 12 * x, [LINE], -18),
    vertex_beyond=(x**2 - 6 * x, [(-1, 2)], -8),
    vertex_before=(x**2 + 6 * x, [(-1, 2)], -5),
    concave_low=(x - x**2, [(-3, 2)], -12),
    concave_high=(x - x**2, [(-1, 3)], -6),
    concave_line=(x - x**2, [LINE], -INF),
    two_parabolas=(x**2 - 2 * x + y**2 + 4 * y + 1, [LINE, LINE], -4),
    small_coefficients=(x / 2 - y / 2, [(2, 4), (2, 6)], -2),
    unknown_parabola=(e**2 + e, [(5, 6)], -1),
    bounded_error=(e * x * y, [(-1, 1), (-3, 3)], -3),
    error_under_squares=(x**2 + y**2 + 2 * e * x * y, [LINE, LINE], 0),
    error_above_squares=(x**2 + y**2 - (2 + TINY) * e * x * y, [LINE, LINE], -INF),
    error_of_a_square=(x**2 + e * x**2, [LINE], 0),
    error_of_a_slope=(x**2 + 2 * e * x, [LINE], -1),
    error_of_a_quartic=(x**2 * y**2 + e * x**2 * y**2, [LINE, LINE], 0),
    error_of_a_cubic=(x**2 * z**2 + y**2 + 2 * e * x * y * z, [LINE] * 3, 0),
    exact_term_is_kept=(x * y, [(0, INF), (0, INF)], 0),
)
def test_the_least_value_is_found(case):
    f, sides, low = case
    assert least(poly(f), box(*sides)) == low
    assert greatest(poly(-f), box(*sides)) == -low


@cases(
    chebyshev=(4 * x**3 - 3 * x, [(-1, 1)], -1),
    shifted=(2 * (x - 4) ** 2 / 9 + 4, [(1, 7)], 4),
    two_variables=((2 * x**2 - 1) * y - y + 5, [(-1, 1), (-2, 2)], 1),
    unknown=(3 * e * x + 1, [(-1, 1), (5, 6)], -2),
    unknown_squared=(e**2, [(5, 6)], 0),
    no_low_end=(x**2, [(-INF, 0)], -INF),
    no_high_end=(x**2, [(0, INF)], -INF),
)
def test_the_bound_by_cosines(case):
    f, sides, low = case
    assert least_by_cosines(poly(f), box(*sides)) == low


@SEEDS
def test_ranges_hold_every_point_of_a_grid(seed):
    rng = random.Random(seed)
    f, sides = poly(drawn(rng)), box(*(sorted(rng.sample(range(-3, 4), 2)) for _ in "xy"))
    grids = [[low + (high - low) * k / 4 for k in range(5)] for low, high in sides]
    values = [value(f, point, c) for point in itertools.product(*grids) for c in (-1, 1)]
    assert max(least(f, sides), least_by_cosines(f, sides)) <= min(values)
    assert greatest(f, sides) >= max(values)


@cases(
    zero=(0, True),
    negative=(-TINY, False),
    range_at_zero=(1 + x, True),
    range_below_zero=(1 - TINY + x, False),
    singular=([[4, 6], [6, 9]], True),
    indefinite=([[4, 6], [6, 9 - TINY]], False),
    small_pivot=([[HALF, 1], [1, 2]], True),
    zero_row=([[0, 0], [0, 1]], True),
    zero_pivot_in_a_row=([[0, TINY], [TINY, 1]], False),
    negative_after_a_zero_row=([[0, 0], [0, -TINY]], False),
    singular_of_order_3=([[2, -1, -1], [-1, 2, -1], [-1, -1, 2]], True),
    only_the_determinant_is_negative=([[2, -1, -1], [-1, 2, -1], [-1, -1, 2 - TINY]], False),
    varying=([[4 + x, 1 + 2 * x], [1 + 2 * x, 4 + x]], True),
    varying_too_far=([[4 - TINY - x, 1 + 2 * x], [1 + 2 * x, 4 - TINY - x]], False),
)
def test_a_matrix_is_psd_on_the_whole_box(case):
    g, expected = case
    assert is_semidefinite(matrix(g), box((-1, 1))) is expected


def test_only_a_bounded_range_is_an_enclosure():
    assert enclosure(poly(x * y), box((1, 2), (-3, 4))) == (-6, 8)
    with pytest.raises(ArithmeticError):
        finite(INF)
