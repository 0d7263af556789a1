"""The polynomial problem on a statement's liftings, for the searches and for the verifier.

The rules have made each domain a polynomial set. Here the objective and the constraints between
integrals follow them. A search and the check of a certificate both call these functions, so they
arrive at the same problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from polymoment.algebra.maps import CONSTANT, Form, FormMatrix
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.program import Program
from polymoment.judge.derivation.lifting import Lifting
from polymoment.judge.derivation.pieces import Piece, pieces
from polymoment.judge.derivation.quotients import Quotient
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.entries import negated
from polymoment.judge.statement.problems import OverMeasures
from polymoment.judge.statement.stating import Stater


class PieceOf(NamedTuple):
    """A piece of the domain of the statement's measure with the number ``source``."""

    source: int
    piece: Piece


class Part(NamedTuple):
    """A measure of the polynomial problem: that on one lifted piece of the measure ``source``."""

    source: int
    piece: Piece
    lifting: Lifting

    def integrand(self, p: Polynomial) -> Polynomial:
        """Write an integrand of the statement's measure in the variables of this part."""
        return self.lifting.polynomial(self.piece.polynomial(p))


def cover(statement: OverMeasures, by_pieces: bool) -> list[PieceOf]:
    """List the pieces of each measure's domain in turn, or else each domain as one piece."""
    found = []
    for source, domain in enumerate(statement.domains):
        own = pieces(domain) if by_pieces else [Piece(domain, {})]
        found += [PieceOf(source, piece) for piece in own]
    return found


def over_parts(form: Form, parts: Sequence[Part]) -> Form:
    """Write a form of the statement's measures as one of their parts.

    Each part integrates what its source does. The scalars are numbered after the measures, so they
    move up by the number of measures that have been added.
    """
    written: Form = {}
    if CONSTANT in form:
        written[CONSTANT] = form[CONSTANT]
    for owner, part in enumerate(parts):
        if part.source in form:
            written[owner] = part.integrand(form[part.source])
    first_scalar = parts[-1].source + 1
    added_measures = len(parts) - first_scalar
    for owner, factor in form.items():
        if owner >= first_scalar:
            written[owner + added_measures] = factor
    return written


def program_of(statement: OverMeasures, parts: Sequence[Part]) -> Program:
    """Return a statement as a polynomial minimisation, without its equations between measures."""

    def matrix_over_parts(matrix: Sequence[Sequence[Form]]) -> FormMatrix:
        return tuple(tuple(over_parts(form, parts) for form in row) for row in matrix)

    minimised = statement.objective if statement.sign > 0 else negated(statement.objective)
    return Program(
        regions=tuple(part.lifting.region for part in parts),
        objective=over_parts(minimised, parts),
        equalities=tuple(over_parts(form, parts) for form in statement.equalities),
        inequalities=tuple(map(matrix_over_parts, statement.inequalities)),
        scalars=len(statement.scalars),
    )


def stated_minimization(quotient: Quotient, lifting: Lifting, sign: int) -> st.Minimization:
    """State the minimum of a quotient on a polynomial set for the verifier."""
    state = Stater()
    K = state.set(lifting.names, lifting.region, lifting.integers)
    numerator = state.polynomial(lifting.polynomial(quotient.numerator))
    denominator = state.polynomial(lifting.polynomial(quotient.denominator))
    return st.Minimization(K, numerator, denominator, sign)


def stated_moments(
    program: Program, liftings: Sequence[Lifting], scalars: Sequence[str], sign: int
) -> st.Moments:
    """State a program of measures on polynomial sets for the verifier."""
    state = Stater()
    return st.Moments(
        sets=[state.set(own.names, own.region, own.integers) for own in liftings],
        scalars=list(scalars),
        objective=state.form(program.objective),
        equalities=[state.form(form) for form in program.equalities],
        inequalities=[state.matrix_of_forms(matrix) for matrix in program.inequalities],
        sign=sign,
    )
