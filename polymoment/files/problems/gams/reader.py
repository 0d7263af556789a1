"""Follow a GAMS file up to its Solve statement, and expand the model that it solves there."""

from __future__ import annotations

import re

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.sides import Side
from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import Arithmetic
from polymoment.files.problems.gams import slips
from polymoment.files.problems.gams.expressions import Expressions
from polymoment.files.problems.gams.program import Program
from polymoment.files.problems.gams.solve import Request, implied_request, is_solve, stated_request
from polymoment.files.problems.gams.symbols import GamsVariable, Symbols
from polymoment.files.problems.gams.text import GamsStatement, statements
from polymoment.files.problems.gams.words import DECLARATION
from polymoment.files.problems.statements import Constraint, Declared, Relation, Variable
from polymoment.files.problems.tokens import TokenKind, with_plain_operators

#: An integer variable's default upper bound in older releases of GAMS; newer ones have none.
_OLD_INTEGER_UPPER = 100
#: The value of the option intVarUp that asks for that old bound.
_ASKS_FOR_OLD_UPPER = 1
_RELATIONS: dict[str, Relation] = {"=e=": "=", "=g=": ">=", "=l=": "<="}
#: The type of an equation that constrains nothing.
_NO_RELATION = "=n="
#: "$title", "Variables " or "Set " at the start of a line or of a statement.
_TELLTALE = re.compile(rf"(?im)(?:^|;)[ \t]*+(?:\$[a-z]|(?:{DECLARATION}|sets?)\s)")


def is_gams(text: str) -> bool:
    """Tell whether a text holds a directive or a declaration of GAMS."""
    return _TELLTALE.search(text) is not None


def read_gams(text: str, doubts: list[str]) -> Declared:
    """Read the model that the file's one Solve statement solves, or else minimise objvar."""
    text = with_plain_operators(text)
    program = Program(Arithmetic(len(text)))
    remaining = statements(text)
    for statement in remaining:
        if is_solve(statement):
            request = stated_request(statement, program.symbols, doubts)
            break
        program.follow(statement)
    else:
        request = implied_request(text, program, doubts)
    problem = _problem(request, program, doubts)
    slips.check_after_solve(remaining, doubts)
    slips.doubt_declarations(program.declarations, program.symbols, problem, doubts)
    return problem


class _Meanings:
    """What each name stands for in an equation, and the numbers of the variables ``used``."""

    def __init__(self, symbols: Symbols) -> None:
        self.used: set[int] = set()
        self._symbols = symbols
        self._numbers = {v.name.lower(): i for i, v in enumerate(symbols.every(GamsVariable))}

    def of(self, name: str) -> Polynomial:
        number = self._numbers.get(name.lower())
        if number is None:
            return self._symbols.constant(name)
        self.used.add(number)
        return Polynomial.monomial((number,))


def _problem(request: Request, program: Program, doubts: list[str]) -> Declared:
    meanings = _Meanings(program.symbols)
    constraints = []
    for equation in request.equations:
        if equation.definition is None:
            raise InputError(f"line {equation.line}: {quote(equation.name)} is never defined")
        slips.doubt_comments(equation.definition, program.symbols, doubts)
        constraint = _constraint(equation.definition, program.arithmetic, meanings)
        if constraint is not None:
            constraints.append(constraint)
    objective = meanings.of(request.objective.name)
    variables = [
        _variable(symbol, request.is_relaxed, program.int_var_up)
        for symbol in program.symbols.every(GamsVariable)
    ]
    problem = Declared(variables, objective, request.maximize, constraints)
    # A variable that occurs in none of its equations is no part of a GAMS model.
    return problem.reordered(sorted(meanings.used))


def _constraint(
    definition: GamsStatement, arithmetic: Arithmetic, meanings: _Meanings
) -> Constraint | None:
    """Read "e1.. left =G= right" as left - right >= 0."""
    tokens = definition.tokens()
    expressions = Expressions(tokens, arithmetic, meanings.of)
    with tokens.located():
        tokens.require(TokenKind.NAME, "an equation")
        tokens.expect("..")
        left = expressions.sum()
        relation = tokens.require(TokenKind.RELATION, "an operator, =E=, =G= or =L=").lower()
        if relation not in (*_RELATIONS, _NO_RELATION):
            raise InputError(f"equations of type {relation.upper()} are not supported")
        difference = arithmetic.difference(left, expressions.sum())
        tokens.require(TokenKind.END, "an operator or ';'")
    if relation == _NO_RELATION:
        return None
    return Constraint.of(difference, _RELATIONS[relation])


def _variable(symbol: GamsVariable, is_relaxed: bool, int_var_up: int | None) -> Variable:
    variable = Variable(
        symbol.name,
        place=f"line {symbol.line}",
        lower=symbol.bound(Side.LOWER),
        upper=symbol.bound(Side.UPPER),
        is_integer=symbol.type in ("binary", "integer") and not is_relaxed,
    )
    if symbol.type == "integer":
        if int_var_up is None and Side.UPPER not in symbol.assigned:
            variable.disputed_upper = _OLD_INTEGER_UPPER
        if int_var_up == _ASKS_FOR_OLD_UPPER and variable.upper is None:
            variable.upper = Rational(_OLD_INTEGER_UPPER)
    return variable
