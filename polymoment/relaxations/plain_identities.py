"""Exact identities for a minimum that use the set's own constraints and nothing else.

A search may first infer a box, or add the constraint "no worse than a known point", and then end by
an identity that uses these facts. It may also need no identity at all. Such a proof is as good, but
a paper cannot print it as one line that its reader checks. So an identity is sought in Lasserre's
relaxation of the problem as it stands, with the product of each variable's two stated bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from polymoment.algebra.frame import Frame
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import INF, Extended
from polymoment.algebra.region import Region
from polymoment.algebra.sides import BoxSide, Side
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.options import Options
from polymoment.atoms.flat_extension import integral_equals
from polymoment.certify.evidence import evidence
from polymoment.certify.identities import exact_duals
from polymoment.errors import TooLargeError
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.arithmetic import product
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.ranges import finite
from polymoment.judge.statement.stating import from_judge
from polymoment.relaxations.shown_identities import ShownIdentities
from polymoment.settings import Settings


def uses_inferred_facts(proof: st.Proof) -> bool:
    """Tell whether a minimum is proved otherwise than by one identity in the stated constraints."""
    if not isinstance(proof.problem, st.Minimization):
        return False
    identities = ShownIdentities(proof, measures=(), is_exact=True, is_by_pieces=False)
    if identities.is_tree:
        return True
    [display] = identities.displays
    stated = Case.of(proof.problem.set, {})

    def is_stated(fact: st.Fact) -> bool:
        if isinstance(fact, BoxSide):
            i, side = fact
            return display.case.box[i][side] == stated.box[i][side]
        return fact < len(stated.facts)

    return not all(is_stated(fact) for term in display.squares for fact in term.source.facts)


@dataclass(frozen=True, eq=False)
class PlainRelaxation:
    """A relaxation of the minimum that a proof is about, by default in a frame fitted to it."""

    proof: st.Proof
    options: Options
    settings: Settings
    frame: Frame | None = None

    def proofs(self, level: Extended) -> Iterator[st.Proof]:
        """Yield proofs of a bound, or of an empty set, that are one identity without a residual."""
        built = self._built
        if built is None:
            return
        constant = None if level == INF else finite(level)
        for dual in exact_duals(built, [self._frame], constant, self.settings.solver):
            multipliers = evidence(built, [self._frame], dual, [list(self._inequalities)])
            [[identity]] = multipliers.inferences
            [proved] = multipliers.equalities
            assert isinstance(identity, st.Identity)
            identity = replace(identity, level=proved, weight={} if dual.is_ray else st.UNIT)
            found = replace(self.proof, lower=level, inferences=[identity])
            if verify.fault(found) is None:
                yield found

    @property
    def _problem(self) -> st.Minimization:
        assert isinstance(self.proof.problem, st.Minimization)
        return self.proof.problem

    @cached_property
    def _inequalities(self) -> dict[st.Facts, st.Matrix]:
        """The inequalities that fit the order, each by the facts whose product it is."""
        K = self._problem.set
        found: dict[st.Facts, st.Matrix] = {}
        for k, g in enumerate(K.inequalities):
            degree = max((len(m) for row in g for p in row for m in p), default=0)
            if degree <= 2 * self.options.order:
                found[k,] = g
        stated = Case.of(K, {})
        for i, (low, high) in enumerate(stated.box):
            if -INF < low < high < INF:
                sides = (BoxSide(i, Side.LOWER), BoxSide(i, Side.UPPER))
                found[sides] = [[product(map(stated.fact, sides))]]
        return found

    @cached_property
    def _program(self) -> Program:
        """Minimise L(p) subject to L(q) = 1, for the objective p / q."""
        problem = self._problem
        inequalities = tuple(
            tuple(tuple(map(from_judge, row)) for row in g) for g in self._inequalities.values()
        )
        equalities = tuple(map(from_judge, problem.set.equalities))
        region = Region(len(problem.set.variables), inequalities, equalities)
        objective = {0: from_judge(problem.numerator)}
        return Program((region,), objective, (integral_equals(from_judge(problem.denominator), 1),))

    @cached_property
    def _frame(self) -> Frame:
        [region] = self._program.regions
        frame = self.frame or Frame.fitting(region, self._program.integrands(0))
        return frame.solving(region)

    @cached_property
    def _built(self) -> Assembled | None:
        """The relaxation; None if its order is too low for the problem, or too high for memory."""
        if self.options.order < self._program.min_order:
            return None
        try:
            return assemble(self._program.in_frames([self._frame]), self.options)
        except TooLargeError:
            return None
