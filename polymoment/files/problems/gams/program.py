"""Follow the statements of a GAMS file that come before Solve, one by one."""

from __future__ import annotations

from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import Arithmetic
from polymoment.files.problems.gams.assignments import follow_assignment, pass_over
from polymoment.files.problems.gams.declarations import Declarations
from polymoment.files.problems.gams.symbols import Equation, Scalar, Symbols
from polymoment.files.problems.gams.text import GamsStatement
from polymoment.files.problems.tokens import TokenKind, Tokens

#: Statements that only write, for example a solver's file of options.
_OUTPUT = ("display", "file", "files", "put", "putclose")


class Program:
    """The state that the statements so far have left.

    Attributes
    ----------
    int_var_up
        The option intVarUp, if it is given. It settles the default upper bound of integers.
    last_statement
        The one that was followed last.
    """

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.symbols = Symbols()
        self.declarations = Declarations(self.symbols, arithmetic)
        self.int_var_up: int | None = None
        self.last_statement: GamsStatement | None = None

    def follow(self, statement: GamsStatement) -> None:
        """Follow one statement."""
        self.last_statement = statement
        tokens = statement.tokens()
        with tokens.located():
            if statement.is_declaration:
                self.declarations.follow(tokens)
            elif tokens.accept("option", "options"):
                self._options(tokens)
            elif tokens.accept("model", "models"):
                self.declarations.follow_models(tokens)
            elif tokens.sees(*_OUTPUT) and tokens.peek().text not in self.symbols:
                pass_over(tokens)
            else:
                name = tokens.require(TokenKind.NAME, "a statement")
                if tokens.accept(".."):
                    self._define(name, statement)
                    return  # The rest is read at Solve.
                follow_assignment(name, tokens, self.symbols, self.arithmetic)
            tokens.require(TokenKind.END, "';'")

    def _define(self, name: str, statement: GamsStatement) -> None:
        equation = self.symbols.find(name, Equation)
        if equation.definition is not None:
            raise InputError(f"the equation {quote(name)} is defined twice")
        equation.definition = statement

    def _options(self, tokens: Tokens) -> None:
        """Pass the options that do not change the problem.

        A missing ';' would make the next statement look like more options. That one is told by its
        dot, as in x.up = 1 or e1.., or by the name of a scalar.
        """
        while not tokens.at(TokenKind.END) and not tokens.sees("..", "."):
            word = tokens.take().text.lower()
            if word in ("clear", "kill"):
                raise InputError("options that reset a symbol are not supported")
            if word == "intvarup":
                tokens.expect("=")
                value = tokens.accept("0", "1", "2", "3")
                if value is None:
                    raise tokens.unexpected("0, 1, 2 or 3")
                self.int_var_up = int(value)
            elif self.symbols.has(word, Scalar) and tokens.sees("="):
                raise InputError(f"a ';' is missing before {quote(word)}")
