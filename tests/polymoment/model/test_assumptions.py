"""A symbol's assumptions are honoured or refused."""

import pytest
from sympy import Symbol

from polymoment.errors import InputError
from polymoment.model.assumptions import assumed_signs


@pytest.mark.parametrize(
    ("sign", "text"),
    [
        ("positive", "[n >= 1]"),
        ("negative", "[n <= -1]"),
        ("nonnegative", "[n >= 0]"),
        ("nonpositive", "[n <= 0]"),
        ("real", "[]"),
    ],
)
def test_the_sign_of_an_integer(sign, text):
    n = Symbol("n", integer=True, **{sign: True})
    assert str(assumed_signs([n], integers=True)) == text


def test_an_integer_is_refused_where_nothing_would_keep_it_whole():
    with pytest.raises(InputError, match="n is declared integer"):
        assumed_signs([Symbol("n", integer=True)])
