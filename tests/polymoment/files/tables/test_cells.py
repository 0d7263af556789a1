"""The decimal mark of a table, and the numbers of a row."""

import pytest

from polymoment import InputError
from polymoment.files.tables.cells import decimal_mark, parse_row
from polymoment.files.tables.table import Row


@pytest.mark.parametrize(
    ("cells", "has_semicolons", "mark"),
    [
        (["1.234"], False, "."),
        (["1,234", "0,5"], True, ","),
        (["1.234", "0.5"], True, "."),
        (["1.234", "1.234,5"], True, ","),
    ],
)
def test_one_entry_proves_the_mark_for_all(cells, has_semicolons, mark):
    assert decimal_mark([Row("line 1", cells)], has_semicolons) == mark


def test_a_decimal_comma_does_not_prove_that_points_separate_thousands():
    with pytest.raises(InputError, match="decimals or thousands"):
        decimal_mark([Row("line 1", ["1.234", "0,5"])], has_semicolons=True)


def test_a_row_keeps_its_blanks_and_stored_floats():
    assert parse_row(Row("row 1", ["", 0.5, "3"]), ".") == [None, 0.5, 3]


def test_a_zero_byte_does_not_make_two_numbers_of_a_cell():
    with pytest.raises(InputError, match="is not a number"):
        parse_row(Row("row 1", ["1\x002"]), ".")
