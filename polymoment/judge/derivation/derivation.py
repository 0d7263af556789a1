"""The link between a proof, which is about a polynomial problem, and the user's statement.

A certificate holds a proof, the statement, and the choices that were made in rewriting it. To check
the link, the rules are applied again with those choices, and must give the proof's problem. As the
rules keep the optimum, the proof's bounds then hold for the statement.

One step is only a relaxation: an equation between measures is replaced by finitely many of its
tests. That keeps every lower bound, but no upper one. And a sum-of-squares program is replaced by
another problem altogether, of which ``duality`` says what its bounds mean.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace

from polymoment.algebra.allowance import allowance
from polymoment.algebra.maps import Form
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF
from polymoment.errors import Invalid, PolymomentError
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.duality import alternative, dual, require_solution
from polymoment.judge.derivation.matching import matches
from polymoment.judge.derivation.presolve import Rule, presolved
from polymoment.judge.derivation.programs import (
    Part,
    cover,
    program_of,
    stated_minimization,
    stated_moments,
)
from polymoment.judge.derivation.quotients import Denominator, as_quotient
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.rules import require
from polymoment.judge.statement.form import require_tests, require_well_formed
from polymoment.judge.statement.problems import OverMeasures, OverPoints, OverUnknowns, Statement


@dataclass(frozen=True)
class Derivation:
    """A statement, and the choices by which the rules make a polynomial problem of it.

    Attributes
    ----------
    presolves
        For each polynomial set, the optional rules that were applied to it.
    denominator
        For an objective that is a quotient, the form of its denominator.
    by_pieces
        Whether measures were split at the kinks of their integrands.
    tests
        For each equation between measures, the polynomials that it was tested with.
    by_alternative
        Whether a sum-of-squares program was replaced by its alternative, and not by its dual.
    room
        For a derivation from a file, the bytes that applying the rules may take. It is not saved.
    """

    statement: Statement
    presolves: Sequence[Sequence[Rule]]
    denominator: Denominator = Denominator.POSITIVE
    by_pieces: bool = False
    tests: Sequence[Sequence[Polynomial]] = ()
    by_alternative: bool = False
    room: int | None = None

    def fault(self, proof: st.Proof) -> str | None:
        """Say why a proof is not one about the statement, or return None.

        Whether the proof itself holds is for ``polynomials.verify`` to say.
        """
        try:
            with limits.allowance(proof), self._allowance():
                self._require_link(proof)
        except (Invalid, PolymomentError, limits.TooLarge) as error:
            return str(error)
        except TimeoutError:
            raise
        except Exception:  # sympy has errors of many kinds, and any of them is a refusal.
            return "its parts do not fit together"
        return None

    def _require_link(self, proof: st.Proof) -> None:
        statement = self._rewritten()
        require_well_formed(statement)
        require_tests(statement, self.tests)
        require(matches(proof.problem, self.problem()), "the rules give another problem")
        require_relaxation_suffices(self.statement, proof)
        if isinstance(self.statement, OverUnknowns) and not self.by_alternative:
            require_solution(self.statement, proof)

    def _rewritten(self) -> OverPoints | OverMeasures:
        """Return the statement that the other rules act on: for a program, a moment problem."""
        if not isinstance(self.statement, OverUnknowns):
            return self.statement
        if self.by_alternative:
            return alternative(self.statement)
        return dual(self.statement)

    def _allowance(self) -> AbstractContextManager[None]:
        """Limit what the rules may form from a file. A problem that was typed has no limit."""
        if not self.room:
            return nullcontext()
        return allowance(self.room)

    def problem(self) -> st.Minimization | st.Moments:
        """Apply the rules with these choices, and return the problem as the verifier sees it."""
        statement = self._rewritten()
        if isinstance(statement, OverPoints):
            return self._minimization(statement)
        return self._moments(statement)

    def _minimization(self, statement: OverPoints) -> st.Minimization:
        quotient = as_quotient(statement).expanded(self.denominator)
        [rules] = self.presolves
        lifting = presolved(lift(quotient.domain), rules)
        return stated_minimization(quotient, lifting, statement.sign)

    def _moments(self, statement: OverMeasures) -> st.Moments:
        parts = []
        covering = cover(statement, self.by_pieces)
        for (source, piece), rules in zip(covering, self.presolves, strict=True):
            parts.append(Part(source, piece, presolved(lift(piece.domain), rules)))
        equalities = [*statement.equalities, *self._tested_equations(statement)]
        program = program_of(replace(statement, equalities=equalities), parts)
        liftings = [part.lifting for part in parts]
        return stated_moments(program, liftings, statement.scalars, statement.sign)

    def _tested_equations(self, statement: OverMeasures) -> list[Form]:
        """List the equalities that the tests make of the equations between measures."""
        equalities: list[Form] = []
        for equation, tests in zip(statement.equations, self.tests, strict=True):
            equalities += map(equation.tested, tests)
        return equalities


def require_relaxation_suffices(statement: Statement, proof: st.Proof) -> None:
    """Refuse an upper bound if the statement has an equation between measures.

    Atoms that pass some of its tests need not pass the others, so they prove nothing.
    """
    if isinstance(statement, OverMeasures) and statement.equations:
        require(proof.upper == INF, "finitely many tests of an equation prove no feasibility")
