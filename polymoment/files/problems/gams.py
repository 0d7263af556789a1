"""Scalar GAMS models, as GAMS Convert writes them and as MINLPLib and SparsePOP ship them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import rational
from polymoment.errors import InputError
from polymoment.files.problems.arithmetic import Arithmetic
from polymoment.files.problems.gams_expressions import FUNCTIONS, TOKEN, Expressions
from polymoment.files.problems.gams_reader import OPENS_DECLARATION, Reader
from polymoment.files.problems.gams_symbols import TYPES, Symbol, Symbols
from polymoment.files.problems.gams_text import Statement, statements
from polymoment.files.problems.statements import Constraint, Declared, Relation, Variable
from polymoment.files.problems.tokens import Tokens, scan
from polymoment.files.reading import line_at, quote

#: An integer variable's default upper bound in older releases of GAMS; newer ones have none.
_OLD_INTEGER_UPPER = 100
_RELATIONS: dict[str, Relation] = {"=e=": "=", "=g=": ">=", "=l=": "<="}
_MODEL_TYPES = ("lp", "qcp", "nlp", "dnlp", "mip", "miqcp", "minlp")
_RELAXED_TYPES = ("rmip", "rmiqcp", "rminlp")
_SENSES = ("min", "minimizing", "minimising", "max", "maximizing", "maximising")
_SOLVE = re.compile(r"(?i)solve\b")
#: The comment in which GAMS Convert repeats its Solve statement.
_QUOTED_SOLVE = re.compile(r"(?im)^\*[ \t]*+solve\b.*\b(min|max)imizing\b")
_CHANGE = re.compile(r"(?i)\w+\s*\.(?:\.|\s*(?:lo|up|fx)\s*=)")


class _Request(NamedTuple):
    """What a Solve statement asks for."""

    equations: list[Symbol]
    goal: Symbol
    maximize: bool = False
    is_relaxed: bool = False


def read_gams(text: str, doubts: list[str]) -> Declared:
    """Read the model that the file's one Solve statement solves, or else minimise objvar."""
    reader = Reader(Arithmetic(len(text)))
    remaining = statements(text)
    last = None
    for statement in remaining:
        if _SOLVE.match(statement.text):
            request = _request(statement, reader, doubts)
            break
        reader.statement(statement)
        last = statement
    else:
        request = _implied_request(text, last, reader.symbols, doubts)
    problem = _problem(request, reader, doubts)
    _check_after_solve(remaining, doubts)
    _check_declarations(reader, problem, doubts)
    return problem


def _request(statement: Statement, reader: Reader, doubts: list[str]) -> _Request:
    tokens = Tokens(TOKEN, statement.text, statement.line)
    with tokens.located():
        tokens.expect("solve")
        equations = _equations(tokens.require("name", "a model"), reader, doubts)
        kind, sense, goal = "", "", None
        for _ in range(2):  # The two clauses come in either order.
            if not kind and tokens.accept("using", "use", "us"):
                tokens.accept("%")  # %NLP% stands for NLP unless it is set.
                if not (kind := tokens.accept(*_MODEL_TYPES, *_RELAXED_TYPES)):
                    raise tokens.unexpected("a type of optimisation model, such as NLP")
                tokens.accept("%")
            elif not sense and (sense := tokens.accept(*_SENSES)):
                goal = reader.symbols.find(tokens.require("name", "a variable"), "variable")
            else:
                raise tokens.unexpected("'using NLP minimizing objvar', or the like")
        tokens.require("end", "';'")
    assert goal is not None
    return _Request(equations, goal, sense.startswith("max"), kind in _RELAXED_TYPES)


def _equations(name: str, reader: Reader, doubts: list[str]) -> list[Symbol]:
    """Return a model's equations, or all of them if the file declares no model."""
    every = reader.symbols.every("equation")
    if not reader.symbols.every("model"):
        return list(every.values())
    model = reader.symbols.find(name, "model")
    if model.name in reader.complete_models:
        doubts.extend(
            f"line {equation.line}: {quote(equation.name)} is left out, since 'all' means the "
            "equations that are declared before the model"
            for equation in every.values()
            if equation.name not in model.members
        )
    return list(model.members.values())


def _implied_request(
    text: str, last: Statement | None, symbols: Symbols, doubts: list[str]
) -> _Request:
    """Minimise objvar, as SparsePOP does with a file that has no Solve statement."""
    line = last.lines[-1].number if last else 1
    missing = (
        f"line {line}: the file has no statement such as 'Solve m using NLP minimizing objvar;'"
    )
    models = list(symbols.every("model").values())
    is_complete = last is not None and last.is_closed and symbols.every("equation")
    if not is_complete or symbols.kind_of("objvar") != "variable" or len(models) > 1:
        raise InputError(f"{missing}, and may be cut short")
    quoted = _QUOTED_SOLVE.search(text)
    if quoted and quoted[1].lower() == "max":
        raise InputError(f"{missing}, and the one in {line_at(text, quoted.start())} is a comment")
    if quoted or models:
        doubts.append(f"{missing}, and may be cut short; objvar is minimised")
    equations = models[0].members if models else symbols.every("equation")
    return _Request(list(equations.values()), symbols.find("objvar", "variable"))


def _problem(request: _Request, reader: Reader, doubts: list[str]) -> Declared:
    symbols = reader.symbols
    declared = symbols.every("variable")
    numbers = {name: i for i, name in enumerate(declared)}
    used: set[int] = set()

    def meaning(name: str) -> Polynomial:
        if symbols.kind_of(name) != "variable":
            return symbols.constant(name)
        number = numbers[symbols.find(name, "variable").name]
        used.add(number)
        return Polynomial.monomial((number,))

    constraints = []
    for equation in request.equations:
        if equation.definition is None:
            raise InputError(f"line {equation.line}: {quote(equation.name)} is never defined")
        _check_comments(equation.definition, symbols, doubts)
        constraints += _constraints(equation.definition, reader, meaning)
    objective = meaning(request.goal.name)
    variables = [_variable(v, request.is_relaxed, reader.integer_upper) for v in declared.values()]
    # A variable that occurs in none of its equations is no part of a GAMS model.
    return Declared(variables, objective, request.maximize, constraints).reordered(sorted(used))


def _constraints(
    definition: Statement, reader: Reader, meaning: Callable[[str], Polynomial]
) -> list[Constraint]:
    tokens = Tokens(TOKEN, definition.text, definition.line)
    with tokens.located():
        tokens.require("name", "an equation")
        tokens.expect("..")
        expressions = Expressions(tokens, reader.arithmetic, meaning)
        left = expressions.sum()
        relation = tokens.require("relation", "an operator, =E=, =G= or =L=").lower()
        if relation not in (*_RELATIONS, "=n="):
            raise InputError(f"equations of type {relation.upper()} are not supported")
        difference = reader.arithmetic.difference(left, expressions.sum())
        tokens.require("end", "an operator or ';'")
    return [] if relation == "=n=" else [Constraint.of(difference, _RELATIONS[relation])]


def _variable(symbol: Symbol, is_relaxed: bool, integer_upper: str | None) -> Variable:
    is_integer = symbol.type in ("binary", "integer") and not is_relaxed
    place = f"line {symbol.line}"
    variable = Variable(symbol.name, place, symbol.bound("lo"), symbol.bound("up"), is_integer)
    if symbol.type == "integer" and "up" not in symbol.bounds and integer_upper is None:
        variable.disputed_upper = _OLD_INTEGER_UPPER
    if symbol.type == "integer" and variable.upper is None and integer_upper == "1":
        variable.upper = rational(_OLD_INTEGER_UPPER)
    return variable


def _check_comments(definition: Statement, symbols: Symbols, doubts: list[str]) -> None:
    """Doubt each comment within an equation that reads as the rest of a product or a power."""
    for comment in definition.comments:
        tokens = list(scan(TOKEN, comment.text.removeprefix("*").removeprefix("*"), comment.number))
        if not tokens or not comment.text.startswith("*"):
            continue
        opens_factor = tokens[0].kind in ("name", "number") or tokens[0].text == "("
        names = [token.text.lower() for token in tokens if token.kind == "name"]
        is_known = all(symbols.kind_of(name) or name in (*FUNCTIONS, "pi") for name in names)
        is_prose = any({a.kind, b.kind} <= {"name", "number"} for a, b in pairwise(tokens))
        if opens_factor and is_known and not is_prose:
            doubts.append(
                f"line {comment.number}: {quote(comment.text)} is left out, since a * in the "
                "first column starts a comment; indent it if it multiplies"
            )


def _check_after_solve(remaining: Iterable[Statement], doubts: list[str]) -> None:
    """What follows the Solve statement can only report."""
    for statement in remaining:
        text = statement.text
        words = (token.text.lower() for token in scan(TOKEN, text, statement.line))
        if "solve" in words and not OPENS_DECLARATION.match(text):
            raise InputError(f"line {statement.line}: there is a second Solve statement; keep one")
        if _CHANGE.match(text):
            doubts.append(f"line {statement.line}: {quote(text)} has no effect after Solve")


def _check_declarations(reader: Reader, problem: Declared, doubts: list[str]) -> None:
    """Doubt the declarations by which a variable may have missed its type."""
    for symbol, line, words in reader.explanations:
        names = [word for word in words if word not in (*TYPES, "variable", "variables")]
        gives_type = symbol.type not in (None, "free") or any(word in TYPES for word in words)
        if gives_type and names and all(reader.symbols.kind_of(n) == "variable" for n in names):
            doubts.append(
                f"line {line}: GAMS takes the words after {quote(symbol.name)} for a comment; "
                "a comma or a ';' may be missing"
            )
    used = {variable.name for variable in problem.variables}
    doubts.extend(
        f"line {symbol.line}: the {symbol.type} variable {quote(symbol.name)} is new here and in "
        "no equation of the model; it may be misspelt"
        for symbol in reader.born_typed
        if symbol.name not in used
    )
