"""The LP format of CPLEX, and the PIP format, which extends it to polynomials."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ZERO, Rational, rational
from polymoment.errors import InputError
from polymoment.files.problems.arithmetic import Arithmetic, check_degree, check_variables, number
from polymoment.files.problems.lp_names import Usage, check_names, has_hyphenated_names
from polymoment.files.problems.lp_text import (
    HYPHENATED_TOKEN,
    LISTS,
    OBJECTIVES,
    TOKEN,
    Kind,
    Section,
    sections,
)
from polymoment.files.problems.statements import Constraint, Declared, Relation, Variable
from polymoment.files.problems.tokens import Token, Tokens
from polymoment.files.reading import quote

#: CPLEX, Gurobi, HiGHS and SCIP all take a bound of this size for infinite.
INFINITE = 10**20

_MIRRORED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}
_INFINITY = ("inf", "infinity")
#: The end of a number such as 2e1, which could also be a variable after its coefficient.
_EXPONENT = re.compile(r"[eE][0-9]+$")

Terms = Iterator[tuple[Monomial, Rational]]


class _Side(NamedTuple):
    """A relation, and the number on its right, which may be infinite."""

    relation: Relation
    value: Rational | float

    def finite(self) -> Rational | None:
        """Return the number, or None if it is infinite and so says nothing."""
        if isinstance(self.value, Rational):
            return self.value
        if self.relation != ("<=" if self.value > 0 else ">="):
            raise InputError(
                f"nothing is {self.relation} {self.value}; sizes from 1e20 count as infinite"
            )
        return None


def read_lp(text: str, is_pip: bool, doubts: list[str]) -> Declared:
    """Read an LP file, or a PIP file, in which a space between two variables multiplies them."""
    parts = sections(text)
    pattern = HYPHENATED_TOKEN if has_hyphenated_names(parts, doubts) else TOKEN
    reader = _Reader(is_pip, doubts)
    for section in parts:
        reader.section(section, Tokens(pattern, section.body, section.line))
    for section in parts:
        if section.kind in LISTS and not section.body.strip():
            reader.check_heading(section)
    check_names(reader.usages, doubts)
    reader.check_numbers()
    reader.settle_integers()
    for variable in reader.variables:
        if variable.name not in reader.stated_lower:
            reader.check_default_lower(variable)
    maximize = parts[0].kind is Kind.MAXIMIZE
    return Declared(reader.variables, reader.objective, maximize, reader.constraints)


class _Reader:
    """Collects a problem section by section."""

    tokens: Tokens

    def __init__(self, is_pip: bool, doubts: list[str]) -> None:
        self.is_pip = is_pip
        self.doubts = doubts
        self.arithmetic = Arithmetic()
        self.numbers: dict[str, int] = {}
        self.usages: dict[str, Usage] = {}
        self.variables: list[Variable] = []
        self.objective = Polynomial({})
        self.constraints: list[Constraint] = []
        #: The names under Generals, Integers and Binaries.
        self.listed: list[tuple[Kind, Token]] = []
        self.stated_lower: set[str] = set()
        self.stated_upper: set[str] = set()
        #: By a variable's name, the line of a constraint that bounds it below by a negative number.
        self.negative_floors: dict[str, int] = {}
        #: By its exponent, a coefficient such as 2e1.
        self.scientific: dict[str, Token] = {}

    def section(self, section: Section, tokens: Tokens) -> None:
        self.tokens = tokens
        self.check_heading(section)
        with tokens.located():
            if section.kind in OBJECTIVES:
                self.label()
                self.objective = self.arithmetic.collect(self.terms(is_objective=True))
                tokens.accept(";")
                tokens.require("end", "a sign, or a heading such as Subject To")
            while tokens.peek().kind != "end":  # Each turn passes an entry.
                if section.kind is Kind.CONSTRAINTS:
                    self.constraint()
                elif section.kind is Kind.BOUNDS:
                    self.bound()
                elif section.kind in LISTS:
                    self.integer(section.kind)
                else:
                    raise InputError(f"the section {quote(section.heading)} is not supported")

    def check_heading(self, section: Section) -> None:
        if section.heading in self.numbers:
            raise InputError(
                f"line {section.line}: {quote(section.heading)} is both a heading and a variable"
            )

    def doubt(self, message: str) -> None:
        self.doubts.append(f"line {self.tokens.last.line}: {message}")

    def label(self) -> None:
        if self.tokens.peek().kind in ("name", "number") and self.tokens.peek(1).text == ":":
            self.tokens.take()  # Its colon is on the next line.
            self.tokens.take()
        elif self.tokens.peek().kind == "label":
            label = self.tokens.take().text.strip()
            if label[0] in "#%!":
                self.doubt(f"the row {quote(label)} counts; only a backslash starts a comment")

    def name(self) -> str:
        """Pass a variable's name, and note that the file has it."""
        name = self.tokens.require("name", "a variable")
        if name.lower() in (*_INFINITY, "nan"):
            raise InputError(f"{quote(name)} is neither a finite number nor a variable")
        if name not in self.usages:
            check_variables(len(self.usages) + 1)
            self.usages[name] = Usage(self.tokens.last.line)
        return name

    def number_of(self, name: str) -> int:
        """Return a variable's number. A new variable is nonnegative."""
        if name not in self.numbers:
            self.numbers[name] = len(self.numbers)
            self.variables.append(Variable(name, f"line {self.tokens.last.line}", ZERO))
        return self.numbers[name]

    def sign(self) -> int:
        """Pass any signs and return their product, or 0 if there is none."""
        signs = list(iter(lambda: self.tokens.accept("+", "-"), ""))
        return (-1) ** signs.count("-") if signs else 0

    def at_variable(self) -> bool:
        return self.tokens.peek().kind == "name"

    def terms(self, is_objective: bool = False, inside: bool = False) -> Terms:
        first = self.tokens.peek()
        sign = self.sign() or int(first.kind in ("name", "number") or first.text == "[")
        while sign:  # Each turn passes a term.
            if not inside and self.tokens.accept("["):
                yield from self.bracket(sign, is_objective)
            else:
                coefficient, has_variable = self.coefficient()
                yield self.monomial(inside) if has_variable else (), sign * coefficient
            sign = self.sign()

    def bracket(self, sign: int, is_objective: bool) -> Terms:
        terms, factor = list(self.terms(inside=True)), rational(sign)
        self.tokens.expect("]")
        if self.tokens.accept("/"):
            if number(self.tokens.require("number", "2")) != 2:
                raise InputError("only / 2 can follow the quadratic terms in [ ]")
            factor /= 2
        elif is_objective:
            raise InputError("/ 2 must follow the objective's quadratic terms in [ ]")
        return ((m, c * factor) for m, c in terms)

    def coefficient(self) -> tuple[Rational, bool]:
        """Pass a term's number, 1 if it is left out, and tell whether a variable must follow."""
        if self.tokens.peek().kind != "number":
            return Rational(1), True
        token = self.tokens.take()
        if exponent := _EXPONENT.search(token.text):
            self.scientific.setdefault(exponent[0], token)
        return number(token.text), bool(self.tokens.accept("*")) or self.at_variable()

    def monomial(self, inside: bool) -> Monomial:
        """Read a product. A space multiplies in PIP, and for SCIP in a quadratic term in [ ]."""
        word: list[int] = []
        usages = [self.factor(word)]
        while self.at_variable() or self.tokens.peek().text == "*":  # Each turn passes a factor.
            is_spaced = not self.tokens.accept("*")
            if is_spaced and not self.is_pip and not (inside and len(word) == 1):
                raise self.tokens.unexpected("a sign (a space multiplies only in a PIP file)")
            usages.append(self.factor(word))
        for usage in usages:
            usage.terms += 1
            usage.is_factor |= len(usages) > 1
        return tuple(sorted(word))

    def factor(self, word: list[int]) -> Usage:
        """Read a power of a variable, and add its letters to a word."""
        name = self.name()
        letter = self.number_of(name)
        power = Rational(1)
        if self.tokens.accept("^", "**"):
            power = number(self.tokens.require("number", "a nonnegative whole power"))
        if power.denominator != 1:
            raise InputError(f"the power {quote(self.tokens.last.text)} is not polynomial")
        check_degree(len(word) + int(power))
        word += [letter] * int(power)
        return self.usages[name]

    def relation(self) -> Relation:
        text = self.tokens.require("relation", "a sign, <=, >= or =")
        return "<=" if "<" in text else ">=" if ">" in text else "="

    def value(self) -> Rational | float:
        sign = self.sign() or 1
        if self.tokens.accept(*_INFINITY):
            return sign * math.inf
        value = number(self.tokens.require("number", "a number"))
        return sign * (value if value < INFINITE else math.inf)

    def at_range(self) -> bool:
        """Tell whether a number, a relation and a variable come next, as in 1 <= 2 x <= 3."""
        peek = self.tokens.peek
        start = int(peek().text in ("+", "-"))
        is_value = peek(start).kind == "number" or peek(start).text.lower() in _INFINITY
        if not is_value or peek(start + 1).kind != "relation":
            return False
        rest = [peek(start + k) for k in range(2, 6)]
        return any(t.kind == "name" and t.line == peek(start + 1).line for t in rest)

    def left_side(self) -> _Side:
        """Read "a <=" as ">= a"."""
        value = self.value()
        return _Side(_MIRRORED[self.relation()], value)

    def constraint(self) -> None:
        tokens = self.tokens
        self.label()
        line = tokens.peek().line
        sides = [self.left_side()] if self.at_range() else []
        body = self.arithmetic.collect(self.terms())
        relation = self.relation()
        if sides and ({relation, sides[0].relation} != {"<=", ">="} or tokens.last.line != line):
            raise InputError("a range must read a <= ... <= b, on one line")
        sides.append(_Side(relation, self.value()))
        if tokens.peek().text == "->":
            raise InputError("indicator constraints are not supported")
        self.end_of_line("only a number can stand on the right")
        for side in sides:
            self.note_negative_floor(body, side)
            if (value := side.finite()) is not None:
                difference = self.arithmetic.sum([body, Polynomial.constant(-value)])
                self.constraints.append(Constraint.of(difference, side.relation))

    def note_negative_floor(self, body: Polynomial, side: _Side) -> None:
        if side.relation == ">=" and side.value < 0 and len(body.terms) == 1:
            [(monomial, coefficient)] = body.terms.items()
            if len(monomial) == 1 and coefficient == 1:
                self.negative_floors[self.variables[monomial[0]].name] = self.tokens.last.line

    def end_of_line(self, rule: str) -> None:
        self.tokens.accept(";")
        following = self.tokens.peek()
        if following.line == self.tokens.last.line and following.kind != "end":
            raise self.tokens.unexpected(f"a new line ({rule})")

    def bound(self) -> None:
        tokens = self.tokens
        is_value_first = not self.at_variable() or tokens.peek().text.lower() in _INFINITY
        sides = [self.left_side()] if is_value_first else []
        name = self.name()
        variable = self.variables[self.number_of(name)]
        if not sides and tokens.accept("free"):
            sides = [_Side(">=", -math.inf), _Side("<=", math.inf)]
        elif not sides or tokens.peek().kind == "relation":
            relation = self.relation()
            if sides and {relation, sides[0].relation} != {"<=", ">="}:
                raise InputError("two bounds must read a <= x <= b")
            sides.append(_Side(relation, self.value()))
        self.end_of_line("each bound has a line of its own")
        self.usages[name].is_listed = True
        variable.place = f"line {tokens.last.line}"
        for side in sides:
            self.set_bound(variable, side)

    def set_bound(self, v: Variable, side: _Side) -> None:
        """Replace a bound, as all readers do; its author may have wanted both to hold."""
        value = side.finite()
        loosens = False
        if side.relation != "<=":
            if v.name in self.stated_lower and v.lower is not None:
                loosens = value is None or value < v.lower
            v.lower = value
            self.stated_lower.add(v.name)
        if side.relation != ">=":
            if v.upper is not None:
                loosens |= value is None or value > v.upper
            v.upper = value
            self.stated_upper.add(v.name)
        if loosens:
            self.doubt(f"this replaces an earlier, tighter bound on {quote(v.name)}")

    def integer(self, kind: Kind) -> None:
        self.usages[self.name()].is_listed = True
        self.listed.append((kind, self.tokens.last))
        self.tokens.accept(",", ";")

    def settle_integers(self) -> None:
        """Apply the lists. A name that occurs nowhere else is left out, as by CPLEX."""
        in_lower_case = {name.lower(): name for name in self.numbers}
        for kind, (_, name, line) in self.listed:
            if name in self.numbers:
                variable = self.variables[self.numbers[name]]
                variable.place = f"line {line}"
                self.make_whole(variable, kind)
            elif meant := in_lower_case.get(name.lower()):
                raise InputError(
                    f"line {line}: {quote(name)} occurs in no earlier section; "
                    f"is it {quote(meant)}?"
                )

    def make_whole(self, v: Variable, kind: Kind) -> None:
        v.is_integer = True
        if kind is Kind.INTEGERS and not self.is_pip and v.upper is None:
            v.disputed_upper = None if v.name in self.stated_upper else 1  # CPLEX reads a binary.
        if kind is not Kind.BINARIES:
            return
        if (v.lower is not None and v.lower < 0) or (v.upper is not None and v.upper > 1):
            self.doubts.append(
                f"{v.place}: {quote(v.name)} is read as 0 or 1, though its bounds are wider"
            )
        v.lower = max(ZERO, v.lower or ZERO)
        v.upper = Rational(1) if v.upper is None else min(Rational(1), v.upper)

    def check_numbers(self) -> None:
        for name, token in self.scientific.items():
            if name in self.usages:
                self.doubts.append(
                    f"line {token.line}: {quote(token.text)} is read as a number, not as a "
                    f"multiple of the variable {quote(name)}"
                )

    def check_default_lower(self, v: Variable) -> None:
        if v.upper is not None and v.upper < 0:
            raise InputError(
                f"{v.place}: {quote(v.name)} has a negative upper bound, and readers differ on "
                "whether its lower bound is then 0 or -inf; state the lower bound"
            )
        if v.name in self.negative_floors:
            self.doubts.append(
                f"line {self.negative_floors[v.name]}: {quote(v.name)} is still at least 0; only "
                "a line under Bounds lets a variable be negative"
            )
