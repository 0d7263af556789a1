"""What a GAMS file asks to solve: by its Solve statement, or by SparsePOP's rule without one."""

from __future__ import annotations

import re
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.messages import line_at, quote
from polymoment.files.problems.gams.program import Program
from polymoment.files.problems.gams.symbols import Equation, GamsVariable, Model, Symbols
from polymoment.files.problems.gams.text import GamsStatement
from polymoment.files.problems.tokens import TokenKind, Tokens

_MODEL_TYPES = ("lp", "qcp", "nlp", "dnlp", "mip", "miqcp", "minlp")
#: The types of model in which integer variables count as continuous.
_RELAXED_TYPES = ("rmip", "rmiqcp", "rminlp")
_MINIMIZING = ("min", "minimizing", "minimising")
_MAXIMIZING = ("max", "maximizing", "maximising")
#: The first word of "Solve m using ..."
_SOLVE = re.compile(r"(?i)solve\b")
#: "* Solve m using NLP minimizing objvar;", the comment in which GAMS Convert repeats it.
_SOLVE_IN_COMMENT = re.compile(r"(?im)^\*[ \t]*+solve\b.*\b(?P<sense>min|max)imizing\b")


class Request(NamedTuple):
    """The equations, the variable to optimise, the sense, and whether integrality is dropped."""

    equations: list[Equation]
    objective: GamsVariable
    maximize: bool = False
    is_relaxed: bool = False


def is_solve(statement: GamsStatement) -> bool:
    """Tell whether a statement starts with the word Solve."""
    return _SOLVE.match(statement.text) is not None


def stated_request(statement: GamsStatement, symbols: Symbols, doubts: list[str]) -> Request:
    """Read "Solve m using NLP minimizing objvar", whose two clauses come in either order."""
    tokens = statement.tokens()
    with tokens.located():
        tokens.expect("solve")
        equations = _equations_of(tokens.require(TokenKind.NAME, "a model"), symbols, doubts)
        model_type = None
        objective = None
        maximize = False
        while model_type is None or objective is None:
            if model_type is None and tokens.accept("using", "use", "us"):
                model_type = _model_type(tokens)
            elif objective is None and tokens.sees(*_MINIMIZING, *_MAXIMIZING):
                maximize = tokens.take().text.lower() in _MAXIMIZING
                objective = symbols.find(tokens.require(TokenKind.NAME, "a variable"), GamsVariable)
            else:
                raise tokens.unexpected("'using NLP minimizing objvar', or the like")
        tokens.require(TokenKind.END, "';'")
    return Request(equations, objective, maximize, is_relaxed=model_type in _RELAXED_TYPES)


def _model_type(tokens: Tokens) -> str:
    """Read NLP, or %NLP%, which GAMS Convert writes and which stands for NLP unless it is set."""
    tokens.accept("%")
    model_type = tokens.accept(*_MODEL_TYPES, *_RELAXED_TYPES)
    if model_type is None:
        raise tokens.unexpected("a type of optimisation model, such as NLP")
    tokens.accept("%")
    return model_type


def _equations_of(name: str, symbols: Symbols, doubts: list[str]) -> list[Equation]:
    """Return a model's equations, or all of them if the file declares no model."""
    if not symbols.every(Model):
        return symbols.every(Equation)
    model = symbols.find(name, Model)
    for equation in symbols.every(Equation):
        if model.claims_all and equation.name not in model.equations:
            doubts.append(
                f"line {equation.line}: {quote(equation.name)} is left out, since 'all' means the "
                "equations that are declared before the model"
            )
    return list(model.equations.values())


def implied_request(text: str, program: Program, doubts: list[str]) -> Request:
    """Minimise objvar, as SparsePOP does, unless the file seems to have lost its Solve."""
    symbols = program.symbols
    last = program.last_statement
    last_line = 1 if last is None else last.lines[-1].number
    missing = (
        f"line {last_line}: the file has no statement such as "
        "'Solve m using NLP minimizing objvar;'"
    )
    equations = symbols.every(Equation)
    models = symbols.every(Model)
    ends_properly = last is not None and last.is_closed
    states_one_problem = bool(equations) and symbols.has("objvar", GamsVariable) and len(models) < 2
    if not ends_properly or not states_one_problem:
        raise InputError(f"{missing}, and may be cut short")
    comment = _SOLVE_IN_COMMENT.search(text)
    if comment and comment["sense"].lower() == "max":
        raise InputError(f"{missing}, and the one in {line_at(text, comment.start())} is a comment")
    if comment or models:  # SparsePOP's own files have neither.
        doubts.append(f"{missing}, and may be cut short; objvar is minimised")
    if models:
        equations = list(models[0].equations.values())
    return Request(equations, symbols.find("objvar", GamsVariable))
