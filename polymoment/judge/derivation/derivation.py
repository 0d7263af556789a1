"""A statement, and the choices by which the rules make a polynomial problem of it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import NamedTuple

from polymoment.algebra.allowance import allowance
from polymoment.algebra.maps import CONSTANT, Form, multiplied
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import INF
from polymoment.errors import Invalid, PolymomentError
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.lifting import Lifting
from polymoment.judge.derivation.pieces import Piece, pieces
from polymoment.judge.derivation.presolve import Rule, presolved
from polymoment.judge.derivation.quotients import Denominator, Quotient, as_quotient
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Poly
from polymoment.judge.rules import require
from polymoment.judge.statement.form import require_tests, require_well_formed
from polymoment.judge.statement.problems import OverMeasures, OverPoints, Statement
from polymoment.judge.statement.stating import DOUBT_TO_SPARE, Stater


@dataclass(frozen=True)
class Derivation:
    """How the problem that a proof is about follows from the statement.

    Attributes
    ----------
    presolves
        The optional rules that were applied to each polynomial set.
    by_pieces
        Whether measures were split at the kinks of their integrands.
    tests
        For each equation between measures, the polynomials that it was tested with.
    room
        For one from a file, the bytes that applying the rules may take.
    """

    statement: Statement
    presolves: Sequence[Sequence[Rule]]
    denominator: Denominator = Denominator.POSITIVE
    by_pieces: bool = False
    tests: Sequence[Sequence[Polynomial]] = ()
    room: int | None = None

    def problem(self) -> st.Minimization | st.Moments:
        """Apply the rules."""
        statement = self.statement
        if isinstance(statement, OverPoints):
            quotient = as_quotient(statement).expanded(self.denominator)
            [rules] = self.presolves
            return minimization(quotient, presolved(lift(quotient.domain), rules), statement.sign)
        parts = [
            Part(source, piece, presolved(lift(piece.domain), rules))
            for (source, piece), rules in zip(
                cover(statement, self.by_pieces), self.presolves, strict=True
            )
        ]
        tests = zip(statement.equations, self.tests, strict=True)
        tested = [equation.tested(test) for equation, own in tests for test in own]
        relaxed = replace(statement, equalities=[*statement.equalities, *tested])
        liftings = [part.lifting for part in parts]
        return moments(program_of(relaxed, parts), liftings, statement.scalars, statement.sign)

    def fault(self, proof: st.Proof) -> str | None:
        """Say why a proof, if it holds, is not one about the statement; or return None."""
        try:
            with limits.allowance(proof), allowance(self.room) if self.room else nullcontext():
                require_well_formed(self.statement)
                require_tests(self.statement, self.tests)
                require(covers(proof.problem, self.problem()), "the rules give another problem")
                require_relaxation_suffices(self.statement, proof)
        except (Invalid, PolymomentError, limits.TooLarge) as error:
            return str(error)
        except TimeoutError:
            raise
        except Exception:  # sympy has errors of many kinds, and any of them is a refusal.
            return "its parts do not fit together"
        return None


def require_relaxation_suffices(statement: Statement, proof: st.Proof) -> None:
    """Atoms that pass some tests of an equation between measures need not pass the others."""
    if isinstance(statement, OverMeasures) and statement.equations:
        require(proof.upper == INF, "finitely many tests of an equation prove no feasibility")


def minimization(quotient: Quotient, lifting: Lifting, sign: int) -> st.Minimization:
    """State the minimum of a quotient on a polynomial set for the judge."""
    state = Stater()
    K = state.set(lifting.names, lifting.region, lifting.integers)
    numerator = state.poly(lifting.polynomial(quotient.numerator))
    return st.Minimization(K, numerator, state.poly(lifting.polynomial(quotient.denominator)), sign)


class Part(NamedTuple):
    """A measure of the polynomial problem: one piece of the statement's measure ``source``."""

    source: int
    piece: Piece
    lifting: Lifting


def cover(statement: OverMeasures, by_pieces: bool) -> list[tuple[int, Piece]]:
    """List the pieces of each measure's domain, or else each domain whole, after its number."""
    return [
        (source, piece)
        for source, domain in enumerate(statement.domains)
        for piece in (pieces(domain) if by_pieces else [Piece(domain, {})])
    ]


def over_parts(form: Form, parts: Sequence[Part]) -> Form:
    """Write a form of the statement's measures as one of their parts."""
    measures = parts[-1].source + 1
    written = {CONSTANT: form[CONSTANT]} if CONSTANT in form else {}
    for owner, (source, piece, lifting) in enumerate(parts):
        if source in form:
            written[owner] = lifting.polynomial(piece.polynomial(form[source]))
    scalars = {k - measures + len(parts): c for k, c in form.items() if k >= measures}
    return written | scalars


def program_of(statement: OverMeasures, parts: Sequence[Part]) -> Program:
    """Return the polynomial program of a statement, without its equations between measures."""
    minimised = (
        statement.objective if statement.sign > 0 else multiplied(statement.objective, -UNIT)
    )
    return Program(
        regions=tuple(part.lifting.region for part in parts),
        objective=over_parts(minimised, parts),
        equalities=tuple(over_parts(form, parts) for form in statement.equalities),
        inequalities=tuple(
            tuple(tuple(over_parts(form, parts) for form in row) for row in matrix)
            for matrix in statement.inequalities
        ),
        scalars=len(statement.scalars),
    )


def moments(
    program: Program, liftings: Sequence[Lifting], scalars: Sequence[str], sign: int
) -> st.Moments:
    """State a program of measures on polynomial sets for the judge."""
    state = Stater()
    return st.Moments(
        [state.set(own.names, own.region, own.integers) for own in liftings],
        list(scalars),
        state.form(program.objective),
        list(map(state.form, program.equalities)),
        list(map(state.matrix, program.inequalities)),
        sign,
    )


def covers(proved: object, derived: object) -> bool:
    """Tell whether two problems are the same, but for how irrational coefficients were rounded."""
    if proved == derived:
        return True
    if is_dataclass(proved) and type(proved) is type(derived):
        names = (field.name for field in fields(proved))
        return all(covers(getattr(proved, name), getattr(derived, name)) for name in names)
    if isinstance(proved, list) and isinstance(derived, list):
        return len(proved) == len(derived) and all(map(covers, proved, derived))
    if isinstance(proved, dict) and isinstance(derived, dict) and proved.keys() == derived.keys():
        if all(isinstance(key, tuple) for key in proved):
            return _encloses(proved, derived)
        return all(covers(proved[owner], derived[owner]) for owner in proved)
    return False


def _encloses(proved: Poly, derived: Poly) -> bool:
    """Whether each true coefficient is within the error that the proof allows for.

    The error of the coefficient of a word w is that of (u, *w), for a negative letter u.
    """
    errors = {word[1:]: word for word in derived if word and word[0] < 0}
    for word in derived.keys() - errors.values():
        distance = abs(proved[word] - derived[word])
        if word in errors:
            true_error = derived[errors[word]] / DOUBT_TO_SPARE
            if distance + true_error > abs(proved[errors[word]]):
                return False
        elif distance:
            return False
    return True
