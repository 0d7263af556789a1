"""The ledgers for given moments: is there a measure, and which measure is nearest?"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy

from polymoment.algebra.elimination import eliminate
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT, Form, FormMatrix, multiplied
from polymoment.algebra.polynomial import UNIT
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import (
    INF,
    ZERO,
    above,
    nearest,
    rational,
    rounded_to_digits,
)
from polymoment.assembly.plan import Options
from polymoment.atoms.extraction import Atoms, MomentMatrices
from polymoment.atoms.flat_extension import extensions, integral_equals, integrals_of
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import MomentTable
from polymoment.certify.points import checked_point
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number, combine
from polymoment.judge.polynomials.bounds import lowest
from polymoment.judge.polynomials.verify import lagrangian
from polymoment.judge.rules import require
from polymoment.judge.statement.problems import nearness
from polymoment.judge.statement.stating import poly
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.unknowns import Measure
from polymoment.relaxations.claims import MomentClaim
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.acceptance import Accepted, checked_atoms
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.ledger import Strategy
from polymoment.search.moments.optimum import STRATEGIES as GENERAL
from polymoment.search.moments.optimum import MomentLedger
from polymoment.settings import Settings
from polymoment.solvers.outcome import TARGET_ACCURACY


@dataclass(frozen=True)
class Separation:
    """Reads a relaxation's dual as a combination of the given polynomials, nonnegative on K.

    It bounds the distance from the moment cone, in multiples of ``unit``. With ``margins``, it
    shows instead that there is no measure, even if each value may be off by its margin.
    """

    claim: MomentClaim
    data: MomentData
    relaxed: st.Moments
    unit: Number
    margins: list[Number] | None = None

    @property
    def is_bounded(self) -> bool:
        """Whether the judge knows a box; a given mass then pays for a residual."""
        return self.claim.is_bounded

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Ask the judge."""
        rest, data = lagrangian(self.relaxed, multipliers), self.data
        values = list(map(rational, data.given_values))
        rows = {m: {-1: -c} for m, c in rest.get(0, {}).items() if not m or m[0] >= 0}
        rows[-1,] = {-1: rest.get(CONSTANT, {}).get((), ZERO) * rational(data.unit_mass)}
        for k, (p, value) in enumerate(zip(data.given, values)):
            for m, c in [*poly(p).items(), ((-1,), value)]:
                rows.setdefault(m, {})[k] = c
        system = [{k: c for k, c in row.items() if c} for row in rows.values()]
        solved = eliminate(system[::-1], bool, -1, 0).solved
        weights = [solved.get(k, {}).get(-1, ZERO) for k in range(len(values))]
        self._lift(weights, multipliers.steps[0])
        if self.margins is None:
            return self._distance(weights, multipliers)
        room = sum(abs(w) * margin for w, margin in zip(weights, self.margins))
        require(
            room < -sum(map(lambda w, b: w * b, weights, values)),
            "data within the tolerance may have a measure",
        )
        return self.claim.proof(st.Multipliers([-w for w in weights], [], multipliers.steps, True))

    def _lift(self, weights: list[Number], steps: list[st.Inference]) -> None:
        """Raise the weight of a given mass by what the residual may take off the separator."""
        [chain], forms = self.claim.chains, self.data.problem.equalities
        separator = combine((w, form.get(0, {})) for w, form in zip(weights, forms))
        if (low := lowest(replace(chain.case, p=separator), steps)) < 0:
            masses = [k for k, form in enumerate(forms) if list(form.get(0, {})) == [()]]
            require(masses and low > -INF, "the separator is not proved nonnegative")
            weights[masses[0]] -= low / forms[masses[0]][0][()]

    def _distance(self, weights: list[Number], multipliers: st.Multipliers) -> st.Proof:
        """With sum w_i^2 <= s^2:  t + sum w_i e_i / s = sum of blocks, less a multiple of t."""
        length = math.sqrt(above(sum((w * w for w in weights), ZERO))) * (1 + 1e-15)
        require(0 < length < math.inf, "the separator vanishes")
        size = rational(length)
        # The steps prove sum w_i p_i itself nonnegative, so all of the identity is scaled by 1 / s.
        steps = [[_scaled(step, 1 / size) for step in own] for own in multipliers.steps]
        ratios, half = [w / size for w in weights], rational(0.5)
        spare = 1 - sum(r * r for r in ratios)
        grams = [st.Gram([half], [[r, -ZERO - 1]]) for r in ratios]
        grams[0] = st.Gram([half, half * spare], [*grams[0].vectors, [ZERO + 1, ZERO]])
        return self.claim.proof(st.Multipliers([], [*grams, st.Gram([half], [[ZERO + 1]])], steps))

    def constant(self, bound: Number) -> Number:
        """Count a distance in the relaxation's units. Any positive one shows that there is none."""
        return (
            bound * (1 / self.unit) if self.margins is None else self.unit if bound == INF else -INF
        )


def _scaled(step: st.Inference, factor: Number) -> st.Inference:
    assert isinstance(step, st.Identity)

    def gram(g: st.Gram) -> st.Gram:
        dominant = [[factor * c for c in row] for row in g.dominant]
        return replace(g, weights=[factor * w for w in g.weights], dominant=dominant)

    squares = [replace(s, gram=gram(s.gram)) for s in step.squares]
    multiples = [(k, {m: factor * c for m, c in q.items()}) for k, q in step.multiples]
    return replace(step, squares=squares, multiples=multiples)


class Matching(MomentLedger):
    """What the two ledgers share: the data, and where its atoms are looked for."""

    def __init__(
        self, problem: st.Moments, data: MomentData, settings: Settings, rule: RankRule | None
    ) -> None:
        options = Options(data.min_order, memory_limit=settings.memory_limit)
        super().__init__(problem, settings, options, rule)
        self.data = data
        self.adopt_basis()

    def adopt_basis(self) -> None:
        """Let the relaxations work in the data's basis, if it has one."""
        self.options = replace(self.options, bases=(self.data.basis,) if self.data.basis else ())

    def offer_guesses(self, guesses: Iterable[Atoms]) -> None:
        """Refine guesses of the atoms, and submit them."""
        raise NotImplementedError

    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Take the atoms as a guess."""
        self.offer_guesses(Atoms(self.data.frame.local_points(x), w) for x, w in atoms)

    def offer_tables(self, tables: Iterable[MomentTable]) -> None:
        """Submit the atoms of some moments, until one settles the question."""
        for table in () if self.is_settled else tables:
            self.offer_guesses(MomentMatrices(table).candidates(self.rng, self.rule))
            if self.is_settled:
                return

    def extended(self, forms: list[Form], solved: Solved) -> Iterator[MomentTable]:
        """Yield extensions of low rank of some integrals."""
        settings, options = self.settings, solved.built.options
        return extensions(self.data.region, forms, options, settings.solver, self.rng)

    def offer_atoms(self, solved: Solved) -> None:
        """Try the relaxation's own moments, and extensions of its integrals."""
        if not math.isnan(solved.value):
            table = solved.tables[0].scaled(float(self.data.unit_mass))
            self.offer_tables([table])
            self.offer_tables(self.extended(integrals_of(table, self.data.polynomials), solved))

    def scalar_model(
        self, inequalities: list[FormMatrix], scalars: int
    ) -> tuple[Model, tuple[Frame, ...]]:
        """Minimise the first of some scalars over the measures on K."""
        K = self.data.K
        program = Program((K.core.symbolic,), {1: UNIT}, (), tuple(inequalities), scalars)
        return Model((Measure(K),), tuple(sympy.symbols(f"t:{scalars}")), program), (
            self.data.frame,
        )


class Existence(Matching):
    """Keeps a measure that the judge finds to match, or the proof that there is none."""

    def __init__(self, data: MomentData, settings: Settings, rule: RankRule | None) -> None:
        super().__init__(data.problem, data, settings, rule)
        self.measure: AtomicMeasure | None = None

    @property
    def is_settled(self) -> bool:
        """Whether there is a measure or a separator."""
        return self.measure is not None or self.proof.lower == INF

    def relaxed(self) -> tuple[Model, tuple[Frame, ...]]:
        """Minimise t subject to |L(p_i) - b_i| <= t w_i, which has a solution whatever the data."""
        data, inequalities = self.data, list[FormMatrix]()
        for k, (form, weight) in enumerate(zip(data.forms, data.allowed / data.tol)):
            user = {**form, 0: data.from_frame(k).scaled(data.unit_mass)}
            for side in (1, -1):
                scaled = multiplied(user, UNIT.scaled(side / rounded_to_digits(weight, 2)))
                inequalities.append((({**scaled, 1: UNIT},),))
        return self.scalar_model(inequalities, 1)

    def offer_guesses(self, guesses: Iterable[Atoms]) -> None:
        """Keep the match with the fewest atoms."""
        self.measure = self.data.match(guesses)

    def offer_atoms(self, solved: Solved) -> None:
        """Unless the data is proved far from the moment cone, extend the data itself first."""
        self._separate(solved)
        self.offer_tables(self.extended(self.data.forms, solved))
        super().offer_atoms(solved)

    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Atoms that are proved to have the moments exactly may lie however far out."""
        super().offer_support(atoms)
        if not self.is_settled:
            measure = AtomicMeasure(*atoms[0], self.data.K.variables)
            point = checked_atoms(self.data.problem, [measure], [])
            if point and point.evidence:
                moved = Accepted([measure], []).moved_to(point.x).measures[0]
                if self.data.matches(moved):
                    self.measure = moved

    def offer_multipliers(self, multipliers: st.Multipliers) -> None:
        """Submit a separator, if it is nonnegative and refutes all the data within the margins."""
        weights, values = multipliers.equalities, map(rational, self.data.given_values)
        room = sum(abs(w) * margin for w, margin in zip(weights, self.data.margins))
        [[cut, *_]] = multipliers.steps
        if (
            multipliers.is_ray
            and isinstance(cut, st.Cut)
            and cut.level >= 0
            and room < sum(w * b for w, b in zip(weights, values))
        ):
            super().offer_multipliers(multipliers)

    def _separate(self, solved: Solved) -> None:
        if solved.value > max(self.data.tol, 10 * TARGET_ACCURACY):
            half, margins = solved.value / 2, self.data.margins
            claim = Separation(self.claim, self.data, solved.model.problem, rational(half), margins)
            self.offer_relaxation(solved, claim, [half], math.inf)

    def offer_dual(self, solved: Solved) -> float:
        """Return infinity if the separator is proved, and else the distance zero."""
        return max(self.lower, 0.0)

    def refocus(self, solved: Solved, bound: float) -> bool:
        """Adopt the frame of atoms that matched only by the standards of too wide a frame."""
        moved = self.data.refocus()
        self.adopt_basis()
        return moved


class Nearness(Matching):
    """Keeps measures with their distances, and the lower bound on the distance."""

    def __init__(self, data: MomentData, settings: Settings) -> None:
        statement = nearness(data.model.posed.statement)
        self.derivation = replace(data.model.derivation, statement=statement)
        problem = self.derivation.problem()
        assert isinstance(problem, st.Moments)
        super().__init__(problem, data, settings, None)
        self.size = math.hypot(*map(float, data.given_values)) or 1.0
        self._fitter = data.fitter(np.full(len(data.forms), self.size))
        self.found: list[tuple[float, AtomicMeasure]] = []
        #: Those of the measures whose atoms are proved to lie in K, and not just to rounding.
        self.proved: list[AtomicMeasure] = []
        self.offer_guesses([data.no_atoms])

    @property
    def near_enough(self) -> list[tuple[float, AtomicMeasure]]:
        """The measures that meet the lower bound."""
        limit = max(self.lower, 0.0) + self.data.tol * self.size
        return [pair for pair in self.found if pair[0] <= limit]

    @property
    def is_settled(self) -> bool:
        """Whether a measure meets the lower bound."""
        return bool(self.near_enough)

    def relaxed(self) -> tuple[Model, tuple[Frame, ...]]:
        """State :func:`nearness` with errors and a mass of size one."""
        data, blocks = self.data, list[FormMatrix]()
        count, unit = len(data.given), UNIT.scaled(1 / rational(self.size))
        for k, (p, value) in enumerate(zip(data.given, data.given_values)):
            error = multiplied(integral_equals(p.scaled(data.unit_mass), value), unit)
            blocks.append((({1: UNIT}, error), (error, {2 + k: UNIT})))
        slack: Form = {1: UNIT} | dict.fromkeys(range(2, 2 + count), -UNIT)
        return self.scalar_model([*blocks, ((slack,),)], 1 + count)

    def offer_guesses(self, guesses: Iterable[Atoms]) -> None:
        """Keep every measure whose atoms the judge accepts, at its exactly computed distance."""
        for guess in guesses:
            fit = self._fitter.fit([guess], np.zeros(0))
            if fit and (measure := next(self.data.measures(fit.atoms[0]), None)) is not None:
                errors = self.data.errors(measure)[0]
                problem, unit = (
                    st.Minimization(self.claim.problem.sets[0], {}, {(): ZERO + 1}, 1),
                    self.data.frame.floats[1],
                )
                points = [checked_point(problem, x, unit) for x in measure.points]
                self.proved += [measure] * all(point and point.evidence for point in points)
                self.found.append((math.hypot(*map(nearest, errors)), measure))

    def offer_atoms(self, solved: Solved) -> None:
        """Prove the bound first, since that tells when to stop."""
        value, tol = solved.value, self.data.tol
        if value > tol / 2:
            claim = Separation(self.claim, self.data, solved.model.problem, rational(self.size))
            targets = [value - tol / 4, value * 0.999]
            self.offer_relaxation(solved, claim, targets, (value - tol / 2) * self.size)
        self.estimate = value * self.size if math.isfinite(value) else self.estimate
        super().offer_atoms(solved)

    def offer_dual(self, solved: Solved) -> float:
        """Return the bound on the distance."""
        return max(self.lower, 0.0)

    def refocus(self, solved: Solved, bound: float) -> bool:
        """Stay in the data's frame."""
        return False


def given_atoms(ledger: Matching) -> None:
    """The given moments may be flat as they are; if they all vanish, the zero measure has them."""
    if not any(ledger.data.given_values):
        ledger.offer_guesses([ledger.data.no_atoms])
    ledger.offer_tables(ledger.data.tables)


STRATEGIES = (Strategy("the atoms of the given moments", given_atoms), *GENERAL)
