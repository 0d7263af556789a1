"""What :func:`minimize` is asked, and the polynomial problem that stands for it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import numeric
from polymoment.atoms.flat_extension import integral_equals
from polymoment.certify.points import CheckedPoint
from polymoment.judge.derivation.derivation import Derivation, minimization
from polymoment.judge.derivation.quotients import Denominator, Quotient, as_quotient
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.checking import Checker
from polymoment.judge.statement.problems import OverPoints
from polymoment.model.rewritten import RewrittenSet, read_real
from polymoment.model.sets import SemialgebraicSet, described
from polymoment.model.unknowns import Measure
from polymoment.rewriting.modelling import Model


def read_objective(f: Any, K: SemialgebraicSet, sign: int) -> OverPoints:
    """State the minimum (``sign`` 1) or the maximum (-1) of a function on a set."""
    domain, [objective] = read_real(K, [f])
    return OverPoints(domain, objective, sign)


@dataclass(frozen=True)
class Objective:
    """Minimise numerator / denominator on the polynomial set K.

    Attributes
    ----------
    quotient
        The function to minimise, in the statement's letters.
    written
        The objective as the user typed it, if it needed no rewriting.
    """

    statement: OverPoints
    quotient: Quotient
    rewritten: RewrittenSet
    choice: Denominator = Denominator.POSITIVE
    written: Any = None

    @staticmethod
    def read(f: Any, K: SemialgebraicSet, sign: int) -> Objective:
        """Read a function on a set, and rewrite both."""
        statement = read_objective(f, K, sign)
        quotient = as_quotient(statement)
        # Without its reciprocals, the domain of a quotient is the set's own.
        domain = statement.domain if quotient.denominator is UNIT else K.domain
        rewritten = RewrittenSet.of(K, domain)
        is_plain = rewritten.set is K and quotient.denominator is UNIT
        return Objective(statement, quotient, rewritten, written=f if is_plain else None)

    def expanded(self, choice: Denominator) -> Objective:
        """Return the same function, with the denominator of that choice."""
        return replace(self, quotient=self.quotient.expanded(choice), choice=choice)

    @property
    def of_denominator(self) -> Objective:
        """The problem of minimising the denominator on the same set."""
        domain, _, denominator = self.quotient
        quotient = Quotient(domain, denominator, UNIT)
        return Objective(OverPoints(domain, denominator), quotient, self.rewritten)

    @property
    def K(self) -> SemialgebraicSet:
        """The polynomial set."""
        return self.rewritten.set

    @property
    def sign(self) -> int:
        """-1 if the user maximises the negative of this function, and else 1."""
        return self.statement.sign

    @cached_property
    def numerator(self) -> Polynomial:
        """The numerator in K's variables."""
        return self.rewritten.lifting.polynomial(self.quotient.numerator)

    @cached_property
    def denominator(self) -> Polynomial:
        """The denominator in K's variables; ``UNIT`` itself for a polynomial."""
        return self.rewritten.lifting.polynomial(self.quotient.denominator)

    @cached_property
    def parts(self) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator, with numbers for coefficients."""
        return numeric(self.numerator), numeric(self.denominator)

    @cached_property
    def problem(self) -> st.Minimization:
        """The problem as the judge sees it."""
        return minimization(self.quotient, self.rewritten.lifting, self.sign)

    @property
    def derivation(self) -> Derivation:
        """How that problem follows from the statement."""
        return Derivation(self.statement, [self.rewritten.rules], self.choice)

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.statement.domain)

    def checked(self, found: CheckedPoint) -> CheckedPoint | None:
        """Check a point that the judge has accepted against the statement; None if it fails.

        The value of a point that is not proved is taken from the statement too, since a root can
        turn a rounding error in a new variable into a large one.
        """
        if found.evidence:
            if not self.rewritten.lifting.adds_variables:  # The judge has seen the statement.
                return found
            centre = self.rewritten.exact_point(found.evidence.centre)
            return found if self._checker.at(centre).verdict().holds else None
        place = self._checker.at(self.rewritten.point(found.x))
        if not place.passes():
            return None
        return replace(found, value=self.sign * place.value(self.statement.objective).value)

    def model(self, weight: Polynomial = UNIT, region: Region | None = None) -> Model:
        """State it as: minimise L(weight numerator) subject to L(weight denominator) = 1."""
        p, q = self.numerator, self.denominator
        p, q = (p, q) if weight is UNIT else (weight * part for part in self.parts)
        mu = Measure(self.K if region is None else described(self.K.variables, region))
        program = Program((mu.set.core.symbolic,), {0: p}, (integral_equals(q, 1),))
        return Model((mu,), (), program, self.sign)
