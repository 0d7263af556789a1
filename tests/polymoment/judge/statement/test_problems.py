"""The statements that are made of other statements."""

from derivations import domain, form, holds, poly, x, y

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
