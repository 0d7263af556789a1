"""What :func:`minimize` is asked, and the polynomial problem that stands for it.

The objective becomes a quotient p / q of polynomials, and its set a polynomial one, perhaps in more
variables. The searches and the judge work on those. Their points are checked against the statement
before they count.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import numeric
from polymoment.atoms.flat_extension import integral_equals
from polymoment.certify.points import CheckedPoint
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.derivation.programs import stated_minimization
from polymoment.judge.derivation.quotients import Denominator, Quotient, as_quotient
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.checking import Checker
from polymoment.judge.statement.problems import OverPoints
from polymoment.model.rewritten import RewrittenSet, read_real
from polymoment.model.sets import SemialgebraicSet, described
from polymoment.model.unknowns import Measure
from polymoment.rewriting.modelling import Model


def read_objective(f: object, K: SemialgebraicSet, sign: int) -> OverPoints:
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
    rewritten
        The polynomial set, with the way from its points back to the user's.
    choice
        How the denominator has been made positive.
    written
        The objective as the user typed it, if it needed no rewriting.
    """

    statement: OverPoints
    quotient: Quotient
    rewritten: RewrittenSet
    choice: Denominator = Denominator.POSITIVE
    written: object = None

    @staticmethod
    def read(f: object, K: SemialgebraicSet, sign: int) -> Objective:
        """Read a function on a set, and rewrite both."""
        statement = read_objective(f, K, sign)
        quotient = as_quotient(statement)
        has_denominator = quotient.denominator is not UNIT
        # Without its reciprocals, the domain of a quotient is the set's own.
        domain = K.domain if has_denominator else statement.domain
        rewritten = RewrittenSet.of(K, domain)
        if has_denominator or rewritten.set is not K:
            return Objective(statement, quotient, rewritten)
        return Objective(statement, quotient, rewritten, written=f)

    def expanded(self, choice: Denominator) -> Objective:
        """Return the same function, with the denominator of that choice."""
        return replace(self, quotient=self.quotient.expanded(choice), choice=choice)

    @property
    def of_denominator(self) -> Objective:
        """The problem of minimising the denominator on the same set."""
        domain = self.quotient.domain
        denominator = self.quotient.denominator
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
        return stated_minimization(self.quotient, self.rewritten.lifting, self.sign)

    @property
    def derivation(self) -> Derivation:
        """How that problem follows from the statement."""
        return Derivation(self.statement, [self.rewritten.rules], self.choice)

    @cached_property
    def _checker(self) -> Checker:
        """What evaluates the statement at a point of the user's variables."""
        return Checker(self.statement.domain)

    def checked(self, found: CheckedPoint) -> CheckedPoint | None:
        """Check a point that the judge has accepted against the statement; None if it fails.

        The value of a point that is not proved is taken from the statement too, since a root can
        turn a rounding error in a new variable into a large one.
        """
        if found.evidence is not None:
            if not self.rewritten.lifting.adds_variables:  # The judge has seen the statement.
                return found
            centre = self.rewritten.exact_point(found.evidence.centre)
            return found if self._checker.at(centre).ruling().holds else None
        place = self._checker.at(self.rewritten.point(found.x))
        if not place.passes():
            return None
        return replace(found, value=self.sign * place.value(self.statement.objective).value)

    def model(self, weight: Polynomial = UNIT, region: Region | None = None) -> Model:
        """State it as a moment problem: minimise L(weight p) subject to L(weight q) = 1.

        For a positive weight, the least value is that of p / q, and is attained by a measure on its
        minimizers (Jibetean and de Klerk). A ``region`` takes the place of the polynomial set.
        """
        p = self.numerator
        q = self.denominator
        if weight is not UNIT:
            p, q = (weight * part for part in self.parts)
        K = self.K if region is None else described(self.K.variables, region)
        mu = Measure(K)
        program = Program((K.core.symbolic,), {0: p}, (integral_equals(q, 1),))
        return Model(measures=(mu,), scalars=(), symbolic=program, sign=self.sign)
