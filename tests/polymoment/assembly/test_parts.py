"""Which constraints go to which clique."""

from polynomials import region, x, y, z

from polymoment.assembly.parts import Part, mixed_parts, uniform_parts

CHAIN = [(0, 1), (1, 2)]


def test_a_constraint_goes_to_each_clique_that_has_its_variables():
    parts = uniform_parts(region(3, [x, y, -1], [y * z]), CHAIN, 2)
    assert parts == [Part((0, 1), 2, [0, 1, 2], [], True), Part((1, 2), 2, [1], [0], True)]


def test_a_quartic_raises_the_order_of_its_own_variables_alone():
    parts = mixed_parts(region(3, [1 - z**4, 1 - x**2], [y - z]), CHAIN, 1)
    assert parts == [
        Part((0, 1), 1, [], [], True),
        Part((1, 2), 1, [], [0], True),
        Part((0,), 1, [1], [], False),
        Part((2,), 2, [0], [], True),
    ]
