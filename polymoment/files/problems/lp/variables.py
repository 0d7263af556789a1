"""What an LP or PIP file says of its variables: which there are, their bounds and their types.

A variable exists from its first use, and is nonnegative unless a line under Bounds says otherwise.
"""

from __future__ import annotations

from typing import NamedTuple

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Extended, Infinity, Rational
from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import check_variables
from polymoment.files.problems.lp.names import Usage
from polymoment.files.problems.lp.sections import Heading
from polymoment.files.problems.lp.words import INFINITY_WORDS
from polymoment.files.problems.statements import Relation, Variable
from polymoment.files.problems.tokens import Token, TokenKind, Tokens


class Comparison(NamedTuple):
    """The end of a row or of a bound, such as "<= 3" or ">= -inf"."""

    relation: Relation
    value: Extended

    def finite_value(self) -> Rational | None:
        """Return the number, or None if it is infinite and the comparison always holds."""
        if not isinstance(self.value, Infinity):
            return self.value
        always_holding = "<=" if self.value > 0 else ">="
        if self.relation != always_holding:
            raise InputError(
                f"nothing is {self.relation} {float(self.value)}; sizes from 1e20 count as infinite"
            )
        return None


class _Listing(NamedTuple):
    """A name under Generals, Integers or Binaries."""

    heading: Heading
    token: Token


class Variables:
    """The variables of a file so far.

    Attributes
    ----------
    usages
        How each name is used. A name that is only listed as an integer is no variable.
    in_order
        The variables, in the order of their first use, which gives them their numbers.
    """

    def __init__(self, doubts: list[str]) -> None:
        self.usages: dict[str, Usage] = {}
        self.in_order: list[Variable] = []
        self._doubts = doubts
        self._numbers: dict[str, int] = {}
        self._listings: list[_Listing] = []
        self._with_stated_lower: set[str] = set()
        self._with_stated_upper: set[str] = set()
        #: By a variable's name, the line of a constraint such as x >= -5.
        self._negative_floors: dict[str, int] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._numbers

    def take_name(self, tokens: Tokens) -> Token:
        """Pass a variable's name, and note that the file has it."""
        name = tokens.require(TokenKind.NAME, "a variable")
        if name not in self.usages:
            if name.lower() in (*INFINITY_WORDS, "nan"):
                raise InputError(f"{quote(name)} is neither a finite number nor a variable")
            check_variables(len(self.usages) + 1)
            self.usages[name] = Usage(tokens.last.line)
        return tokens.last

    def number_of(self, name: Token) -> int:
        """Return a variable's number, and create the variable if it is new."""
        if name.text not in self._numbers:
            self._numbers[name.text] = len(self.in_order)
            self.in_order.append(Variable(name.text, f"line {name.line}", lower=ZERO))
        return self._numbers[name.text]

    def note_row(self, body: Polynomial, comparison: Comparison, line: int) -> None:
        """Remember a constraint such as x >= -5, whose author may take it for a bound."""
        is_negative_floor = comparison.relation == ">=" and comparison.value < 0
        if is_negative_floor and len(body.terms) == 1:
            [(monomial, coefficient)] = body.terms.items()
            if len(monomial) == 1 and coefficient == 1:
                self._negative_floors[self.in_order[monomial[0]].name] = line

    def set_bound(self, name: Token, comparison: Comparison, place: str) -> None:
        """Replace a bound, as all readers do, though its author may have wanted both to hold."""
        variable = self.in_order[self.number_of(name)]
        variable.place = place
        self.usages[variable.name].is_listed = True
        value = comparison.finite_value()
        loosens = False
        if comparison.relation in (">=", "="):
            if variable.name in self._with_stated_lower and variable.lower is not None:
                loosens = value is None or value < variable.lower
            variable.lower = value
            self._with_stated_lower.add(variable.name)
        if comparison.relation in ("<=", "="):
            if variable.upper is not None:
                loosens = loosens or value is None or value > variable.upper
            variable.upper = value
            self._with_stated_upper.add(variable.name)
        if loosens:
            self._doubts.append(
                f"{place}: this replaces an earlier, tighter bound on {quote(variable.name)}"
            )

    def list_as_integer(self, name: Token, heading: Heading) -> None:
        """Note a name of a list. It takes effect at the end, since its bounds may come later."""
        self.usages[name.text].is_listed = True
        self._listings.append(_Listing(heading, name))

    def apply_lists(self, is_pip: bool) -> None:
        """Make the listed variables whole. A name that occurs nowhere else is left out."""
        spellings = {name.lower(): name for name in self._numbers}
        for heading, token in self._listings:
            name = token.text
            if name not in self:
                if meant := spellings.get(name.lower()):
                    raise InputError(
                        f"line {token.line}: {quote(name)} occurs in no earlier section; "
                        f"is it {quote(meant)}?"
                    )
                continue
            variable = self.in_order[self._numbers[name]]
            variable.place = f"line {token.line}"
            variable.is_integer = True
            has_default_upper = variable.upper is None and name not in self._with_stated_upper
            if heading is Heading.BINARIES:
                self._make_binary(variable)
            elif heading is Heading.INTEGERS and has_default_upper and not is_pip:
                variable.disputed_upper = 1  # CPLEX reads a binary.

    def _make_binary(self, variable: Variable) -> None:
        """Intersect the bounds with [0, 1]."""
        lower = ZERO if variable.lower is None else variable.lower
        upper = ONE if variable.upper is None else variable.upper
        if lower < 0 or upper > 1:
            self._doubts.append(
                f"{variable.place}: {quote(variable.name)} is read as 0 or 1, "
                "though its bounds are wider"
            )
        variable.lower = max(lower, ZERO)
        variable.upper = min(upper, ONE)

    def check_default_lower_bounds(self) -> None:
        """Refuse or doubt the lower bound 0 where the file suggests that it is not meant."""
        for variable in self.in_order:
            name = variable.name
            if name in self._with_stated_lower:
                continue
            if variable.upper is not None and variable.upper < 0:
                raise InputError(
                    f"{variable.place}: {quote(name)} has a negative upper bound, and readers "
                    "differ on whether its lower bound is then 0 or -inf; state the lower bound"
                )
            if name in self._negative_floors:
                self._doubts.append(
                    f"line {self._negative_floors[name]}: {quote(name)} is still at least 0; only "
                    "a line under Bounds lets a variable be negative"
                )
