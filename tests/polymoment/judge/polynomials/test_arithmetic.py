"""The judge's arithmetic, against flint's polynomials."""

import random

import pytest
from flint import fmpq, fmpq_mat
from forgeries import HALF, ONE, RING, e, matrix, poly, x, y, z

from polymoment.judge.polynomials.arithmetic import (
    combine,
    derivative,
    determinant,
    linear,
    minors,
    product,
    substitute,
    times,
)

SEEDS = pytest.mark.parametrize("seed", range(6))


def drawn(rng, degree=3):
    powers = [[rng.randint(0, top) for top in (1, degree, degree, 0)] for _ in range(6)]
    return RING.from_dict({tuple(k): fmpq(rng.randint(-9, 9), 2) for k in powers})


@SEEDS
def test_sums_products_and_substitutions_are_flints(seed):
    rng = random.Random(seed)
    f, g, h = drawn(rng), drawn(rng, 1), drawn(rng, 1)
    assert combine([(HALF, poly(f)), (-ONE, poly(g)), (3 * ONE, poly(f))]) == poly(7 * f / 2 - g)
    assert times(poly(f), poly(g)) == times(poly(g), poly(f)) == poly(f * g)
    assert product(map(poly, (f, g, h))) == poly(f * g * h)
    assert substitute(poly(f), {0: poly(g), 1: poly(h)}) == poly(f.compose(e, g, h, z))
    assert substitute(poly(f), {1: poly(h + z)}) == poly(f.compose(e, x, h + z, z))
    assert substitute(poly(f), {0: {}}) == poly(f.subs({"x": 0}))


def test_no_term_is_zero():
    assert combine([(ONE, poly(x + y)), (-ONE, poly(x))]) == poly(y)
    assert times(poly(x + y), poly(x - y)) == poly(x**2 - y**2)
    assert substitute(poly(x - y), {0: poly(y)}) == substitute({}, {0: poly(y)}) == {}
    assert (linear(1, 0, 3), linear(1, 2, 0), product([])) == (poly(3), poly(2 * y), poly(1))


def test_minors_are_the_principal_ones():
    g = matrix([[x, 1, 0], [1, y, 2], [0, 2, z]])
    small = [x, y, z, x * y - 1, x * z, y * z - 4]
    assert list(minors(g, 2)) == list(map(poly, small))
    assert list(minors(g, 9)) == list(map(poly, [*small, x * y * z - 4 * x - z]))


def test_a_determinant_is_flints():
    M = [[(i + 2) ** j - 3 * j for j in range(4)] for i in range(4)]
    assert determinant(matrix(M)) == poly(fmpq_mat(M).det())


@SEEDS
def test_a_derivative_is_flints(seed):
    f = drawn(random.Random(seed))
    assert derivative(poly(f), 1) == poly(f.derivative("y"))
