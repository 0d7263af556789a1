"""No critical point is missed, and what cannot be listed is refused."""

import pytest
from flint import fmpq
from forgeries import HALF, TINY, cases, e, poly, region, waived, x, y

from polymoment.errors import Invalid
from polymoment.judge.polynomials import groebner
from polymoment.judge.polynomials.critical import components, critical_points, is_kept_whole
from polymoment.judge.polynomials.groebner import Ring
from polymoment.judge.polynomials.zeros import ACCURACY

THIRD = fmpq(1, 3)


def rounded(side):
    """The simple fraction that a tiny interval holds."""
    low, high = side
    near = fmpq((low * 360 + HALF).floor(), 360)
    assert low <= near <= high and high - low < HALF ** (ACCURACY - 20)
    return near


def candidates(p, K, q=1):
    found = critical_points(K, poly(p), poly(q))
    return {(rounded(c.value), c.box and tuple(map(rounded, c.box))) for c in found}


@cases(
    free=(x**3 - 3 * x + y**2, region(), {(-2, (1, 0)), (2, (-1, 0))}),
    none=(x + y, region(), set()),
    circle=(3 * x + 4 * y, region(zero=[x**2 + y**2 - 25]), {(25, (3, 4)), (-25, (-3, -4))}),
    corners=(x + 2 * y, region(x, y, 1 - x - y), {(0, (0, 0)), (1, (1, 0)), (2, (0, 1))}),
    outside=((x - 2) ** 2, region(1 - x, n=1), {(1, (1,))}),
    just_outside=(x**2, region(x - HALF, n=1), {(HALF**2, (HALF,))}),
    edge=(x, region(3 * x - 1, zero=[y - x]), {(THIRD, (THIRD, THIRD))}),
    cusp=(x, region(x**3 - y**2), {(0, (0, 0))}),
    matrix=(x, region([[1, x], [x, 1]], n=1), {(1, (1,)), (-1, (-1,))}),
    more_equalities_than_variables=(x, region(zero=[x - 1, x**2 - 1], n=1), {(1, (1,))}),
    continuum=((x - y) ** 2 + 5, region(), {(5, None)}),
    continuum_at_zero=((x - y) ** 2, region(), {(0, None)}),
    square_of_a_line=((x - y) ** 3 + 2, region(), {(2, None)}),
    whole=(x, region(zero=[x**2 - x], integers=[0], n=1), {(0, (0,)), (1, (1,))}),
)
def test_all_critical_points_are_listed(case):
    p, K, expected = case
    assert candidates(p, K) == expected


def test_a_continuum_hides_no_other_point():
    assert candidates((x**2 + y**2 - 1) ** 2, region()) >= {(0, None), (1, (0, 0))}


def test_no_factor_is_lost_when_another_splits_again():
    ring = Ring(3)
    system = [ring.element(poly(h)) for h in (x * (x - 1), y * (y - 2))]
    assert sorted(components(ring, system, poly(x + y), poly(1))) == [0, 1, 2, 3]


def test_the_critical_points_of_a_ratio():
    assert candidates(x, region(n=1), q=x**2 + 9) == {(THIRD / 2, (3,)), (-THIRD / 2, (-3,))}
    assert candidates(1, region(zero=[3 * x - 1], n=1), q=x) == {(3, (THIRD,))}
    assert candidates(3 * y, region(y - 1, zero=[x - y]), q=2 * x) >= {(3 * HALF, None)}


@cases(
    inexact_objective=("elimination needs rational coefficients", e * x, region(), 1),
    inexact_inequality=("elimination needs rational coefficients", x, region(x - e), 1),
    pole=("the denominator vanishes at a zero", 1, region(zero=[x], n=1), x),
    line_of_poles=("not shown to be finitely many", 1, region(zero=[x]), x),
    many=("a system has too many zeros", x, region(zero=[x**131 - 1], n=1), 1),
    long=("elimination is too large", x, region(zero=[x - 2**300_000], n=1), 1),
)
def test_what_cannot_be_listed_is_refused(case):
    rule, p, K, q = case
    with pytest.raises(Invalid, match=rule):
        candidates(p, K, q)


@cases(
    curve=("the critical points are not shown to be finitely many", x**4 - 4 * x**2 + x, region()),
    integer=("no equality keeps an integer whole", x**2 - x, region(integers=[0], n=1)),
)
def test_without_its_rule_a_minimizer_is_missed(case):
    rule, p, K = case
    with pytest.raises(Invalid, match=rule):
        candidates(p, K)
    with waived(rule):
        assert candidates(p, K) <= {(-HALF / 2, (HALF,))}


@cases(
    binary=([y - HALF, x**2 - x], True),
    repeated=([(x - 3) ** 2 * (x + 1000) / 7], True),
    neighbours=([(x - 7) * (x - 8) * (x + 1)], True),
    later=([2 * x - 1, x - 1], True),
    half=([x * (2 * x - 1)], False),
    near_an_integer=([x * (x - TINY)], False),
    irrational=([x * (x**2 - 2)], False),
    complex=([x * (x**2 + 1)], False),
    other_variable=([y**2 - y], False),
    mixed=([x - y], False),
    inexact=([x - e], False),
    zero=([0], False),
)
def test_an_equality_keeps_a_variable_whole_if_all_its_roots_are(case):
    equalities, expected = case
    assert is_kept_whole(0, map(poly, equalities)) is expected


def test_a_polynomial_too_large_to_factor_is_left_whole(monkeypatch):
    monkeypatch.setattr(groebner, "MAX_FACTORING", 0)
    with pytest.raises(Invalid, match="not shown to be finitely many"):
        candidates((x**2 + y**2 - 1) ** 2, region())
