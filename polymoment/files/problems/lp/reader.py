"""Read an LP or PIP file section by section: its objective, rows, bounds and lists."""

from __future__ import annotations

import re

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF, Extended
from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import Arithmetic, number
from polymoment.files.problems.lp.names import COMMENT_MARKS, check_names, has_hyphenated_names
from polymoment.files.problems.lp.sections import LISTS, OBJECTIVES, Heading, Section, sections
from polymoment.files.problems.lp.terms import TermReader
from polymoment.files.problems.lp.variables import Comparison, Variables
from polymoment.files.problems.lp.words import HYPHENATED_TOKEN, INFINITY_WORDS, TOKEN
from polymoment.files.problems.statements import Constraint, Declared, Relation
from polymoment.files.problems.tokens import TokenKind, Tokens, with_plain_operators

#: CPLEX, Gurobi, HiGHS and SCIP all take a bound of this size for infinite.
_INFINITE = 10**20
#: In "1 <= - 2 * x", so many tokens after the relation reach the variable.
_TOKENS_TO_FIRST_VARIABLE = 4
#: The relation of b to a, given that of a to b.
_MIRRORED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}
#: A comment's backslash, "Problem", "Minimize" or "Maximize".
_START = re.compile(
    rf"(?i)\s*(?:\\|(?:problem|{Heading.MINIMIZE.value}|{Heading.MAXIMIZE.value})\b)"
)


def is_lp(text: str) -> bool:
    """Tell whether a text starts as an LP or PIP file does."""
    return _START.match(text) is not None


def read_lp(text: str, doubts: list[str]) -> Declared:
    """Read an LP file."""
    return _Reader(doubts, is_pip=False).read(text)


def read_pip(text: str, doubts: list[str]) -> Declared:
    """Read a PIP file, in which a space between two variables multiplies them."""
    return _Reader(doubts, is_pip=True).read(text)


class _Reader:
    """Collects the problem of one file."""

    def __init__(self, doubts: list[str], is_pip: bool) -> None:
        self._doubts = doubts
        self._is_pip = is_pip
        self._arithmetic = Arithmetic()
        self._variables = Variables(doubts)
        self._terms = TermReader(self._variables, is_pip)
        self._objective = Polynomial({})
        self._constraints: list[Constraint] = []

    def read(self, text: str) -> Declared:
        parts = sections(with_plain_operators(text))
        pattern = HYPHENATED_TOKEN if has_hyphenated_names(parts, self._doubts) else TOKEN
        for section in parts:
            self._check_heading(section)
            tokens = Tokens(pattern, section.body, section.line)
            with tokens.located():
                self._section(section, tokens)

        # An empty list may be a variable alone on its line, whose other uses come later.
        for section in parts:
            if section.heading in LISTS and not section.body.strip():
                self._check_heading(section)
        check_names(self._variables.usages, self._doubts)
        self._terms.doubt_scientific_numbers(self._doubts)
        self._variables.apply_lists(self._is_pip)
        self._variables.check_default_lower_bounds()
        maximize = parts[0].heading is Heading.MAXIMIZE
        return Declared(self._variables.in_order, self._objective, maximize, self._constraints)

    def _check_heading(self, section: Section) -> None:
        if section.written in self._variables:
            raise InputError(
                f"line {section.line}: {quote(section.written)} is both a heading and a variable"
            )

    def _section(self, section: Section, tokens: Tokens) -> None:
        if section.heading in OBJECTIVES:
            self._objective_row(tokens)
            return
        while not tokens.at(TokenKind.END):
            if section.heading is Heading.CONSTRAINTS:
                self._constraint(tokens)
            elif section.heading is Heading.BOUNDS:
                self._bound(tokens)
            elif section.heading in LISTS:
                self._variables.list_as_integer(self._variables.take_name(tokens), section.heading)
                tokens.accept(",", ";")
            else:
                raise InputError(f"the section {quote(section.written)} is not supported")

    def _objective_row(self, tokens: Tokens) -> None:
        self._pass_label(tokens)
        self._objective = self._arithmetic.collect(self._terms.sum(tokens, is_objective=True))
        tokens.accept(";")
        tokens.require(TokenKind.END, "a sign, or a heading such as Subject To")

    def _pass_label(self, tokens: Tokens) -> None:
        is_word = tokens.at(TokenKind.NAME) or tokens.at(TokenKind.NUMBER)
        if is_word and tokens.peek(1).text == ":":  # The label's colon is on the next line.
            tokens.take()
            tokens.take()
        elif tokens.at(TokenKind.LABEL):
            label = tokens.take().text.strip()
            if label[0] in COMMENT_MARKS:
                self._doubts.append(
                    f"{tokens.place}: the row {quote(label)} counts; "
                    "only a backslash starts a comment"
                )

    def _constraint(self, tokens: Tokens) -> None:
        """Read "c1: x + y <= 4", or a range such as "1 <= x + y <= 4"."""
        self._pass_label(tokens)
        first_line = tokens.peek().line
        comparisons = [_left_comparison(tokens)] if _at_range(tokens) else []
        body = self._arithmetic.collect(self._terms.sum(tokens))
        relation = _relation(tokens)
        if comparisons:
            is_on_one_line = tokens.last.line == first_line
            if not is_on_one_line or not _enclose(comparisons[0].relation, relation):
                raise InputError("a range must read a <= ... <= b, on one line")
        comparisons.append(Comparison(relation, _value(tokens)))
        if tokens.sees("->"):
            raise InputError("indicator constraints are not supported")
        _require_end_of_line(tokens, "only a number can stand on the right")

        for comparison in comparisons:
            self._variables.note_row(body, comparison, tokens.last.line)
            value = comparison.finite_value()
            if value is not None:
                difference = self._arithmetic.difference(body, Polynomial.constant(value))
                self._constraints.append(Constraint.of(difference, comparison.relation))

    def _bound(self, tokens: Tokens) -> None:
        """Read "x free", "x <= 4", "1 <= x" or "1 <= x <= 4"."""
        starts_with_name = tokens.at(TokenKind.NAME) and not tokens.sees(*INFINITY_WORDS)
        if starts_with_name:
            name = self._variables.take_name(tokens)
            if tokens.accept("free"):
                comparisons = [Comparison(">=", -INF), Comparison("<=", INF)]
            else:
                comparisons = [Comparison(_relation(tokens), _value(tokens))]
        else:
            left = _left_comparison(tokens)
            name = self._variables.take_name(tokens)
            comparisons = [left]
            if tokens.at(TokenKind.RELATION):
                relation = _relation(tokens)
                if not _enclose(left.relation, relation):
                    raise InputError("two bounds must read a <= x <= b")
                comparisons.append(Comparison(relation, _value(tokens)))
        _require_end_of_line(tokens, "each bound has a line of its own")
        for comparison in comparisons:
            self._variables.set_bound(name, comparison, tokens.place)


def _relation(tokens: Tokens) -> Relation:
    """Read a relation. The format takes < for <=, and also allows =< and ==."""
    text = tokens.require(TokenKind.RELATION, "a sign, <=, >= or =")
    if "<" in text:
        return "<="
    if ">" in text:
        return ">="
    return "="


def _value(tokens: Tokens) -> Extended:
    """Read a number with its signs, which may be infinite."""
    sign = tokens.take_signs()
    if tokens.accept(*INFINITY_WORDS):
        return INF * sign
    size = number(tokens.require(TokenKind.NUMBER, "a number"))
    return INF * sign if size >= _INFINITE else size * sign


def _left_comparison(tokens: Tokens) -> Comparison:
    """Read "a <=" as ">= a"."""
    value = _value(tokens)
    return Comparison(_MIRRORED[_relation(tokens)], value)


def _enclose(one: Relation, other: Relation) -> bool:
    """Tell whether two comparisons give a lower and an upper bound."""
    return {one, other} == {"<=", ">="}


def _at_range(tokens: Tokens) -> bool:
    """Tell whether a number, a relation and a variable come next, as in 1 <= 2 x <= 3."""
    start = 1 if tokens.sees("+", "-") else 0
    value = tokens.peek(start)
    relation = tokens.peek(start + 1)
    is_value = value.kind is TokenKind.NUMBER or value.text.lower() in INFINITY_WORDS
    if not is_value or relation.kind is not TokenKind.RELATION:
        return False
    following = [tokens.peek(start + 2 + k) for k in range(_TOKENS_TO_FIRST_VARIABLE)]
    return any(token.kind is TokenKind.NAME and token.line == relation.line for token in following)


def _require_end_of_line(tokens: Tokens, rule: str) -> None:
    tokens.accept(";")
    if not tokens.at(TokenKind.END) and tokens.peek().line == tokens.last.line:
        raise tokens.unexpected(f"a new line ({rule})")
