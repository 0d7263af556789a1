"""Bytes as text."""

import pytest

from polymoment import InputError
from polymoment.files.text import decode


def test_a_byte_order_mark_overrules_the_given_encoding():
    assert decode("é\r\n1".encode("utf-16"), "cp1251") == ("é\n1", False)


def test_a_guess_affects_only_names_outside_ascii():
    decoded = decode("x\né".encode("cp1252"), None)
    assert decoded == ("x\né", True)
    decoded.check_unaffected(["x"], "name")
    with pytest.raises(InputError, match=r"line 2: .* the name 'é'"):
        decoded.check_unaffected(["x", "é"], "name")
