"""The lifted set lies above the domain's points alone, and gives each term its value there."""

from itertools import product

from derivations import S, T, domain, either, fibre, holds, poly, power, s, t, vanishes, x, y
from forgeries import cases
from sympy import Symbol

from polymoment.algebra.rationals import Rational, rational
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.statement.domains import Absolute, Domain, Maximum, Minimum

ROOTS = {0: 0, Rational(1, 4): 0.5, 1: 1, 4: 2}
#: Every term below has a whole or a half for its value on this grid.
GRID = list(product([-1, *ROOTS], [-2, 0, 1]))


def defining(*terms):
    return domain(terms=terms, defined=range(S, S + len(terms)))


@cases(
    absolute=(defining(Absolute(poly(y - 1))), lambda a, b: abs(b - 1)),
    maximum=(defining(Maximum(poly(y), poly(-y - 1))), lambda a, b: max(b, -b - 1)),
    minimum=(defining(Minimum(poly(y), poly(-y - 1))), lambda a, b: min(b, -b - 1)),
    root=(defining(power(x, "1/2")), lambda a, b: ROOTS.get(a)),
    odd_root=(defining(power(y**3, "1/3")), lambda a, b: b if b >= 0 else None),
    first_power=(defining(power(y, 1)), lambda a, b: b),
    reciprocal=(defining(power(y, -1)), lambda a, b: 1 / b if b else None),
    reciprocal_root=(defining(power(x, "-1/2")), lambda a, b: 1 / ROOTS[a] if a > 0 else None),
    nested=(
        defining(power(x, "1/2"), Maximum(poly(s), poly(y))),
        lambda a, b: max(ROOTS[a], b) if a >= 0 else None,
    ),
)
def test_a_term_is_pinned_to_its_value(case):
    K, function = case
    lifting = lift(K)
    image = lifting.polynomial(poly([s, t][len(K.terms) - 1]))
    for point in GRID:
        expected = function(*point)
        assert list(map(image, fibre(lifting, point))) == (
            [] if expected is None else [rational(expected)]
        )


ROOT = power(x, "1/2")


@cases(
    union=(domain(either([holds(x - 1)], [vanishes(y)])), lambda a, b: a >= 1 or b == 0),
    no_branch=(domain(either()), lambda a, b: False),
    empty_branch=(domain(either([holds(-1)], [])), lambda a, b: True),
    nested=(
        domain(either([holds(y), either([vanishes(x)], [holds(x - 4)])], [holds(-x - 1)])),
        lambda a, b: (b >= 0 and a in (0, 4)) or a <= -1,
    ),
    matrix=(
        domain(either([holds([[x, y], [y, 1]])], [holds(-x - 1)])),
        lambda a, b: a >= b * b or a <= -1,
    ),
    root_in_one_branch=(
        domain(either([holds(s - 1, S)], [holds(y - 1)]), terms=[ROOT]),
        lambda a, b: a >= 1 or b >= 1,
    ),
    root_inside_a_kink=(
        domain(either([holds(t - 1, S, T)], [holds(y - 1)]), terms=[ROOT, Absolute(poly(s))]),
        lambda a, b: a >= 1 or b >= 1,
    ),
    cancelled_root=(
        domain(either([holds(0, S)], [holds(y - 1)]), terms=[ROOT]),
        lambda a, b: a >= 0 or b >= 1,
    ),
    unused_root=(domain(terms=[ROOT]), lambda a, b: True),
    integer=(domain(vanishes(0), integers=[0]), lambda a, b: a == int(a)),
)
def test_the_lifted_set_lies_above_the_domain(case):
    K, is_member = case
    lifting = lift(K)
    for point in GRID:
        assert bool(fibre(lifting, point)) == is_member(*point), point


def test_a_root_is_zero_outside_its_branch_and_a_kink_is_shared():
    lifting = lift(domain(either([holds(s, S)], []), terms=[ROOT]))
    assert fibre(lifting, (4, 0)) == [(4, 0, 0, 1, 0), (4, 0, 1, 0, 2)]
    shared = lift(domain(either([holds(s, S)], [holds(-s, S)]), terms=[Absolute(poly(x))]))
    assert list(shared.meanings)[2:] == [4] and shared.meanings[4] == S
    assert [shared.meanings[i].conditions for i in shared.unions[0]] == [
        [holds(s, S)],
        [holds(-s, S)],
    ]


def test_only_the_outer_unions_are_sure_to_hold():
    lifting = lift(domain(either([either([], [])], [])))
    assert (lifting.unions, lifting.integers) == ([[2, 3]], [2, 3, 4, 5])


def test_new_names_avoid_variables_and_parameters():
    K = Domain(["w1", "y"], terms=[Absolute(poly(Symbol("w2") * x))], defined=[S])
    assert lift(K).names == ["w1", "y", "w3"]


def test_the_way_back_drops_the_new_variables_and_rounds_integers():
    lifting = lift(domain(terms=[ROOT], defined=[S], integers=[1]))
    assert lifting.points([0.25, 2.9999, 0.5]) == [(0.25, 3.0)]
