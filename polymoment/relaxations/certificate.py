"""The certificate that results carry: a problem, a claim about it, and the evidence."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np
import sympy

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.rationals import (
    INF,
    ZERO,
    Rational,
    above,
    below,
    nearest,
    rational,
)
from polymoment.algebra.symbolic import brief
from polymoment.clock import interruptible
from polymoment.errors import CertificateError, InputError, Invalid
from polymoment.files.writing import write_atomically
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.formats import polynomials as certificates
from polymoment.judge.formats import sealed
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.judge.polynomials.bounds import Case, apply
from polymoment.judge.statement.stating import polynomial
from polymoment.model.reader import Reader
from polymoment.model.sequences import MomentSequence
from polymoment.model.unknowns import Measure
from polymoment.outward import bound_text
from polymoment.relaxations.claims import Claim
from polymoment.relaxations.solved import Solved
from polymoment.relaxations.terms import Display, EqualityTerm, SquaresTerm
from polymoment.rewriting import version_1
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.questions import questions
from polymoment.settings import TIME_LIMIT, Settings, limited, require_limit

#: An exact bound gives away these fractions of the bound's size, tried in turn.
CONCESSIONS = (1e-6, 1e-4)
#: No concession is smaller than this fraction of the objective's coefficients.
LEAST_CONCESSION = 1e-2
#: A small file must not be able to keep its reader busy. So the check of a loaded certificate gets
#: these seconds, and one more for so many bytes: about ten times what a long proof needs.
CHECK_SECONDS, BYTES_PER_SECOND = 4.0, 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """A problem as it was typed, bounds on its optimum, and a proof that needs no solver.

    A bound from one relaxation is, for each measure, an identity  polynomial = squares + equality
    terms + residual, whose residual is bounded on a box that holds the set. For a minimum, the
    polynomial is the objective less a constant; for a maximum, the reverse; for an empty set, a
    negative constant; for given moments, the separator. If the proof has several cases or pieces,
    the methods that show an identity solve for one, whose bound may be weaker. Methods that take a
    measure need it only if the problem has several.
    """

    _proof: st.Proof
    _measures: Sequence[Measure] = ()
    _source: tuple[Solved, Claim] | None = None
    _plain: Callable[[], Certificate | None] | None = None
    _exact: bool = False
    _intact: bool = True
    #: How the proof's problem follows from the statement; None in a file of version 1.
    _derivation: Derivation | None = None
    _check_seconds: float | None = None

    @staticmethod
    def of(
        proof: st.Proof,
        model: Model,
        source: tuple[Solved, Claim] | None,
        plain: Callable[[], Certificate | None] | None = None,
    ) -> Certificate:
        """Wrap a proof about a model of measures; not for users."""
        return Certificate(proof, model.measures, source, plain, _derivation=model.derivation)

    @property
    def claim(self) -> str:
        """``"bound"``, ``"infeasible"`` or ``"unbounded"``."""
        if self._proof.lower == INF:
            return "infeasible"
        return "unbounded" if self._proof.upper == -INF else "bound"

    @property
    def sense(self) -> str:
        """``"minimize"`` or ``"maximize"``."""
        return "minimize" if self._proof.problem.sign > 0 else "maximize"

    @property
    def lower(self) -> float:
        """The optimum is at least this, in the problem's own sense."""
        proof = self._proof
        return below(proof.lower if proof.problem.sign > 0 else -proof.upper)

    @property
    def upper(self) -> float:
        """The optimum is at most this."""
        proof = self._proof
        return above(proof.upper if proof.problem.sign > 0 else -proof.lower)

    @property
    def bound(self) -> Any:
        """``lower`` for a minimum and ``upper`` for a maximum; a sympy rational if ``is_exact``."""
        sign, bound = self._proof.problem.sign, self._proof.lower
        if self._exact and bound not in (INF, -INF):
            return sign * sympy.Rational(bound)
        return sign * below(bound) + 0.0

    @property
    def is_exact(self) -> bool:
        """Whether the identity has no residual, as after :meth:`exact`. Either is a proof."""
        return self._exact

    def proved_point(self) -> list[Rational]:
        """List the coordinates of the proof's feasible point, if it has one; not for users."""
        return list(self._proof.point.centre) if self._proof.point else []

    def fault(
        self, *problem: Any, time_limit: float | Literal["auto"] | None = "auto"
    ) -> str | None:
        """Say why :meth:`verify` fails, or return None if it does not."""
        seconds = self._check_seconds if time_limit == "auto" else time_limit
        if seconds is None:
            seconds = math.inf
        require_limit("time_limit", seconds)
        if problem and not self._is_about(problem):
            return "it is about another problem"
        if not self._intact:
            return "it was changed after it was written: its checksum does not match"
        try:
            with clock.within(seconds):
                return self._own_fault()
        except TimeoutError:
            raise CertificateError(
                f"the certificate was not checked within the limit of {seconds:.3g} s, so it is "
                "neither valid nor invalid; raise time_limit"
            ) from None

    def _is_about(self, problem: Sequence[Any]) -> bool:
        if self._derivation is None:
            return any(version_1.is_about(self._proof, asked) for asked in questions(*problem))
        own = self._derivation.statement
        return any(certificates.is_same(own, asked.statement) for asked in questions(*problem))

    def _own_fault(self) -> str | None:
        with interruptible():
            found = self._derivation and self._derivation.fault(self._proof)
        if found:
            return f"its proof is not about its statement: {found}"
        found = verify.fault(self._proof)
        return found and f"its evidence does not prove its claim: {found}"

    def verify(self, *problem: Any, time_limit: float | Literal["auto"] | None = "auto") -> bool:
        """Check the proof in rationals; with a problem, also that it is about that problem alone.

        The problem is ``f, K``, or ``moments, K``, or a :class:`MomentProblem` or a loaded one.
        Past ``time_limit``, this raises :class:`CertificateError`. By default only a loaded
        certificate has one: 4 seconds, and one more for each 100 kB of its file.
        """
        return self.fault(*problem, time_limit=time_limit) is None

    def to_json(self) -> str:
        """Return the certificate in its saved format."""
        if not self._intact:
            raise CertificateError("a certificate whose checksum does not match is not saved again")
        return certificates.dumps(self._proof, self._derivation)

    @staticmethod
    def from_json(text: str | bytes) -> Certificate:
        """Read the saved format. This checks the form alone; :meth:`verify` checks the claim."""
        seconds = CHECK_SECONDS + len(text) / BYTES_PER_SECOND
        try:
            with clock.within(seconds), interruptible():
                proof, derivation, is_intact = certificates.loads(text)
        except TimeoutError:
            raise CertificateError(
                f"the certificate was not read within the limit of {seconds:.3g} s"
            ) from None
        return Certificate(proof, _intact=is_intact, _derivation=derivation, _check_seconds=seconds)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate to a file, atomically."""
        write_atomically(path, self.to_json())

    @property
    def multipliers(self) -> Floats:
        """The multiplier of each equality between integrals, in the order they were given."""
        given = self._proof.multipliers
        levels = given.equalities if given else [self._display(None).identity.level]
        return np.array(list(map(nearest, levels)))

    def moments(self, measure: Measure | None = None) -> MomentSequence:
        """Return the solver's moments in the relaxation behind the bound; they prove nothing."""
        if self._source is None:
            raise CertificateError("the certificate was loaded, or comes from no single relaxation")
        return self._source[0].moments(measure)

    def dual(self, equation: Any, expand: bool = True) -> Any:
        """Return the multiplier v of an equation ``Eq(left, right)`` between measures.

        Adding a small measure to ``right`` moves the bound by its integral of v, whether the
        problem minimises or maximises. The coefficients are rational, since floats would cancel at
        a high degree; ``expand=False`` writes v in Chebyshev's polynomials, where they do not.
        """
        if self._source is None or self._proof.multipliers is None:
            raise CertificateError("only the certificate of a solved problem knows its equations")
        model, values = self._source[0].model, self._proof.multipliers.equalities
        rest = iter(values[len(values) - model.symbolic.tested :])
        for own, tests in zip(model.equations, model.tests):
            series = [(test.word, model.sign * c) for test, c in zip(tests, rest)]
            if own.written == equation:
                return own.polynomial(series, expand)
        raise InputError(
            f"{brief(equation)} is not one of the problem's equations between measures"
        )

    @cached_property
    def _replacement(self) -> Certificate:
        if self._plain is None or (found := self._plain()) is None:
            raise CertificateError("the proof is not a single identity, and none was found")
        return found

    @cached_property
    def _displays(self) -> list[Display]:
        proof, problem = self._proof, self._proof.problem
        if isinstance(problem, st.Minimization):
            chains = [proof.steps]
            cases = [Case.of(problem.set, problem.numerator, problem.denominator)]
        elif proof.multipliers is None:
            raise CertificateError("the certificate holds no lower bound, and so no identity")
        else:
            sets, chains = problem.sets, proof.multipliers.steps
            rest = verify.lagrangian(problem, proof.multipliers)
            cases = [Case.of(K, rest.get(owner, {})) for owner, K in enumerate(sets)]
        found = []
        for case, steps, reader in zip(cases, chains, self._readers):
            if not is_identity(steps) or not isinstance(last := steps[-1], st.Identity):
                raise CertificateError("the proof is not a single identity")
            for step in steps[:-1]:
                [case] = apply(case, step)[1]
            found.append(Display(case, last, reader, self._exact))
        return found

    @property
    def _has_pieces(self) -> bool:
        """Whether a measure of a solved problem has an identity for each of several pieces."""
        return len(set(self._measures)) < len(self._measures)

    def _display(self, measure: Measure | int | None) -> Display:
        is_tree = isinstance(self._proof.problem, st.Minimization) and not is_identity(
            self._proof.steps
        )
        if is_tree or self._has_pieces:
            replacement = self._replacement.exact() if self._exact else self._replacement
            return Certificate._display(replacement, None if is_tree else measure)
        return self._displays[self._owner(measure)]

    @cached_property
    def _readers(self) -> list[Reader]:
        problem = self._proof.problem
        sets = [problem.set] if isinstance(problem, st.Minimization) else problem.sets
        own = [mu.set.core.reader for mu in self._measures]
        return own or [Reader(map(sympy.Symbol, K.variables)) for K in sets]

    def _owner(self, measure: Measure | int | None) -> int:
        if measure is None and len(self._readers) == 1:
            return 0
        for owner in range(len(self._readers)):
            if measure in (owner, *self._measures[owner : owner + 1]):
                return owner
        if self._derivation and self._derivation.by_pieces:
            raise InputError(
                f"the proof has an identity for each of {len(self._readers)} pieces of its sets; "
                "give the number of a piece"
            )
        raise InputError(f"name one of the problem's measures, or its number, not {brief(measure)}")

    def squares(self, measure: Measure | None = None) -> list[SquaresTerm]:
        """List the sums of squares with the inequalities that they multiply."""
        return self._display(measure).squares

    def equalities(self, measure: Measure | None = None) -> list[EqualityTerm]:
        """List the multiples of the set's equalities."""
        return self._display(measure).equalities

    def polynomial(self, measure: Measure | None = None) -> Any:
        """Return the polynomial that the identity shows to be nonnegative on the set."""
        if self._has_pieces:
            return self._replacement.polynomial(measure)
        problem, given = self._proof.problem, self._proof.multipliers
        if given and isinstance(problem, st.Moments) and not all(map(is_identity, given.steps)):
            owner, rest = self._owner(measure), verify.lagrangian(problem, given)
            return self._readers[owner].write(polynomial(rest.get(owner, {})))
        return (display := self._display(measure)).write(display.polynomial)

    def residual(self, measure: Measure | None = None) -> Any:
        """Return what the terms leave of the polynomial."""
        return (display := self._display(measure)).write(display.residual)

    def identity(self, measure: Measure | None = None) -> Any:
        """Return the whole identity as an unevaluated sympy equation."""
        terms: list[Any] = [*self.squares(measure), *self.equalities(measure)]
        right = sympy.Add(*(t.expression for t in terms), self.residual(measure), evaluate=False)
        return sympy.Eq(self.polynomial(measure), right, evaluate=False)

    def exact(
        self, bound: Any = None, *, solver: str | None = None, time_limit: float | None = TIME_LIMIT
    ) -> Certificate:
        """Round to an identity without a residual, for ``bound`` or for a slightly weaker bound.

        Floats in the problem count as the decimals they print as. Raises
        :class:`CertificateError` if no such identity is found.
        """
        settings, proof = Settings(solver, None, time_limit), self._proof
        wanted = None if bound is None else proof.problem.sign * rational(Fraction(str(bound)))
        if self._exact and wanted in (None, proof.lower):
            return self
        with suppress(TimeoutError), limited(settings):
            if self._source is None:
                return self._replacement.exact(bound, solver=solver, time_limit=clock.remaining())
            solved, claim = self._source
            if any(p.origin is Origin.IRRATIONAL for p in solved.model.program.polynomials):
                raise CertificateError("the problem has irrational coefficients")
            for level in [INF] if proof.lower == INF else self._levels(solved, wanted):
                constant = None if solved.is_ray else claim.constant(level)
                for multipliers in solved.exact(constant, settings):
                    with suppress(Invalid):
                        if (found := claim.proof(multipliers)).lower >= level:
                            ends = {
                                "upper": proof.upper,
                                "point": proof.point,
                                "atoms": proof.atoms,
                            }
                            return replace(
                                self, _proof=replace(found, lower=level, **ends), _exact=True
                            )
        raise CertificateError(
            "no rational identity was found; ask for a weaker bound, or allow more time"
        )

    def _levels(self, solved: Solved, wanted: Number | None) -> list[Number]:
        if wanted is not None:
            return [wanted]
        if not math.isfinite(bound := below(self._proof.lower)):
            return []
        size = LEAST_CONCESSION * np.abs(solved.built.sdp.cost[1:]).max(initial=0.0)
        size = max(abs(bound), size) or 1.0
        steps = ((ZERO + 10) ** math.floor(math.log10(c * size)) for c in CONCESSIONS)
        return [((rational(bound) / step).floor() - 1) * step for step in steps]

    def __repr__(self) -> str:
        claim = self.claim
        if claim == "bound":
            bound = Fraction(self.bound.p, self.bound.q) if hasattr(self.bound, "q") else self.bound
            claim = f"bound={bound_text(bound, self.sense)}"
        order = f", order={self._source[0].built.options.order}" if self._source else ""
        return f"Certificate({claim}{order}, exact={self.is_exact})"


def is_identity(steps: Sequence[st.Inference]) -> bool:
    """Tell whether a proof has a single case, in the given variables, that an identity ends."""
    others = (st.Split, st.Vanish, st.Lift, st.Critical)
    return bool(steps) and not any(isinstance(step, others) for step in steps)


def load_certificate(path: str | os.PathLike[str]) -> Certificate:
    """Read a saved certificate; raise :class:`CertificateError` if it is malformed.

    Nothing in the file is evaluated, and nothing is believed until :meth:`Certificate.verify`.
    """
    data = sealed.read_bytes(path)
    try:
        return Certificate.from_json(data)
    except CertificateError as error:
        raise CertificateError(f"{os.fspath(path)}: {error}") from None
