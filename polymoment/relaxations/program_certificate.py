"""The certificate of a sum-of-squares program.

Its proof is about a moment problem: the program's dual, or its alternative. This class reads that
proof in the program's own terms, as ``judge.derivation.duality`` justifies.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.rationals import INF, Extended, above, below
from polymoment.algebra.symbolic import brief
from polymoment.errors import CertificateError, InputError
from polymoment.judge.statement.problems import OverUnknowns
from polymoment.model.sequences import MomentSequence
from polymoment.model.unknowns import Measure
from polymoment.outward import between
from polymoment.relaxations.certificate import Certificate
from polymoment.relaxations.terms import Display
from polymoment.reporting import sense_of
from polymoment.rewriting.sos_programs import PosedProgram


@dataclass(frozen=True, eq=False, repr=False)
class ProgramCertificate(Certificate):
    """A program as it was typed, with a solution and its identities, or a proof that it has none.

    The methods that show an identity take one of the program's inequalities, or its number among
    them, where those of a moment problem take a measure.
    """

    #: The user's objects; None for a loaded certificate.
    _posed: PosedProgram | None = None

    @property
    def _program(self) -> OverUnknowns:
        assert self._derivation is not None and isinstance(self._derivation.statement, OverUnknowns)
        return self._derivation.statement

    @property
    def _is_about_alternative(self) -> bool:
        return self._derivation is not None and self._derivation.by_alternative

    @property
    def claim(self) -> str:
        """``"feasible"`` with a solution, ``"infeasible"``, or with neither, ``"bound"``."""
        if self._is_about_alternative:
            return "infeasible" if self._proof.upper < INF else "bound"
        return "bound" if self._proof.multipliers is None else "feasible"

    @property
    def sense(self) -> str:
        """``"minimize"`` or ``"maximize"``."""
        return sense_of(self._program.sign)

    @property
    def lower(self) -> float:
        """The optimum is at least this."""
        return below(self._bounds[0])

    @property
    def upper(self) -> float:
        """The optimum is at most this."""
        return above(self._bounds[1])

    @property
    def _bounds(self) -> tuple[Extended, Extended]:
        """The bounds on the optimum."""
        # First those on the minimum of sign * objective. That is the dual's maximum, whose
        # negative the proof bounds, since the judge knows only minima.
        low, high = -self._proof.upper, -self._proof.lower
        if self._is_about_alternative:  # A minimum over no solutions is infinite.
            low = INF if self.claim == "infeasible" else -INF
            high = INF
        is_minimum = self._program.sign > 0
        return (low, high) if is_minimum else (-high, -low)

    @property
    def bound(self) -> Any:
        """The objective's value at the solution, rounded outwards only if it is irrational."""
        if self.claim == "feasible":
            return super().bound
        return self._program.sign * math.inf

    @property
    def solution(self) -> dict[sympy.Symbol, sympy.Rational]:
        """The value of each unknown. A loaded certificate knows the unknowns only by name."""
        multipliers = self._proof.multipliers
        if multipliers is None or self._is_about_alternative:
            return {}
        unknowns: Sequence[sympy.Symbol] = list(map(sympy.Symbol, self._program.unknowns))
        if self._posed is not None:
            unknowns = self._posed.unknowns
        return dict(zip(unknowns, map(sympy.Rational, multipliers.equalities)))

    def __repr__(self) -> str:
        if self.claim == "infeasible":
            return "Certificate(infeasible)"
        return f"Certificate({self.claim}, the optimum is {between(self.lower, self.upper)})"

    def _claim_formula(self) -> str:
        has_objective = any(owner != CONSTANT for owner in self._program.objective)
        if self.claim == "feasible" and not has_objective:
            return r"\text{the problem is feasible}"
        return super()._claim_formula()

    def _proof_lines(self) -> list[str]:
        if self.claim == "feasible":
            return super()._proof_lines()
        return [rf"\text{{by measures with {sum(self._proof.atoms)} atoms}}"]

    def exact(self, bound: Any = None, **options: Any) -> Certificate:
        """Return the certificate itself, which is in rationals already."""
        if bound is not None:
            raise CertificateError("for another bound, add it to the program as a constraint")
        return self

    def moments(self, measure: Any = None) -> MomentSequence:
        """Return the solver's moments that are dual to an inequality; they prove nothing."""
        return super().moments(self._measure_of(measure))

    def polynomial(self, measure: Any = None) -> Any:
        """Return the polynomial that an inequality's identity shows to be nonnegative."""
        display = self._display(measure)
        return display.write(display.polynomial)

    def _display(self, measure: Any) -> Display:
        if self.claim != "feasible":
            raise CertificateError("the certificate holds no solution, and so no identity")
        identities = self._identities
        if identities.has_split_measure and isinstance(measure, int):  # It numbers the pieces.
            return identities.display(measure)
        own = self._measure_of(measure)
        pieces = [k for k, known in enumerate(identities.measures) if known == own]
        if len(pieces) > 1:
            raise InputError(
                f"that inequality is proved piece by piece; give one of the numbers {pieces}"
            )
        return identities.display(own)

    def _measure_of(self, constraint: Any) -> Measure | Any:
        """Return the measure that is dual to an inequality, or else the inequality's number."""
        count = len(self._program.nonnegativities)
        if constraint is None and count == 1:
            constraint = 0
        if self._posed is not None:
            for number, inequality in enumerate(self._posed.inequalities):
                if constraint in (number, inequality.written):
                    return inequality.measure
        elif constraint in range(count):
            return constraint
        raise InputError(
            f"name one of the program's {count} inequalities, or its number, not "
            f"{brief(constraint)}"
        )
