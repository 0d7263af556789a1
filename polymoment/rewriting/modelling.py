"""A moment problem as the searches see it: a polynomial program, with the user's names.

:class:`Posed` is the problem as the user put it. A :class:`Model` is one way to rewrite it with
polynomials only: with one measure for each of the user's, or with one for each piece of its set.
The model gives the searches their program, and the judge its problem and the derivation of that
from the statement.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import sympy

from polymoment.algebra.box import FloatBox
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT, Column
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.algebra.spread import frame_from_moments
from polymoment.algebra.symbolic import brief, numeric, parameters
from polymoment.errors import InputError, TooLargeError
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.derivation.pieces import kinks
from polymoment.judge.derivation.programs import Part, cover, over_parts, program_of, stated_moments
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.checking import Checker
from polymoment.judge.statement.problems import OverMeasures
from polymoment.model.rewritten import RewrittenSet
from polymoment.model.sequences import moment_symbol
from polymoment.model.unknowns import Measure, lifted
from polymoment.rewriting.equations import Test, Tester


@dataclass(frozen=True)
class Posed:
    """A statement about measures, with the user's objects for its unknowns and its equations.

    ``directions`` gives those of a ``Region``, for each measure that has some, by its number.
    """

    statement: OverMeasures
    measures: Sequence[Measure]
    scalars: Sequence[sympy.Symbol] = ()
    equations: Sequence[sympy.Eq] = ()
    directions: Mapping[int, tuple[int, ...]] = field(default_factory=dict)

    @cached_property
    def checkers(self) -> list[Checker]:
        """For each measure, what evaluates its domain and its integrands."""
        return list(map(Checker, self.statement.domains))

    @cached_property
    def testers(self) -> list[Tester]:
        """For each equation between measures, what chooses its test polynomials."""
        sets = [measure.rewritten for measure in self.model.measures]
        pairs = zip(self.equations, self.statement.equations)
        return [Tester(written, equation, sets) for written, equation in pairs]

    @cached_property
    def model(self) -> Model:
        """The polynomial problem with one measure for each of the user's."""
        return self._rewritten(by_pieces=False)

    @cached_property
    def model_by_pieces(self) -> Model:
        """The one with a measure for each piece. Raises ``TooLargeError`` if there are too many."""
        return self._rewritten(by_pieces=True)

    @property
    def model_to_solve(self) -> Model:
        """The one by pieces if the integrands have kinks, unless that gives too many pieces.

        On each piece the integrands are polynomials, so it needs no further variables.
        """
        if any(map(kinks, self.statement.domains)):
            with suppress(TooLargeError):
                return self.model_by_pieces
        return self.model

    def _rewritten(self, by_pieces: bool) -> Model:
        """Rewrite the set of each measure, or each piece of it, as a polynomial set."""
        measures = []
        parts = []
        for source, piece in cover(self.statement, by_pieces):
            rewritten = RewrittenSet.of(self.measures[source].set, piece.domain).with_gaps()
            measures.append(lifted(self.measures[source], rewritten))
            parts.append(Part(source, piece, rewritten.lifting))
        program = program_of(self.statement, parts)
        regions = [
            replace(region, directions=self.directions.get(part.source, ()))
            for region, part in zip(program.regions, parts)
        ]
        return Model(
            measures=tuple(measures),
            scalars=tuple(self.scalars),
            symbolic=replace(program, regions=tuple(regions)),
            sign=self.statement.sign,
            origin=self,
            parts=parts,
            by_pieces=by_pieces,
        )


@dataclass(frozen=True)
class Model:
    """A program together with the user's names for its parts.

    The program always minimises; ``sign`` is -1 if the user maximises.

    Attributes
    ----------
    symbolic
        The program, whose coefficients may hold free parameters.
    origin
        The problem that it was rewritten from; None for one that a search has set up for itself.
    parts
        For each measure, the one of the statement that it is, or that it is a piece of.
    testers
        For each equation between measures, what has chosen the tests that have entered the program
        :meth:`at` an order.
    """

    measures: tuple[Measure, ...]
    scalars: tuple[sympy.Symbol, ...]
    symbolic: Program
    sign: int = 1
    origin: Posed | None = None
    parts: Sequence[Part] = ()
    by_pieces: bool = False
    testers: Sequence[Tester] = ()

    @property
    def posed(self) -> Posed:
        """The user's problem, for a model that has one."""
        assert self.origin is not None
        return self.origin

    @property
    def equations(self) -> Sequence[Tester]:
        """The equations between measures."""
        if self.testers or self.origin is None:
            return self.testers
        return self.origin.testers

    @property
    def tests(self) -> list[list[Test]]:
        """For each equation between measures, the tests that have entered the program."""
        return [tester.tests for tester in self.testers]

    def at(self, order: int, frames: Sequence[Frame] = ()) -> Model:
        """Add the equalities that the equations between measures give at an order.

        With ``frames``, the test polynomials suit measures that lie in those.
        """
        if not self.equations:
            return self
        boxes = self._boxes(frames) if frames else ()
        testers = [replace(tester, order=order, boxes=boxes) for tester in self.equations]
        forms = [over_parts(test.form, self.parts) for tester in testers for test in tester.tests]
        given = self.symbolic.equalities
        program = replace(self.symbolic, equalities=(*given, *forms), tested=len(forms))
        return replace(self, symbolic=program, testers=testers)

    def _boxes(self, frames: Sequence[Frame]) -> list[FloatBox]:
        """For each of the user's measures, return a box that holds the frames of its pieces."""
        boxes = []
        for source, measure in enumerate(self.posed.measures):
            n = len(measure.set.variables)
            pieces = zip(self.parts, frames, self.program.regions)
            own = [frame.box(region) for part, frame, region in pieces if part.source == source]
            lower = np.min([box.lower[:n] for box in own], axis=0)
            upper = np.max([box.upper[:n] for box in own], axis=0)
            boxes.append(FloatBox(lower, upper))
        return boxes

    @cached_property
    def program(self) -> Program:
        """The program with numbers for coefficients."""
        regions = []
        for measure, symbolic in zip(self.measures, self.symbolic.regions):
            region = measure.set.core.region
            if symbolic.directions:
                region = replace(region, directions=symbolic.directions)
            regions.append(region)
        return self.symbolic.mapped(lambda _, p: numeric(p), regions)

    @cached_property
    def problem(self) -> st.Moments:
        """The problem as the judge sees it."""
        liftings = [measure.rewritten.lifting for measure in self.measures]
        return stated_moments(self.symbolic, liftings, [t.name for t in self.scalars], self.sign)

    @property
    def derivation(self) -> Derivation:
        """How that problem follows from the user's statement."""
        presolves = [measure.rewritten.rules for measure in self.measures]
        tests = [[test.polynomial for test in of_equation] for of_equation in self.tests]
        return Derivation(self.posed.statement, presolves, by_pieces=self.by_pieces, tests=tests)

    @cached_property
    def names(self) -> list[str]:
        """The measures' names, numbered where they would clash."""
        names = [measure.name for measure in self.measures]
        clashing = {name for name in names if names.count(name) > 1}
        return [f"{name}{k}" if name in clashing else name for k, name in enumerate(names, start=1)]

    def owners(self, measure: Measure | None) -> list[int]:
        """Return the numbers of a measure's pieces; None stands for the only measure."""
        if measure is None and len(set(self.measures)) == 1:
            measure = self.measures[0]
        if measure not in self.measures:
            raise InputError(f"name one of the problem's measures, not {brief(measure)}")
        return [k for k, own in enumerate(self.measures) if own == measure]

    def symbol(self, column: Column) -> sympy.Expr:
        """Return the symbol that inspection shows for an unknown."""
        owner, monomial = column
        if owner == CONSTANT:
            return sympy.S.One
        if owner >= len(self.measures):
            return self.scalars[owner - len(self.measures)]
        reader = self.measures[owner].set.core.reader
        symbol = moment_symbol(self.names[owner], monomial, reader)
        if symbol.name in self._other_names:
            raise InputError(f"{symbol} is also the name of a moment; rename it, or the measure")
        return symbol

    @cached_property
    def _other_names(self) -> set[str]:
        """The names of the scalars and of the parameters, which no moment may have."""
        return set(map(str, [*self.scalars, *parameters(self.symbolic.polynomials)]))

    def frames(self, shift: bool = True) -> tuple[Frame, ...]:
        """Choose each measure's frame from its set, and from any moments that are prescribed.

        Without ``shift``, the variables are only scaled.
        """
        program = self.program
        is_exact = all(p.origin is not Origin.FLOAT for p in program.polynomials)
        frames = []
        for owner, region in enumerate(program.regions):
            frame = Frame.fitting(region, program.integrands(owner), shift)
            prescribed = prescribed_moments(program, owner)
            tells_more_than_mass = any(len(monomial) > 0 for monomial in prescribed)
            if shift and tells_more_than_mass:
                frame = frame_from_moments(prescribed, frame, is_exact)
            frames.append(frame.solving(region))
        return tuple(frames)


def prescribed_moments(program: Program, owner: int) -> dict[Monomial, Rational]:
    """Read a measure's moments off the equalities  c L(monomial) + b + ... = 0,  as -b / c.

    They only choose a frame, so the other unknowns of an equality are ignored. But an equality
    among several of them that has no constant gives no hint, and neither does the test of an
    equation between measures.
    """
    moments = {}
    for form in program.equalities[: len(program.equalities) - program.tested]:
        if owner not in form or len(form[owner].terms) != 1:
            continue
        constant = form[CONSTANT].terms.get((), ZERO) if CONSTANT in form else ZERO
        if constant != 0 or len(form) <= 2:
            [(monomial, c)] = form[owner].terms.items()
            moments[monomial] = -constant / c
    return moments
