"""The cursor over a text's words."""

import re

import pytest

from polymoment import InputError
from polymoment.files.problems.tokens import TokenKind, Tokens

WORDS = re.compile(r"(?P<name>\w+)|(?P<mark>\S)")


def test_keywords_match_in_any_case_and_signs_multiply():
    tokens = Tokens(WORDS, "Let - + - - x")
    assert tokens.accept("set") is None
    assert tokens.accept("let") == "let"
    assert tokens.take_signs() == -1
    assert tokens.require(TokenKind.NAME, "a name") == "x"


def test_an_error_at_the_end_names_the_line_of_the_last_word():
    tokens = Tokens(WORDS, "a\nb\n\n", first_line=7)
    tokens.take()
    tokens.take()
    message = "line 8: expected ';', but found no more"
    with pytest.raises(InputError, match=message), tokens.located():
        tokens.expect(";")
