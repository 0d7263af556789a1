"""One quotient has the objective's values, and its poles."""

from itertools import product

import pytest
from derivations import S, T, at_least, domain, minimum, poly, power, refusal, s, t, x, y
from forgeries import cases

from polymoment.algebra.polynomial import UNIT, Origin
from polymoment.algebra.rationals import Rational
from polymoment.judge.derivation.quotients import Denominator, as_quotient
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.statements import Proof
from polymoment.judge.statement.domains import Absolute
from polymoment.judge.statement.problems import OverPoints

K = domain(terms=[power(x - 1, -1), power(x + y, -1)], defined=[S, T])


@pytest.mark.parametrize("choice", Denominator)
@cases(
    sum=(
        3 * y * s**2 - x * s * t + y + 2,
        lambda a, b: 3 * b / (a - 1) ** 2 - a / (a - 1) / (a + b) + b + 2,
    ),
    cancelled=(x, lambda a, b: a),
)
def test_values_and_poles(case, choice):
    f, function = case
    rest, p, q = as_quotient(OverPoints(K, poly(f), -1)).expanded(choice)
    assert not rest.defined
    for a, b in product(map(Rational, range(-2, 3)), repeat=2):
        assert (q((a, b)) == 0) == (a == 1 or a + b == 0)
        assert q((a, b)) == 0 or p((a, b)) / q((a, b)) == -function(a, b)


def test_a_float_is_remembered():
    assert as_quotient(OverPoints(K, poly(0.5 * s))).numerator.origin is Origin.FLOAT


def test_the_three_denominators():
    quotient, q = as_quotient(OverPoints(K, poly(s))), (x - 1) * (x + y)
    assert [quotient.expanded(c).denominator for c in Denominator] == list(map(poly, [q, -q, q**2]))


@cases(
    root=[power(x, "-1/2")],
    first_power=[power(x, 1)],
    kink=[power(x, -1), Absolute(poly(x))],
    nested=[power(x, -1), power(s + 1, -1)],
)
def test_other_terms_are_left_to_their_definitions(case):
    other = domain(terms=case, defined=range(S, S + len(case)))
    assert as_quotient(OverPoints(other, poly(s))) == (other, poly(s), UNIT)


def test_a_choice_of_sign_proves_nothing_about_a_polynomial():
    problem = minimum(-1, domain(), denominator=Denominator.NEGATIVE).problem()
    proof = Proof(problem, **at_least(0), positive=at_least(0)["inferences"])
    assert verify.fault(proof) == "the denominator is not proved positive"


def test_the_degree_is_limited():
    square = domain(terms=[power(x**2, -1)], defined=[S])
    assert as_quotient(OverPoints(square, poly(s**100))).denominator.degree == 200
    assert "denominator exceeds 200" in refusal(minimum(s**101, square))
