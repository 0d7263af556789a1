"""The spellings of one number."""

from decimal import Decimal
from fractions import Fraction

import pytest

from polymoment.files.numerals import parse_number


@pytest.mark.parametrize(
    ("text", "mark", "meant"),
    [
        ("+12", ".", 12),
        ("1'234'567.5", ".", Decimal("1234567.5")),
        ("1.234", ",", 1234),
        ("1,234", ",", Decimal("1.234")),
        ("1.5`20.*^-3", ".", Decimal("0.0015")),
        (r"2 \cdot 10^{3}", ".", Decimal(2000)),
        ("np.int64(-3)", ".", -3),
        ("-Rational[-2, 6]", ".", Fraction(1, 3)),
        ("0.5/4", ".", Fraction(1, 8)),
    ],
)
def test_a_spelling_gives_its_value_and_type(text, mark, meant):
    number = parse_number(text, mark)
    assert number == meant
    assert type(number) is type(meant)


@pytest.mark.parametrize("text", ["", "1/0", "1e1001", "12,34.5", "1_000", "0x10", "nan", "1 2"])
def test_what_is_no_number(text):
    assert parse_number(text) is None
