"""Violations are evaluated exactly, and judged against what rounding explains."""

from forgeries import (
    HALF,
    ONE,
    TINY,
    cases,
    e,
    numbers,
    poly,
    x,
    y,
)

from polymoment.judge.polynomials.violations import (
    ROUNDING,
    SHARE_OF_A_TERM,
    evaluate,
    integrate,
    violation,
)


def test_rounding_explains_what_the_slopes_do():
    f, point = poly(x**3 - 2 * x * y + 7), numbers([2, 5])
    assert evaluate(f, point) == (-5, ROUNDING * (abs(3 * 8 - 20) + 20))
    assert evaluate(poly(e * x - 3 * e * y + 1), point) == (1, 17)


def test_an_integral_allows_a_share_of_each_term():
    form = {-1: poly(-4), 0: poly(x), 1: poly(3)}
    atoms = {0: [([2 * ONE], HALF), ([-6 * ONE], 3 * ONE)], 1: [((), -5 * ONE)]}
    assert integrate(form, atoms, TINY) == (-36, TINY * (4 + 1 + 18 + 15) + ROUNDING * 19)


@cases(
    nothing=([], [], 0, True),
    allowed=([(-2, 2), (1, 5)], [], 2, True),
    equality=([(-2, 1), (1, 5)], [], 2, False),
    satisfied=([], [[[(0, 0)]], [[(3, 1)]]], 0, True),
    short=([(1, 1)], [[[(-2, 2)]]], 2, True),
    too_short=([], [[[(-3, 2)]], [[(-1, 2)]]], 3, False),
    equality_before=([(5, 1)], [[[(-2, 2)]]], 5, False),
    semidefinite=([], [[[(1, 1), (1, 1)], [(1, 1), (1, 1)]]], 0, True),
    matrix=([], [[[(1, 1), (3, 1)], [(3, 1), (1, 2)]]], 3, True),
    matrix_at_the_limit=([], [[[(1, 1), (3, 1)], [(3, 1), (1, 1)]]], 2, True),
    indefinite=([], [[[(1, 1), (4, 1)], [(4, 1), (1, 1)]]], 2, False),
)
def test_a_violation_is_measured_and_judged(case):
    equalities, inequalities, *expected = case
    assert violation(equalities, inequalities, numbers) == tuple(expected)


def test_rounding_never_excuses_a_whole_term():
    far = numbers([-(10**15), -(10**15)])
    value, allowed = evaluate(poly(x + x**2 - y**2 - 1), far)
    assert value == -(10**15) - 1
    assert allowed == SHARE_OF_A_TERM
    assert evaluate(poly(5 * (x + x**2 - y**2 - 1)), far).allowed == 5 * allowed
    assert evaluate({}, far) == (0, 0)


def test_a_coordinate_near_zero_does_not_limit_what_rounding_explains():
    allowed = evaluate(poly(x + y - 1), [ONE, TINY]).allowed
    assert allowed == ROUNDING * (1 + TINY)
