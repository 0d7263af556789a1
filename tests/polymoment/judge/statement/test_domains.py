"""The parts of a domain."""

from derivations import S, domain, either, holds, poly, s, vanishes, x, y

from polymoment.algebra.region import Region
from polymoment.judge.statement.domains import Absolute, Domain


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
