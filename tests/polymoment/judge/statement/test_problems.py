"""The statements that are made of other statements, and the parts of a domain."""

from derivations import S, domain, either, form, holds, poly, s, vanishes, x, y

from polymoment.algebra.region import Region
from polymoment.judge.statement.domains import Absolute, Domain
from polymoment.judge.statement.problems import (
    OverMeasures,
    OverPoints,
    nearness,
    over_probabilities,
)

K = domain(holds(x))


def test_a_maximum_is_the_largest_mean():
    mean = OverMeasures([K], [], form({0: y}), [form({0: 1, -1: -1})], sign=-1)
    assert over_probabilities(OverPoints(K, poly(y), -1)) == mean


def test_nearness_shares_the_distance_among_the_errors():
    first, second = form({0: 1, -1: -1}), form({0: x})
    distance, slack = form({1: 1}), form({1: 1, 2: -1, 3: -1})
    blocks = [
        [[distance, first], [first, form({2: 1})]],
        [[distance, second], [second, form({3: 1})]],
        [[slack]],
    ]
    expected = OverMeasures([K], ["distance", "share1", "share2"], distance, inequalities=blocks)
    assert nearness(OverMeasures([K], [], {}, [first, second])) == expected


def test_the_domain_of_a_region():
    found = Domain.of(["x", "y"], Region(2, (((poly(x),),),), (poly(y),)), [1])
    assert (found.variables, found.integers) == (["x", "y"], [1])
    assert [(c.polynomial, c.is_equality) for c in found.conditions] == [
        (poly(x), False),
        (poly(y), True),
    ]


def test_only_an_equality_that_always_holds_makes_a_variable_whole():
    assert domain(vanishes(x**2 - x), holds(y**2 - y)).whole == {0}
    assert domain(vanishes((x - 10**6) * (x - 10**6))).whole == {0}
    assert not domain(either([vanishes(x**2 - x)], []), vanishes(2 * y**2 - y)).whole
    assert not domain(vanishes(s**2 - s, S), terms=[Absolute(poly(x))]).whole
