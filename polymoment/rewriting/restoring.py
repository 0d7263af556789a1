"""Atomic measures on the polynomial sets, taken back to the user's variables and checked there.

The rewriting may have added variables, and split a measure into one for each piece of its set. The
way back drops those variables and adds up the pieces. The result is then checked against the
statement, since rounding errors that are harmless in an added variable need not be so in the root
that it stands for.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polymoment.algebra.rationals import Rational, above, vector
from polymoment.atoms.extraction import Atoms
from polymoment.certify.points import CheckedPoint
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.evaluation import Undefined
from polymoment.judge.statement.integrals import Atom, Integrals
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.unknowns import Measure
from polymoment.rewriting.acceptance import RESIDUAL, Accepted
from polymoment.rewriting.modelling import Model


@dataclass(frozen=True)
class Restored:
    """The user's measures that the ``lifted`` ones of a model stand for, and the scalars."""

    model: Model
    lifted: Sequence[AtomicMeasure]
    scalars: Sequence[float] = ()

    @cached_property
    def _joined(self) -> list[Atoms]:
        """The atoms of each of the statement's measures, in its coordinates."""
        return [self._sum_of(self.model.owners(mu)) for mu in self.model.posed.measures]

    def _sum_of(self, pieces: list[int]) -> Atoms:
        """Add up the measures of some pieces; atoms at the very same point become one."""
        lifting = self.model.measures[pieces[0]].rewritten.lifting
        if len(pieces) == 1 and not lifting.adds_variables:
            only = self.lifted[pieces[0]]
            return Atoms(only.points, only.weights)
        rows = []
        for k in pieces:
            rewritten = self.model.measures[k].rewritten
            rows += [rewritten.point(x) for x in self.lifted[k].points]
        points = np.array(rows).reshape(len(rows), lifting.domain.n)
        weights = np.concatenate([self.lifted[k].weights for k in pieces])
        distinct, places = np.unique(points, axis=0, return_inverse=True)
        return Atoms(distinct, np.bincount(places.ravel(), weights, len(distinct)).astype(float))

    @cached_property
    def _atoms(self) -> list[list[Atom]]:
        """The same atoms, as the judge evaluates the statement at them."""
        measures = []
        for checker, (points, weights) in zip(self.model.posed.checkers, self._joined):
            measures.append([Atom(checker.at(x), w) for x, w in zip(points, vector(weights))])
        return measures

    @cached_property
    def measures(self) -> list[AtomicMeasure]:
        """The measures as the user sees them."""
        return [
            AtomicMeasure(mu.set.coordinates.packed(points), weights, mu.set.variables)
            for mu, (points, weights) in zip(self.model.posed.measures, self._joined)
        ]

    @property
    def by_measure(self) -> dict[Measure, AtomicMeasure]:
        """The same, each under its unknown."""
        return dict(zip(self.model.posed.measures, self.measures))

    @cached_property
    def are_inside(self) -> bool:
        """Whether every atom passes as a point of its domain."""
        return all(atom.place.passes() for atom in itertools.chain(*self._atoms))

    def integrals(self, tol: Rational = RESIDUAL) -> Integrals:
        """Return what evaluates the statement's forms at these measures."""
        return Integrals(self._atoms, vector(self.scalars), tol)

    @property
    def is_feasible(self) -> bool:
        """Whether the atoms pass, and the constraints between integrals hold to ``RESIDUAL``."""
        return self.are_inside and self.integrals().ruling(self.model.posed.statement).holds

    @property
    def objective(self) -> Rational:
        """The objective as it was typed."""
        return self.integrals().value(self.model.posed.statement.objective).value

    @property
    def violation_at_atoms(self) -> float:
        """The most by which an atom breaks a constraint of its set."""
        rulings = (atom.place.ruling() for atom in itertools.chain(*self._atoms))
        return max((above(ruling.violation) for ruling in rulings), default=0.0)

    @property
    def violation(self) -> float:
        """The same, or the most by which a constraint between integrals is broken."""
        try:
            between = self.integrals().ruling(self.model.posed.statement).violation
        except Undefined as error:  # No float lies next to a proved atom inside a root's domain.
            between = error.distance
        return max(above(between), self.violation_at_atoms)


class Feasible(NamedTuple):
    """Measures that the judge has accepted, and that pass against the statement.

    Attributes
    ----------
    value
        That of the function to minimise. With ``evidence``, it is a proved upper bound.
    counts
        The number of each measure's atoms in the evidence.
    """

    restored: Restored
    value: Rational
    evidence: st.Point | None
    counts: list[int]


def checked(model: Model, found: Accepted, point: CheckedPoint) -> Feasible | None:
    """Check the judge's refinement ``point`` of some measures against the statement."""
    counts = [len(measure) for measure in found.measures]
    moved = found.moved_to(point.x)
    restored = Restored(model, moved.measures, moved.scalars)
    if point.evidence is None:
        if not restored.is_feasible:
            return None
        return Feasible(restored, model.sign * restored.objective, None, counts)
    if not _holds_exactly(model, counts, point.evidence.centre):
        return None
    return Feasible(restored, point.value, point.evidence, counts)


def _holds_exactly(model: Model, counts: Sequence[int], centre: Sequence[Rational]) -> bool:
    """Check proved measures before they are rounded: a root may magnify the rounding.

    The centre lists the coordinates and the weight of each atom, and then the scalars.
    """
    numbers = iter(centre)
    atoms: list[list[Atom]] = [[] for _ in model.posed.measures]
    for mu, part, count in zip(model.measures, model.parts, counts):
        checker = model.posed.checkers[part.source]
        for _ in range(count):
            *lifted, weight = itertools.islice(numbers, len(mu.set.variables) + 1)
            atoms[part.source].append(Atom(checker.at(mu.rewritten.exact_point(lifted)), weight))
    scalars = list(numbers)
    if not all(atom.place.ruling().holds for atom in itertools.chain(*atoms)):
        return False
    return Integrals(atoms, scalars, RESIDUAL).ruling(model.posed.statement).holds
