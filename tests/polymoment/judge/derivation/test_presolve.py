"""The optional rules change no point of a set, whatever evidence they are given."""

from itertools import product

from derivations import (
    END,
    HIDDEN_ZERO,
    accepts,
    assert_alone_rejects,
    at_least,
    domain,
    either,
    fibre,
    holds,
    minimum,
    poly,
    refusal,
    vanishes,
    x,
    y,
)
from flint import fmpq
from forgeries import cases, squares
from sympy import sqrt

from polymoment.algebra.rationals import INF, Rational
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.presolve import (
    MAX_GAPS,
    Echelon,
    Gaps,
    Hull,
    Listing,
    WholeRange,
    unlisted_ranges,
)
from polymoment.judge.polynomials.statements import Cut, Identity, Narrow

GRID = list(product([-2, -1, 0, Rational(1, 2), 1, 2], [-1, 0, 1]))
TWO_INTERVALS = domain(either([holds(x - 1), holds(2 - x)], [holds(x + 1), holds(-x)]))
PARABOLA = domain(holds(1 - x**2), holds(x), integers=[0])


@cases(
    intervals=(TWO_INTERVALS, Hull(0, [[], []], [0, 1]), [(x + 1) * (2 - x), 1]),
    half_lines=(
        domain(either([holds(x), holds(-y)], [holds(x - 1), holds(1 - y)])),
        Hull(0, [[], []], [0, 1]),
        [x, 1 - y],
    ),
    empty_branch=(
        domain(either([vanishes(x - 1)], [holds(y - 1), holds(-y)])),
        Hull(0, [[], []], [0]),
        [(x - 1) * (1 - x)],
    ),
)
def test_a_hull_adds_the_box_around_the_branches(case):
    K, rule, added = case
    before = lift(K)
    after = rule.applied_to(before)
    assert after.region.inequalities == (
        *before.region.inequalities,
        *(((poly(g),),) for g in added),
    )
    assert all(fibre(before, point) == fibre(after, point) for point in GRID)


@cases(
    listing=(
        domain(holds(2 * x + 3), holds(1 - x), holds(y), integers=[0, 1]),
        Listing([]),
        [x**3 - x],
    ),
    narrowed=(PARABOLA, Listing([Narrow(0, 1, fmpq(1), 0)]), [x**2 - x]),
    one_value=(domain(holds(x), holds(-x), holds(-y), integers=[0, 1]), Listing([]), [x]),
    listed=(domain(vanishes(x), integers=[0]), Listing([]), [x]),
    no_value=(domain(holds(x - 1), holds(-x), integers=[0]), Listing([]), []),
    many_values=(domain(holds(x), holds(20 - x), integers=[0]), Listing([]), []),
    not_whole=(domain(holds(x), holds(1 - x)), Listing([]), []),
    echelon=(
        domain(vanishes(x**2 + y - 1), vanishes(2 * x**2 + y - 2), vanishes(3 * y)),
        Echelon(),
        [x**2 - 1, y],
    ),
    nearly_dependent=(domain(vanishes(x + y), vanishes(x + y + y / 10**20)), Echelon(), [y, x]),
    conflict=(domain(vanishes(x - 1), vanishes(x)), Echelon(), [1]),
)
def test_equalities_are_added_or_recombined(case):
    K, rule, equalities = case
    before = lift(K)
    after = rule.applied_to(before)
    assert after.region.equalities == tuple(map(poly, equalities))
    assert all(fibre(before, point) == fibre(after, point) for point in GRID)


def test_gaps_leave_out_what_lies_between_integers():
    before = lift(domain(integers=[0, 1]))
    after = Gaps([(0, -1, 1), (1, 5, 6), (1, 3, 0)]).applied_to(before)
    gaps = [(x + 1) * x, x * (x - 1), (y - 5) * (y - 6)]
    assert after.region.inequalities == tuple(((poly(g),),) for g in gaps)
    assert all(fibre(before, point) == fibre(after, point) for point in GRID)


def test_a_gap_in_a_real_variable_would_prove_a_false_bound():
    """The minimum is -1/4, in the middle of the gap."""
    derivation = minimum(x**2 - x, domain(integers=[1]), Gaps([(1, 0, 0), (0, 0, 1)]))
    evidence = at_least(0, Identity(fmpq(0), squares=[squares([1], [1], [[1]], facts=[0])]))
    assert_alone_rejects("a real variable has gaps", derivation, evidence)


def test_the_number_of_gaps_is_limited():
    """A range that runs backwards is empty, and makes no room for others."""
    K = domain(integers=[0])
    assert accepts(minimum(x, K, Gaps([(0, 1, MAX_GAPS + 1), (0, 1, 1)])))
    too_many = Gaps([(0, -1, MAX_GAPS), (0, 9, 0)])
    assert refusal(minimum(x, K, too_many)) == f"there are more gaps than the limit of {MAX_GAPS}"


def test_a_hull_of_one_branch_would_prove_a_false_bound():
    """The minimum is -1, in the second branch."""
    derivation = minimum(x, domain(either([holds(x - 1)], [holds(x + 1)])), Hull(0, [[]], [0]))
    assert_alone_rejects("a hull leaves a branch out", derivation, at_least(1))


def test_a_pivot_that_is_zero_would_prove_a_false_bound():
    """Every x solves the equality."""
    derivation = minimum(x, domain(vanishes(sqrt(2) * HIDDEN_ZERO * x)), Echelon())
    assert_alone_rejects("irrational equalities are recombined", derivation, at_least(0))


@cases(
    listing=minimum(x, PARABOLA, Listing([Narrow(0, 1, fmpq(0), 0)])),
    hull=minimum(x, TWO_INTERVALS, Hull(0, [[], [Narrow(0, 0, fmpq(0), 0)]], [0])),
)
def test_the_steps_of_a_rule_are_checked(case):
    assert refusal(case) == "a fact does not give the bound on a variable"


@cases(cut=Cut(fmpq(-1)), identity=END)
def test_a_step_may_only_narrow(case):
    assert refusal(minimum(x, PARABOLA, Listing([case]))) == "a step does not narrow"


def test_only_an_unlisted_integer_with_a_finite_range_has_one():
    finite = (Rational(-1), Rational(2))
    lifting = lift(domain(vanishes(y**2 - y), integers=[0, 1]))
    assert unlisted_ranges(lifting, [finite, finite]) == [WholeRange(0, -1, 2)]
    assert unlisted_ranges(lifting, [(Rational(0), INF), finite]) == []
    assert unlisted_ranges(lifting, [finite[::-1], finite]) == []
