"""Each check of a statement's form stops a proof that nothing else would."""

from dataclasses import replace

import pytest
from derivations import (
    S,
    T,
    accepts,
    assert_alone_rejects,
    at_least,
    at_most,
    by_atom,
    by_multipliers,
    domain,
    either,
    form,
    holds,
    least_mean,
    minimum,
    poly,
    power,
    refusal,
    s,
    t,
    vanishes,
    x,
    y,
)
from forgeries import cases
from sympy import pi, sqrt

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.statements import Proof
from polymoment.judge.statement.domains import Absolute, Cosine, Maximum, Minimum, Sine
from polymoment.judge.statement.measures import Density, Derivative, Equation, Image, Known, Summand
from polymoment.judge.statement.problems import OverMeasures, OverPoints

MODULUS, PLANE = Absolute(poly(x)), domain()
UNLISTED = "a letter is neither a variable nor listed as defined"
#: The judge would take this letter for an unknown constant.
NEGATIVE_LETTER = Polynomial.monomial((-1,))
#: One number, written in two ways.
PRODUCT, SUM = sqrt(2) * (1 + sqrt(2)), 2 + sqrt(2)


def uniform_but(*operations, known=None, test=1, n=2, f=0, K=PLANE):
    """The least mean of f, if the measure is uniform on the square after some operations."""
    summands = [Summand(0, operations), Summand(known or Known("cube", n, Rational(-1)))]
    return least_mean(f, K, equations=[Equation(n, summands)], tests=[[poly(test)]])


def over_scalar(objective):
    return Derivation(OverMeasures([PLANE], ["a"], objective), [[]])


@cases(
    # The minimum is 1/2, but the new variable would be whole.
    integer_term=(
        "an integer is no variable",
        minimum(s, domain(holds(2 * s - 1, S), terms=[MODULUS], defined=[S], integers=[S])),
        at_least(1),
    ),
    # 4^(3/2) is 8, not 2.
    exponent=(
        "a term has no meaning",
        minimum(s, domain(vanishes(x - 4), terms=[power(x, "3/2")], defined=[S])),
        at_most(2, [4, 0, 2]),
    ),
    # cos(2 pi) is 1, but the square would be lost.
    curved_phase=(
        "a term has no meaning",
        minimum(s, domain(vanishes(x - 1), terms=[Cosine(poly(pi * x + pi * x**2))], defined=[S])),
        at_most(-1, [-1, 0, 0]),
    ),
    # y + |x| is unbounded, but y would be replaced by |x|.
    variable_as_term=(
        "a defined letter is no term",
        minimum(y + s, domain(terms=[MODULUS], defined=[1, S])),
        at_least(0),
    ),
    # max(x, 1) is at least 1, but its letter would be the variable that chooses a branch.
    unlisted_in_objective=(
        UNLISTED,
        minimum(s, domain(either([], []), terms=[Maximum(poly(x), poly(1))])),
        at_most(0, [0, 0, 0, 1]),
    ),
    # The root keeps x nonnegative, but it would go with the minimum around it.
    unlisted_inside=(
        UNLISTED,
        least_mean(
            x,
            domain(terms=[power(x, "1/2"), Minimum(poly(s), poly(s))], defined=[T]),
            by_pieces=True,
        ),
        by_atom(-1, [-1, 0]),
    ),
    # The symmetric part is indefinite, but only the lower triangle would be read.
    asymmetric=(
        "a matrix is not symmetric",
        minimum(0, domain(either([holds([[1, 9], [0, 1]])]))),
        at_most(0, [0, 0, 1]),
    ),
    asymmetric_integrals=(
        "a matrix of integrals is not symmetric",
        least_mean(0, PLANE, inequalities=[[[form({0: 1}), form({0: 9})], [{}, form({0: 1})]]]),
        by_atom(0, [0, 0]),
    ),
    # The mean of |x| / 4 is 1/8, but the square would take its letter for a third side.
    term_in_test=(
        "a test polynomial has an unknown variable",
        uniform_but(test=s, f=2 * s, K=domain(terms=[Absolute(poly(x / 4))], defined=[S])),
        by_multipliers(1, 0, 2),
    ),
    # The mean of x is 1/2, but nothing has tested it.
    few_tests=(
        "finitely many tests of an equation prove no feasibility",
        uniform_but(f=x),
        by_atom(0, [0, 0]),
    ),
)
def test_a_false_claim_is_stopped_by_one_check(case):
    assert_alone_rejects(*case)


WITH_MODULUS = domain(terms=[MODULUS], defined=[S])


@cases(
    later_term=(
        "a term depends on a later one",
        minimum(s, domain(terms=[Absolute(poly(t)), MODULUS], defined=[S, T])),
    ),
    unlisted_in_relation=(UNLISTED, minimum(x, domain(holds(s), terms=[MODULUS], defined=[S]))),
    negative_letter=(UNLISTED, Derivation(OverPoints(PLANE, NEGATIVE_LETTER), [[]])),
    long_row=("a matrix is not symmetric", minimum(0, domain(holds([[1, -1]])))),
    high_root=("a term has no meaning", minimum(0, domain(terms=[power(x, "1/201")]))),
    owner=("a form has an unknown owner", over_scalar(form({-2: 1}))),
    scalar=("a scalar has a polynomial for its factor", over_scalar({1: NEGATIVE_LETTER})),
    number=("a scalar has a polynomial for its factor", over_scalar({-1: NEGATIVE_LETTER})),
    name=("a known measure has no meaning", uniform_but(known=Known("sphere", 2, 1))),
    skew_shape=(
        "a shape is no covariance",
        uniform_but(known=Known("gaussian", 2, 1, [[1, 1], [0, 1]])),
    ),
    small_shape=("a shape is no covariance", uniform_but(known=Known("ellipsoid", 2, 1, [[1]]))),
    dimension=("an equation mixes dimensions", uniform_but(n=1)),
    derivative=("a measure is differentiated by no variable", uniform_but(Derivative(2))),
    density=("a density has an unknown variable", uniform_but(Density(poly(s)), K=WITH_MODULUS)),
    negative_density=("a density has an unknown variable", uniform_but(Density(NEGATIVE_LETTER))),
    image=(
        "a map has an unknown variable",
        uniform_but(Image([poly(s)]), n=1, test=x, K=WITH_MODULUS),
    ),
)
def test_nothing_is_proved_about_a_statement_without_a_meaning(case):
    assert_alone_rejects(*case, {})


@cases(
    own_argument=("a term depends on a later one", minimum(0, domain(terms=[Absolute(poly(s))]))),
    term_in_phase=("a term has no meaning", minimum(0, domain(terms=[MODULUS, Sine(poly(s))]))),
    missing_term=("a defined letter is no term", minimum(0, domain(terms=[MODULUS], defined=[T]))),
    missing_scalar=("a form has an unknown owner", over_scalar(form({2: 1}))),
    integrand=(UNLISTED, least_mean(s, PLANE)),
    matrix_equality=(
        "its parts do not fit together",
        minimum(0, domain(replace(holds([[0, 1], [1, 0]]), is_equality=True))),
    ),
)
def test_what_no_rule_can_read_is_refused(case):
    assert refusal(case[1]) == case[0]


@cases(
    highest_root=minimum(0, domain(terms=[power(x, "-1/200")])),
    last_integer=minimum(0, domain(integers=[0, 1])),
    scalar=over_scalar(form({-1: 1, 0: x, 1: 2})),
    matrix=minimum(0, domain(holds([[x, PRODUCT], [SUM, y]]))),
    integrals=least_mean(0, PLANE, inequalities=[[[{}, form({0: PRODUCT})], [form({0: SUM}), {}]]]),
    shape=uniform_but(known=Known("gaussian", 2, -1, [[9, PRODUCT], [SUM, 9]]), test=x * y),
    operations=uniform_but(Derivative(1), Density(poly(y)), Image([poly(y)]), n=1, test=x),
)
def test_the_nearest_statements_with_a_meaning_are_accepted(case):
    assert accepts(case)


@pytest.mark.parametrize("sign", [0, 2, -2])
def test_the_judge_knows_two_signs(sign):
    problem = Derivation(OverPoints(PLANE, poly(1), sign), [[]]).problem()
    assert verify.fault(Proof(problem)) == "the problem is malformed"
