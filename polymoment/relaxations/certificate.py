"""The certificate that results carry: a problem, a claim about it, and the evidence.

This is the user's view of a proof. The checking is the judge's, saving and loading are in
files/certificates.py, the identities are found by shown_identities.py, and exact_bounds.py rounds
them to rationals.

A proof is always about a minimum. For a maximum it is about the objective's negative, so its bounds
change sign and place on the way out.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, Literal, Self, cast

import numpy as np
import sympy

from polymoment import clock, layout
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import INF, Rational, above, below, fraction, nearest, rational
from polymoment.algebra.symbolic import brief
from polymoment.errors import CertificateError, InputError
from polymoment.files.certificates import BaseCertificate
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.formats import polynomials as saved_format
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials import verify
from polymoment.judge.statement.problems import OverUnknowns
from polymoment.model.sequences import MomentSequence
from polymoment.model.unknowns import Measure
from polymoment.outward import bound_text
from polymoment.relaxations.certificate_formulas import claim_formula, proof_formulas
from polymoment.relaxations.claims import Claim
from polymoment.relaxations.exact_bounds import exact_proof, plain_proof
from polymoment.relaxations.shown_identities import ShownIdentities
from polymoment.relaxations.solved import Solved
from polymoment.relaxations.terms import Display, EqualityTerm, SquaresTerm
from polymoment.reporting import sense_of
from polymoment.rewriting import version_1
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.questions import questions
from polymoment.settings import TIME_LIMIT, Settings, limited, require_limit
from polymoment.solvers.registry import Solver

#: A small file must not be able to keep its reader busy, so its check gets only these seconds.
CHECK_SECONDS = 4.0
#: It gets one second more for so many bytes, which is about ten times what a long proof needs.
BYTES_PER_SECOND = 100_000

TimeLimit = float | Literal["auto"] | None
#: Solves a problem again, for a proof that is one identity for each measure.
SolveForIdentity = Callable[[], "Certificate | None"]


@dataclass(frozen=True, eq=False, repr=False)
class Certificate(BaseCertificate):
    """A problem as it was typed, bounds on its optimum, and a proof that needs no solver.

    A bound from one relaxation is, for each measure, an identity  polynomial = squares + equality
    terms + residual, whose residual is bounded on a box that holds the set. For a minimum, the
    polynomial is the objective less a constant; for a maximum, the reverse; for an empty set, a
    negative constant; for given moments, the separator. If the proof has several cases or pieces,
    the methods that show an identity solve for one, whose bound may be weaker. Methods that take a
    measure need it only if the problem has several.
    """

    _proof: st.Proof
    #: The user's measure on each of the proof's sets; empty for a loaded certificate.
    _measures: Sequence[Measure] = ()
    #: The solved relaxation that gave the bound, if a single one did.
    _source: tuple[Solved, Claim] | None = None
    _solve_for_identity: SolveForIdentity | None = None
    #: How the proof's problem follows from the statement; None in a file of version 1.
    _derivation: Derivation | None = None
    _is_exact: bool = False
    #: The default time limit of a check.
    _check_seconds: float = math.inf

    # The claim.

    @property
    def claim(self) -> str:
        """``"bound"``, ``"infeasible"`` or ``"unbounded"``."""
        if self._proof.lower == INF:
            return "infeasible"
        if self._proof.upper == -INF:
            return "unbounded"
        return "bound"

    @property
    def sense(self) -> str:
        """``"minimize"`` or ``"maximize"``."""
        return sense_of(self._proof.problem.sign)

    @property
    def lower(self) -> float:
        """The optimum is at least this, in the problem's own sense."""
        if self.sense == "minimize":
            return below(self._proof.lower)
        return below(-self._proof.upper)

    @property
    def upper(self) -> float:
        """The optimum is at most this."""
        if self.sense == "minimize":
            return above(self._proof.upper)
        return above(-self._proof.lower)

    @property
    def bound(self) -> Any:
        """``lower`` for a minimum and ``upper`` for a maximum; a sympy rational if ``is_exact``."""
        bound = self._printable_bound()
        return sympy.Rational(bound) if isinstance(bound, Fraction) else bound

    def _printable_bound(self) -> Fraction | float:
        if self._is_exact and isinstance(self._proof.lower, Rational):
            return self._proof.problem.sign * fraction(self._proof.lower)
        return self.lower if self.sense == "minimize" else self.upper

    @property
    def is_exact(self) -> bool:
        """Whether the identity has no residual, as after :meth:`exact`. Either is a proof."""
        return self._is_exact

    def __repr__(self) -> str:
        parts = [self.claim]
        if self.claim == "bound":
            parts = [f"bound={bound_text(self._printable_bound(), self.sense)}"]
        if self._source is not None:
            solved, _ = self._source
            parts.append(f"order={solved.built.options.order}")
        parts.append(f"exact={self.is_exact}")
        return f"Certificate({', '.join(parts)})"

    def _repr_latex_(self) -> str:
        claim = [self._claim_formula()]
        sections = [(r"\text{claim}", claim), (r"\text{proof}", self._proof_lines())]
        return layout.displayed(layout.labelled(sections))

    def _claim_formula(self) -> str:
        """Typeset where the optimum lies."""
        return claim_formula(self, is_bound_lower=self._proof.problem.sign > 0)

    def _proof_lines(self) -> list[str]:
        """Typeset the proof's own identities, without solving for any."""
        is_alternative = self._derivation is not None and self._derivation.by_alternative
        return [] if is_alternative else proof_formulas(self._identities)

    # Checking it.

    def verify(self, *problem: Any, time_limit: TimeLimit = "auto") -> bool:
        """Check the proof in rationals; with a problem, also that it is about that problem alone.

        The problem is ``f, K``, or ``moments, K``, or a :class:`MomentProblem` or a loaded one.
        Past ``time_limit``, this raises :class:`CertificateError`. By default only a loaded
        certificate has one: 4 seconds, and one more for each 100 kB of its file.
        """
        return super().verify(*problem, time_limit=time_limit)

    def fault(self, *problem: Any, time_limit: TimeLimit = "auto") -> str | None:
        """Say why :meth:`verify` fails, or return None if it does not."""
        if time_limit == "auto":
            time_limit = self._check_seconds
        if time_limit is None:
            time_limit = math.inf
        require_limit("time_limit", time_limit)
        return super().fault(*problem, seconds=time_limit)

    def _subject_fault(self, *problem: Any) -> str | None:
        for question in questions(*problem):
            if self._derivation is None:
                is_same = version_1.is_about(self._proof, question)
            else:
                is_same = saved_format.is_same(self._derivation.statement, question.statement)
            if is_same:
                return None
        return "it is about another problem"

    def _evidence_fault(self, seconds: float) -> str | None:
        try:
            with clock.within(seconds):
                return _proof_fault(self._proof, self._derivation)
        except TimeoutError:
            raise CertificateError(
                f"the certificate was not checked within the limit of {seconds:.3g} s, so it is "
                "neither valid nor invalid; raise time_limit"
            ) from None

    # Its file.

    def _dumps(self) -> str:
        return saved_format.dumps(self._proof, self._derivation)

    @classmethod
    def _loads(cls, text: str | bytes) -> tuple[Self, bool]:
        seconds = CHECK_SECONDS + len(text) / BYTES_PER_SECOND
        try:
            with clock.within(seconds), clock.interruptible():
                saved = saved_format.loads(text)
        except TimeoutError:
            raise CertificateError(
                f"the certificate was not read within the limit of {seconds:.3g} s"
            ) from None
        certificate = cls(saved.proof, _derivation=saved.derivation, _check_seconds=seconds)
        if saved.derivation is not None and isinstance(saved.derivation.statement, OverUnknowns):
            from polymoment.relaxations.program_certificate import ProgramCertificate

            # It is a subclass, so it cannot be imported before this class is defined.
            about_program = ProgramCertificate(**{**vars(certificate), "_is_exact": True})
            return cast(Self, about_program), saved.is_intact
        return certificate, saved.is_intact

    # The relaxation behind the bound.

    @property
    def multipliers(self) -> Floats:
        """The multiplier of each equality between integrals, in the order they were given."""
        if self._proof.multipliers is not None:
            values = self._proof.multipliers.equalities
        else:  # A minimum has one such equality: that the mass is 1.
            values = [self._display(None).identity.level]
        return np.array([nearest(value) for value in values])

    def moments(self, measure: Measure | None = None) -> MomentSequence:
        """Return the solver's moments in the relaxation behind the bound; they prove nothing."""
        if self._source is None:
            raise CertificateError("the certificate was loaded, or comes from no single relaxation")
        solved, _ = self._source
        return solved.moments(measure)

    def dual(self, equation: Any, expand: bool = True) -> Any:
        """Return the multiplier v of an equation ``Eq(left, right)`` between measures.

        Adding a small measure to ``right`` moves the bound by its integral of v, whether the
        problem minimises or maximises. The coefficients are rational, since floats would cancel at
        a high degree; ``expand=False`` writes v in Chebyshev's polynomials, where they do not.
        The equation may be given by its number among those between measures.
        """
        if self._source is None or self._proof.multipliers is None:
            raise CertificateError("only the certificate of a solved problem knows its equations")
        solved, _ = self._source
        return _dual_polynomial(solved.model, self._proof.multipliers.equalities, equation, expand)

    # Its identities.

    def squares(self, measure: Measure | None = None) -> list[SquaresTerm]:
        """List the sums of squares with the inequalities that they multiply."""
        return self._display(measure).squares

    def equalities(self, measure: Measure | None = None) -> list[EqualityTerm]:
        """List the multiples of the set's equalities."""
        return self._display(measure).equalities

    def polynomial(self, measure: Measure | None = None) -> Any:
        """Return the polynomial that the identity shows to be nonnegative on the set."""
        if self._identities.has_split_measure:
            return self._solved_again.polynomial(measure)
        polynomial = self._identities.polynomial_without_identity(measure)
        if polynomial is not None:
            return polynomial
        display = self._display(measure)
        return display.write(display.polynomial)

    def residual(self, measure: Measure | None = None) -> Any:
        """Return what the terms leave of the polynomial."""
        display = self._display(measure)
        return display.write(display.residual)

    def identity(self, measure: Measure | None = None) -> Any:
        """Return the whole identity as a sympy equation, whose squares are not multiplied out."""
        return self._display(measure).equation

    def exact(
        self,
        bound: Any = None,
        *,
        solver: Solver | None = None,
        time_limit: float | None = TIME_LIMIT,
    ) -> Certificate:
        """Round to an identity without a residual, for ``bound`` or for a short one next to ours.

        Its fractions are as short as rounding can make them, so a weaker bound gets shorter ones.
        Floats in the problem count as the decimals they print as. Raises
        :class:`CertificateError` if no such identity is found.
        """
        settings = Settings(solver, time_limit=time_limit)
        wanted = None
        if bound is not None:
            wanted = self._proof.problem.sign * _as_rational(bound)
        if self._is_exact and wanted in (None, self._proof.lower):
            return self
        with suppress(TimeoutError), limited(settings):
            if self._source is not None:
                solved, claim = self._source
                proof = exact_proof(self._proof, solved, claim, wanted, settings)
            elif self._as_identity is not None:
                return self._as_identity.exact(bound, solver=solver, time_limit=clock.remaining())
            else:
                proof = plain_proof(self._proof, wanted, settings)
            if proof is not None:
                return replace(self, _proof=proof, _is_exact=True)
        raise CertificateError(
            "no rational identity was found; ask for a weaker bound, or allow more time"
        )

    @cached_property
    def _identities(self) -> ShownIdentities:
        is_by_pieces = self._derivation is not None and self._derivation.by_pieces
        return ShownIdentities(self._proof, self._measures, self._is_exact, is_by_pieces)

    @cached_property
    def _as_identity(self) -> Certificate | None:
        """What the hierarchy alone makes of the same problem, if that is the same kind of claim."""
        found = None if self._solve_for_identity is None else self._solve_for_identity()
        if found is None or (self.claim == "infeasible" and found.claim != "infeasible"):
            return None
        return found

    @cached_property
    def _solved_again(self) -> Certificate:
        """A certificate for the same problem that is one identity for each measure."""
        if self._as_identity is not None:
            return self._as_identity
        was_solved_here = self._solve_for_identity is not None
        if was_solved_here and self._source is None:
            with suppress(CertificateError):
                return self.exact()
        raise CertificateError("the proof is not a single identity, and none was found")

    def _display(self, measure: Measure | None) -> Display:
        """Return a measure's identity: the proof's own, or else one that is solved for now."""
        is_tree = self._identities.is_tree
        if not is_tree and not self._identities.has_split_measure:
            return self._identities.display(measure)
        other = self._solved_again
        if self._is_exact:
            other = other.exact()
        # A minimum that is solved again has a new measure, which is its only one.
        return Certificate._display(other, None if is_tree else measure)


def certificate_of(
    proof: st.Proof,
    model: Model,
    source: tuple[Solved, Claim] | None,
    solve_for_identity: SolveForIdentity | None = None,
) -> Certificate:
    """Wrap a proof about a model of measures."""
    return Certificate(proof, model.measures, source, solve_for_identity, model.derivation)


def proved_point(certificate: Certificate | None) -> list[Rational]:
    """List the exact coordinates of a certificate's feasible point; none if it has no point."""
    if certificate is None:
        return []
    point = certificate._proof.point  # noqa: SLF001
    return [] if point is None else list(point.centre)


def load_certificate(path: str | os.PathLike[str]) -> Certificate:
    """Read a saved certificate; raise :class:`CertificateError` if it is malformed.

    Nothing in the file is evaluated, and nothing is believed until :meth:`Certificate.verify`.
    """
    return Certificate.load(path)


def _proof_fault(proof: st.Proof, derivation: Derivation | None) -> str | None:
    """Check that the statement leads to the proof's problem, and then the proof itself."""
    if derivation is not None:
        with clock.interruptible():
            fault = derivation.fault(proof)
        if fault:
            return f"its proof is not about its statement: {fault}"
    fault = verify.fault(proof)
    if fault:
        return f"its evidence does not prove its claim: {fault}"
    return None


def _as_rational(bound: object) -> Rational:
    """Read the bound that a user asks an identity for. A float is the decimal that it prints as."""
    try:
        return rational(Fraction(str(bound)))
    except ValueError:
        raise InputError(
            f"a rational identity needs a finite rational bound, not {brief(bound)}"
        ) from None


def _dual_polynomial(
    model: Model, multipliers: Sequence[Rational], equation: object, expand: bool
) -> sympy.Expr:
    """Add up an equation's test functions, each times its multiplier.

    An equation between measures is relaxed to one equality for each test function. Those
    equalities follow the user's own, equation by equation.
    """
    first_tested = len(multipliers) - model.symbolic.tested
    unread = iter(multipliers[first_tested:])
    for number, (known, tests) in enumerate(zip(model.equations, model.tests)):
        values = list(islice(unread, len(tests)))
        if equation in (number, known.written):
            series = [(test.word, model.sign * value) for test, value in zip(tests, values)]
            return known.polynomial(series, expand)
    raise InputError(
        f"{brief(equation)} is not one of the problem's equations between measures; one that subs "
        "has changed goes by its number among them, from 0"
    )
