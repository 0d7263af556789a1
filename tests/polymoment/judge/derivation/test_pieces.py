"""The pieces cover a domain, and an integrand keeps its values on each."""

from itertools import product

import pytest
from derivations import S, T, domain, either, fibre, holds, poly, power, s, t, vanishes, x, y
from forgeries import cases
from sympy import sqrt

from polymoment.errors import TooLargeError
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.pieces import pieces
from polymoment.judge.statement.domains import Absolute, Maximum, Minimum

MODULUS = Absolute(poly(x))


@cases(
    nested=(
        domain(terms=[MODULUS, Minimum(poly(s), poly(y))], defined=[T, S]),
        lambda a, b: abs(a) + 3 * min(abs(a), b),
    ),
    in_a_union=(
        domain(
            either([holds(s - 2, S)], [vanishes(t - 1, T)]),
            terms=[MODULUS, Maximum(poly(x), poly(y))],
            defined=[S, T],
        ),
        lambda a, b: abs(a) + 3 * max(a, b) if abs(a) >= 2 or max(a, b) == 1 else None,
    ),
    under_a_reciprocal=(
        domain(terms=[MODULUS, power(s, -1)], defined=[S, T]),
        lambda a, b: abs(a) + 3 / abs(a) if a else None,
    ),
    around_a_reciprocal=(
        domain(terms=[power(x, -1), Maximum(poly(s), poly(y))], defined=[S, T]),
        lambda a, b: 1 / a + 3 * max(1 / a, b) if a else None,
    ),
)
def test_values_on_the_pieces(case):
    K, function = case
    liftings = [(piece, lift(piece.domain)) for piece in pieces(K)]
    parts = [(own, own.polynomial(piece.polynomial(poly(s + 3 * t)))) for piece, own in liftings]
    for point in product([-2, -1, 0, 1], [-1, 1]):
        values = {float(p(lifted)) for lifting, p in parts for lifted in fibre(lifting, point)}
        assert values == {function(*point)} - {None}, point


@cases(
    positive=([holds(x)], [x]),
    negative=([holds(-x)], [-x]),
    both=([holds(2 * x + 1)], [-x, x]),
    fixed=([holds(x + 1), holds(-x - 1)], [-x]),
    fixed_elsewhere=([holds(y), holds(-y)], [-x, x]),
    empty=([holds(y - 1), holds(-y)], [x]),
    in_a_union=([either([holds(x)], [])], [-x, x]),
    not_a_plain_bound=([vanishes(x - 1), holds([[x, 0], [0, 1]]), holds(x - sqrt(2))], [-x, x]),
)
def test_plain_bounds_may_decide_a_kink(case):
    conditions, values = case
    found = pieces(domain(*conditions, terms=[MODULUS], defined=[S]))
    assert [piece.values[S] for piece in found] == list(map(poly, values))


def test_a_kink_leaves_no_variable_behind():
    terms = [MODULUS, Maximum(poly(s), poly(y))]
    K = domain(either([holds(t - 1, S, T)]), terms=terms, defined=[S, T])
    assert [lift(piece.domain).region.n for piece in pieces(K)] == [3] * 4


def test_an_irrational_kink_is_split_and_one_of_the_constraints_is_not():
    terms = [Absolute(poly(sqrt(2) * x)), MODULUS]
    assert len(pieces(domain(holds(x), holds(t - 1, T), terms=terms, defined=[S]))) == 2


def test_the_pieces_are_limited():
    terms = [Absolute(poly(x - k * y - y)) for k in range(7)]
    assert len(pieces(domain(terms=terms, defined=range(S, S + 6)))) == 64
    with pytest.raises(TooLargeError, match="limit of 64 pieces"):
        pieces(domain(terms=terms, defined=range(S, S + 7)))
