"""Atoms in floats, as the measures of a model that the judge accepts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.frame import Frame
from polymoment.algebra.rationals import Rational, nearest, rational
from polymoment.atoms.fitting import Fit
from polymoment.certify.points import ROUGH, TIDY, CheckedPoint, checked_point, tidied, violated
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import UNIT
from polymoment.judge.polynomials.points import integrate, violation, with_atoms
from polymoment.model.atomic import AtomicMeasure, exact_atoms, sorting
from polymoment.model.sets import SemialgebraicSet
from polymoment.rewriting.modelling import Model

#: The relative error allowed in a constraint between integrals, for a single relaxation's atoms.
RESIDUAL = Rational(1, 10**11)


def user_measures(
    atoms: tuple[Floats, Floats], frame: Frame, K: SemialgebraicSet, stated: st.Set
) -> Iterator[AtomicMeasure]:
    """Map atoms out of a frame: as they are, and then as simple fractions near them.

    Only measures are yielded whose weights are positive and whose atoms the judge accepts.
    """
    order = sorting(atoms[0])
    points, weights = (
        np.clip(frame.user_points(atoms[0][order]), *K.core.region.box),
        atoms[1][order],
    )
    if not (np.isfinite(points).all() and np.isfinite(weights).all() and (weights > 0).all()):
        return
    points[:, stated.integers] = points[:, stated.integers].round()
    problem, unit, seen = st.Minimization(stated, {}, UNIT, 1), frame.floats[1], []
    for error in (0.0, TIDY, ROUGH):
        near = [list(map(nearest, tidied(x, error * np.maximum(np.abs(x), unit)))) for x in points]
        if near not in seen:
            seen.append(near)
            rows = [
                x if violated(stated, x)[1] else getattr(checked_point(problem, x, unit), "x", None)
                for x in map(np.array, near)
            ]
            if all(x is not None for x in rows):
                yield AtomicMeasure(
                    np.array(rows).reshape(points.shape) + 0.0, weights, K.variables
                )


class Accepted(NamedTuple):
    """Measures and scalars whose constraints hold to ``RESIDUAL`` on the polynomial sets."""

    measures: list[AtomicMeasure]
    scalars: list[float]

    def moved_to(self, x: Floats) -> Accepted:
        """Take other numbers, in the order of :func:`moment_witness`."""
        measures = []
        for old in self.measures:
            count, width = len(old), len(old.variables) + 1
            table, x = x[: count * width].reshape(count, width), x[count * width :]
            table = table[table[:, -1] > 0]
            measures.append(AtomicMeasure(table[:, :-1], table[:, -1], old.variables))
        return Accepted(measures, x.tolist())


def accepted(model: Model, frames: Sequence[Frame], fit: Fit) -> Accepted | None:
    """Have the judge check fitted atoms against a moment problem."""
    problem = model.problem
    sets = (measure.set for measure in model.measures)
    choices = [list(user_measures(*parts)) for parts in zip(fit.atoms, frames, sets, problem.sets)]
    size = np.abs(fit.scalars).max(initial=1.0)
    for attempt, error in enumerate((0.0, TIDY, ROUGH)) if all(choices) else ():
        measures = [found[min(attempt, len(found) - 1)] for found in choices]
        scalars = list(
            map(nearest, tidied(fit.scalars, np.full(len(fit.scalars), min(error, TIDY) * size)))
        )
        owners = [*map(exact_atoms, measures), *([((), rational(t))] for t in scalars)]
        value = partial(integrate, atoms=dict(enumerate(owners)), tol=RESIDUAL)
        if violation(problem.equalities, problem.inequalities, value)[1]:
            return Accepted(measures, scalars)
    return None


def checked_atoms(
    problem: st.Moments, measures: Sequence[AtomicMeasure], scalars: Sequence[float]
) -> CheckedPoint | None:
    """Submit measures as one point: the coordinates and weight of each atom, then the scalars."""
    tables = [np.column_stack([measure.points, measure.weights]) for measure in measures]
    units = [
        np.broadcast_to(np.abs(table).max(axis=0, initial=0.0), table.shape) for table in tables
    ]
    x, unit = (np.concatenate([*(t.ravel() for t in parts), scalars]) for parts in (tables, units))
    return checked_point(
        with_atoms(problem, list(map(len, measures))), x, np.where(unit != 0, np.abs(unit), 1.0)
    )
