"""What GAMS accepts in silence, though its author probably meant another problem."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise

from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.gams.declarations import Declarations, Explanation
from polymoment.files.problems.gams.expressions import FUNCTIONS
from polymoment.files.problems.gams.symbols import TYPES, GamsVariable, Symbols
from polymoment.files.problems.gams.text import GamsStatement
from polymoment.files.problems.gams.words import TOKEN
from polymoment.files.problems.statements import Declared
from polymoment.files.problems.tokens import TokenKind, scan

#: The start of "e1.. x =g= 1" or of "x.up = 1".
_CHANGES_THE_MODEL = re.compile(r"(?i)\w+\s*\.(?:\.|\s*(?:lo|up|fx)\s*=)")
_OPERANDS = (TokenKind.NAME, TokenKind.NUMBER)


def doubt_comments(definition: GamsStatement, symbols: Symbols, doubts: list[str]) -> None:
    """Doubt each comment within an equation that reads as the rest of a product or a power."""
    for comment in definition.comments:
        if _continues_a_term(comment.text, symbols):
            doubts.append(
                f"line {comment.number}: {quote(comment.text)} is left out, since a * in the "
                "first column starts a comment; indent it if it multiplies"
            )


def _continues_a_term(comment: str, symbols: Symbols) -> bool:
    """Tell whether a comment is like "*y + 1" or "**2", and not like "* the cost"."""
    if not comment.startswith("*"):
        return False
    tokens = list(scan(TOKEN, comment.removeprefix("*").removeprefix("*")))
    if not tokens:
        return False
    opens_factor = tokens[0].kind in _OPERANDS or tokens[0].text == "("
    names = [token.text.lower() for token in tokens if token.kind is TokenKind.NAME]
    are_known = all(name in symbols or name in (*FUNCTIONS, "pi") for name in names)
    is_prose = any(a.kind in _OPERANDS and b.kind in _OPERANDS for a, b in pairwise(tokens))
    return opens_factor and are_known and not is_prose


def check_after_solve(statements: Iterable[GamsStatement], doubts: list[str]) -> None:
    """Refuse a second Solve, and doubt a change to the model that comes too late for the first."""
    for statement in statements:
        text = statement.text
        words = (token.text.lower() for token in scan(TOKEN, text))
        # It may stand inside a loop. In a declaration the word only explains a name.
        if "solve" in words and not statement.is_declaration:
            raise InputError(f"line {statement.line}: there is a second Solve statement; keep one")
        if _CHANGES_THE_MODEL.match(text):
            doubts.append(f"line {statement.line}: {quote(text)} has no effect after Solve")


def doubt_declarations(
    declarations: Declarations, symbols: Symbols, problem: Declared, doubts: list[str]
) -> None:
    """Doubt the declarations by which a variable may have missed its type."""
    for explanation in declarations.explanations:
        if _hides_a_type(explanation, symbols):
            doubts.append(
                f"line {explanation.line}: GAMS takes the words after "
                f"{quote(explanation.symbol.name)} for a comment; a comma or a ';' may be missing"
            )
    used = {variable.name for variable in problem.variables}
    for variable in declarations.born_typed:
        if variable.name not in used:
            doubts.append(
                f"line {variable.line}: the {variable.type} variable {quote(variable.name)} is new "
                "here and in no equation of the model; it may be misspelt"
            )


def _hides_a_type(explanation: Explanation, symbols: Symbols) -> bool:
    """Tell whether the words name only variables, which the line seems to give a type."""
    symbol, _, words = explanation
    follows_typed_name = isinstance(symbol, GamsVariable) and symbol.type not in (None, "free")
    mentions_type = any(word in TYPES for word in words)
    names = [word for word in words if word not in (*TYPES, "variable", "variables")]
    are_variables = bool(names) and all(symbols.has(name, GamsVariable) for name in names)
    return (follows_typed_name or mentions_type) and are_variables
