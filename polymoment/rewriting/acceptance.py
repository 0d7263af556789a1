"""Atoms in floats, as measures on the polynomial sets that the judge accepts.

A fit leaves its atoms in a frame, and within rounding of their sets. Here they are taken out of the
frame and checked in exact arithmetic. An atom at a singular point of its set has only half of its
digits right, and may pass only as the simple fraction that it really is. So there are up to three
*readings* of the same atoms.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.frame import Frame
from polymoment.algebra.rationals import Rational, nearest, rational
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.fitting import Fit
from polymoment.certify.points import ROUGH, TIDY, CheckedPoint, checked_point, tidied, violated
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.moments import with_atoms
from polymoment.judge.polynomials.statements import UNIT
from polymoment.judge.polynomials.violations import integrate, violation
from polymoment.model.atomic import AtomicMeasure, exact_atoms, sorting
from polymoment.model.sets import SemialgebraicSet
from polymoment.rewriting.modelling import Model

#: The relative error allowed in a constraint between integrals, for a single relaxation's atoms.
RESIDUAL = Rational(1, 10**11)
#: In each reading, a coordinate becomes the simplest fraction within this share of its size.
READINGS = (0.0, TIDY, ROUGH)


def user_measures(
    atoms: Atoms, frame: Frame, K: SemialgebraicSet, stated: st.Set
) -> Iterator[AtomicMeasure]:
    """Yield the distinct readings of a frame's atoms, as measures in the variables of K.

    Only measures are yielded whose weights are positive and whose atoms the judge accepts as
    points of ``stated``, which is K as the judge sees it.
    """
    order = sorting(atoms.points)
    points = np.clip(frame.user_points(atoms.points[order]), *K.core.region.box)
    weights = atoms.weights[order]
    if not (np.isfinite(points).all() and np.isfinite(weights).all() and (weights > 0).all()):
        return
    points[:, stated.integers] = points[:, stated.integers].round()
    unit = frame.floats.scale
    sizes = np.maximum(np.abs(points), unit)
    seen: list[Floats] = []
    for share in READINGS:
        reading = _simplified(points, share * sizes)
        if any(np.array_equal(reading, earlier) for earlier in seen):
            continue
        seen.append(reading)
        inside = [_inside(stated, x, unit) for x in reading]
        if all(x is not None for x in inside):
            table = np.array(inside).reshape(points.shape) + 0.0  # This turns -0.0 into 0.0.
            yield AtomicMeasure(table, weights, K.variables)


def _simplified(values: Floats, errors: Floats) -> Floats:
    """Replace each entry by the float of the simplest fraction within its error."""
    fractions = tidied(values.ravel(), errors.ravel())
    return np.array(list(map(nearest, fractions))).reshape(values.shape)


def _inside(K: st.Set, x: Floats, unit: Floats) -> Floats | None:
    """Return a point if it is in a set to rounding, or else a correction of it that is."""
    if violated(K, x).is_allowed:
        return x
    feasibility = st.Minimization(K, numerator={}, denominator=UNIT, sign=1)
    corrected = checked_point(feasibility, x, unit)
    return None if corrected is None else corrected.x


class Accepted(NamedTuple):
    """Measures and scalars whose constraints hold to ``RESIDUAL`` on the polynomial sets."""

    measures: list[AtomicMeasure]
    scalars: list[float]

    def moved_to(self, x: Floats) -> Accepted:
        """Take the numbers of a point of :func:`checked_atoms`, and drop weightless atoms."""
        measures = []
        start = 0
        for old in self.measures:
            width = len(old.variables) + 1
            end = start + len(old) * width
            table = x[start:end].reshape(len(old), width)
            kept = table[table[:, -1] > 0]
            measures.append(AtomicMeasure(kept[:, :-1], kept[:, -1], old.variables))
            start = end
        return Accepted(measures, x[start:].tolist())


def accepted(model: Model, frames: Sequence[Frame], fit: Fit) -> Accepted | None:
    """Return the first reading of fitted atoms that meets the constraints between integrals."""
    problem = model.problem
    readings = [
        list(user_measures(atoms, frame, measure.set, stated))
        for atoms, frame, measure, stated in zip(fit.atoms, frames, model.measures, problem.sets)
    ]
    if not all(readings):
        return None
    sizes = np.full(len(fit.scalars), np.abs(fit.scalars).max(initial=1.0))
    for number, share in enumerate(READINGS):
        # A measure with fewer readings keeps its last. A scalar is never at a singular point.
        measures = [own[min(number, len(own) - 1)] for own in readings]
        scalars = _simplified(fit.scalars, min(share, TIDY) * sizes).tolist()
        if _holds(problem, measures, scalars):
            return Accepted(measures, scalars)
    return None


def _holds(problem: st.Moments, measures: Sequence[AtomicMeasure], scalars: list[float]) -> bool:
    """Tell whether the constraints between integrals hold to ``RESIDUAL``."""
    owners = [exact_atoms(measure) for measure in measures]
    owners += [[((), rational(t))] for t in scalars]  # A scalar is one atom without coordinates.
    value = partial(integrate, atoms=dict(enumerate(owners)), tol=RESIDUAL)
    return violation(problem.equalities, problem.inequalities, value).is_allowed


def checked_atoms(
    problem: st.Moments, measures: Sequence[AtomicMeasure], scalars: Sequence[float]
) -> CheckedPoint | None:
    """Submit measures as one point: the coordinates and weight of each atom, then the scalars.

    With the number of atoms fixed, a moment problem is a polynomial one in these unknowns. So the
    judge can prove, as for any point, that an exact solution lies next to this one.
    """
    entries = []
    units = []
    for measure in measures:
        table = np.column_stack([measure.points, measure.weights])
        largest = np.abs(table).max(axis=0, initial=0.0)
        entries.append(table.ravel())
        units.append(np.tile(largest, len(table)))
    x = np.concatenate([*entries, scalars])
    unit = np.concatenate([*units, np.abs(scalars)])
    counts = [len(measure) for measure in measures]
    return checked_point(with_atoms(problem, counts), x, np.where(unit > 0, unit, 1.0))
