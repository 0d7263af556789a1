"""Atomic measures on the polynomial sets, taken back to the user's variables and checked there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polymoment.algebra.rationals import above, rational
from polymoment.atoms.extraction import Atoms
from polymoment.certify.points import CheckedPoint
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.judge.statement.checking import Undefined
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
    def _tables(self) -> list[Atoms]:
        """The atoms of each of the statement's measures, in its coordinates."""
        return [self._joined(self.model.owners(mu)) for mu in self.model.posed.measures]

    def _joined(self, owners: list[int]) -> Atoms:
        """Add up a measure's pieces; atoms at the very same point become one."""
        first = self.model.measures[owners[0]].rewritten
        if len(owners) == 1 and not first.lifting.adds_variables:
            return Atoms(self.lifted[owners[0]].points, self.lifted[owners[0]].weights)
        rows = [
            self.model.measures[k].rewritten.point(x) for k in owners for x in self.lifted[k].points
        ]
        points = np.array(rows).reshape(len(rows), first.lifting.domain.n)
        weights = np.concatenate([self.lifted[k].weights for k in owners])
        points, numbers = np.unique(points, axis=0, return_inverse=True)
        return Atoms(points, np.bincount(numbers.ravel(), weights, len(points)).astype(float))

    @cached_property
    def _atoms(self) -> list[list[Atom]]:
        return [
            [Atom(checker.at(x), rational(w)) for x, w in zip(points, weights.tolist())]
            for checker, (points, weights) in zip(self.model.posed.checkers, self._tables)
        ]

    @cached_property
    def measures(self) -> list[AtomicMeasure]:
        """The measures as the user sees them."""
        sets = (mu.set for mu in self.model.posed.measures)
        return [
            AtomicMeasure(K.coordinates.packed(points), weights, K.variables)
            for K, (points, weights) in zip(sets, self._tables)
        ]

    @property
    def by_measure(self) -> dict[Measure, AtomicMeasure]:
        """The same, each under its unknown."""
        return dict(zip(self.model.posed.measures, self.measures))

    @cached_property
    def are_inside(self) -> bool:
        """Whether every atom passes as a point of its domain."""
        return all(atom.place.passes() for own in self._atoms for atom in own)

    def integrals(self, tol: Number = RESIDUAL) -> Integrals:
        """Return what evaluates the statement's forms at these measures."""
        return Integrals(self._atoms, list(map(rational, self.scalars)), tol)

    @property
    def is_feasible(self) -> bool:
        """Whether the atoms pass, and the constraints between integrals hold to ``RESIDUAL``."""
        return self.are_inside and self.integrals().verdict(self.model.posed.statement).holds

    @property
    def objective(self) -> Number:
        """The objective as it was typed."""
        return self.integrals().value(self.model.posed.statement.objective).value

    @property
    def violation_at_atoms(self) -> float:
        """The most by which an atom breaks a constraint of its set."""
        verdicts = (atom.place.verdict() for own in self._atoms for atom in own)
        return max((above(verdict.violation) for verdict in verdicts), default=0.0)

    @property
    def violation(self) -> float:
        """The same, or the most by which a constraint between integrals is broken."""
        try:
            between = self.integrals().verdict(self.model.posed.statement).violation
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
    value: Number
    evidence: st.Point | None
    counts: list[int]


def checked(model: Model, found: Accepted, point: CheckedPoint) -> Feasible | None:
    """Check the judge's refinement ``point`` of some measures against the statement."""
    moved, counts = found.moved_to(point.x), list(map(len, found.measures))
    restored = Restored(model, moved.measures, moved.scalars)
    if point.evidence is None:
        if not restored.is_feasible:
            return None
        return Feasible(restored, model.sign * restored.objective, None, counts)
    if not _holds_exactly(model, counts, point.evidence.centre):
        return None
    return Feasible(restored, point.value, point.evidence, counts)


def _holds_exactly(model: Model, counts: Sequence[int], centre: Sequence[Number]) -> bool:
    """Check proved measures before they are rounded: a root may magnify the rounding."""
    numbers: Iterator[Number] = iter(centre)
    atoms: list[list[Atom]] = [[] for _ in model.posed.measures]
    for mu, part, count in zip(model.measures, model.parts, counts):
        for _ in range(count):
            x = mu.rewritten.exact_point([next(numbers) for _ in mu.set.variables])
            atoms[part.source].append(Atom(model.posed.checkers[part.source].at(x), next(numbers)))
    if not all(atom.place.verdict().holds for own in atoms for atom in own):
        return False
    return Integrals(atoms, list(numbers), RESIDUAL).verdict(model.posed.statement).holds
