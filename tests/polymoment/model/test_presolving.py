"""Which optional rules are proposed."""

from derivations import domain, either, holds, vanishes, x, y

from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.presolve import Echelon
from polymoment.model.presolving import echelon, gaps, hull


def test_a_hull_bounds_only_what_every_branch_bounds():
    K = domain(either([holds(x - 1), holds(y)], [holds(x + 1)]))
    assert hull(lift(K), union=0).variables == [0]


def test_the_narrowest_integers_get_their_gaps_first():
    K = domain(holds(x), holds(250 - x), holds(y), holds(30 - y), integers=[0, 1])
    assert gaps(lift(K)).ranges == [(1, 0, 30)]


def test_equalities_are_recombined_only_if_floats_would_mislead():
    def proposed(h):
        return echelon(lift(domain(vanishes(x + y), vanishes(h))))

    assert proposed(x + y + y / 10**9) == Echelon()
    assert proposed(x - y) is None
    assert proposed(2 * x + 2 * y) is None
