"""A small file cannot make the rules form anything large."""

from dataclasses import replace

import pytest
from derivations import (
    HIDDEN_ZERO,
    S,
    accepts,
    domain,
    holds,
    least_mean,
    minimum,
    poly,
    power,
    refusal,
    s,
    vanishes,
    x,
    y,
)
from flint import fmpq
from forgeries import cases
from sympy import Rational, acos, exp, log, pi, sqrt

from polymoment.algebra.allowance import Size, afford, allowance, spend
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.sides import Side
from polymoment.errors import TooLargeError
from polymoment.judge.derivation.presolve import Echelon, Listing
from polymoment.judge.formats.polynomials import dumps, loads
from polymoment.judge.polynomials.statements import Identity, Proof, Tighten
from polymoment.judge.statement.domains import Absolute, Cosine
from polymoment.judge.statement.measures import Equation, Known, Summand

NUMBER, ROOTS, FORMULA = "524288 bits for one number", "limit of 8192 bits", "limit of 4096 bits"
LONG, MEDIUM = 2**300_000, 2**5000


def loaded(derivation):
    text = dumps(Proof(minimum(0, domain()).problem()), derivation)
    return loads(text).derivation


def angle(phase, *conditions):
    return minimum(s, domain(*conditions, terms=[Cosine(poly(phase))], defined=[S]))


def modulus(f):
    return minimum(s, domain(terms=[Absolute(f)], defined=[S]))


def normal(variance, test, mass=1):
    equation = Equation(1, [Summand(Known("gaussian", 1, Rational(mass), [[Rational(variance)]]))])
    return least_mean(0, domain(), equations=[equation], tests=[[poly(test)]])


@cases(
    power=(NUMBER, minimum(s**200, domain(terms=[power(MEDIUM, -1)], defined=[S]))),
    moment=(NUMBER, normal(LONG, x**2, LONG)),
    elimination=(NUMBER, minimum(0, domain(vanishes(LONG * x + y / LONG)), Echelon())),
    # To multiply these, sympy would form 2^k 3^l with k and l near a million.
    roots=(ROOTS, modulus(poly(12 ** Rational(1, 997) * x + 12 ** Rational(1, 991) * y))),
    rate=(FORMULA, angle(MEDIUM * x)),
    shift=(FORMULA, angle(x + MEDIUM)),
    bound=(FORMULA, angle(x, holds(x - MEDIUM))),
    parabola=(FORMULA, angle(x, holds(MEDIUM - x**2))),
    exponential=("limit of 1000", minimum(HIDDEN_ZERO * exp(Rational(1, 1001)) * x, domain())),
    logarithm=("limit of 1000", minimum(HIDDEN_ZERO * (10**12 * log(3) + 1) * x, domain())),
)
def test_a_file_is_refused_under_a_stated_limit(case):
    assert case[0] in refusal(loaded(case[1]))


def test_the_room_grows_with_the_file_and_is_used_up():
    short, long = loaded(modulus(poly(x))), loaded(modulus(poly(10 * x)))
    assert (long.room - short.room, long.room >> 20) == (2000, 513)
    product = modulus(poly((x + y + 1) ** 10))
    assert accepts(loaded(product))
    assert "limit of 1 MiB" in refusal(replace(product, room=2**20))


def test_the_steps_of_a_rule_have_the_judge_s_limits():
    products = [(fmpq(1), (0,) * 1000)]
    step = Tighten(0, Side.LOWER, fmpq(0), Identity(fmpq(0), products=products))
    derivation = minimum(0, domain(holds(x + y + x * y + 1)), Listing([step]))
    assert "checking it would pass the limit" in refusal(derivation)


@cases(no_logarithm=1001, small_multiple=1000 * log(3))
def test_other_hidden_zeros_are_simplified(case):
    assert accepts(loaded(minimum(HIDDEN_ZERO * case * x, domain())))


def test_a_problem_that_was_typed_has_no_limit():
    assert accepts(angle(x + MEDIUM))


@cases(
    fraction=([Rational(3, 16), 5], 8, 0),
    sum=([(255 + pi) ** -3], 24, 0),
    roots=([sqrt(3), 5 ** Rational(1, 3)], 5, 6 * 5),
    one_radicand=([sqrt(3), 1 + sqrt(3)], 4, 2 * 2),
    nested=([sqrt(1 + sqrt(3))], 2, 4 * 4),
    inverse=([acos(Rational(1, 3))], 4, 2 * 4),
)
def test_sizes(case):
    size = Size.of_product(*case[0])
    assert (size.bits, size.root_bits) == case[1:]


def test_every_term_letter_and_bit_is_paid_for_inside_the_block_alone():
    terms = {(0, 1): Rational(1, 2**39), (): pi}
    cost = 2 * 200 + 8 * (5 + 3) + (40 + 4) // 4 + (1 + 4) // 4
    with allowance(2 * cost):
        spend(terms, 15, letters=3)
        spend(terms, 15, letters=3)
    with allowance(2 * cost - 1), pytest.raises(TooLargeError):
        for _ in range(2):
            spend(terms, 15, letters=3)
    assert afford(LONG, LONG) == 0
    assert Polynomial(terms).shifted((0,)).degree == 3
