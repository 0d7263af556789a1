"""The last check of atomic measures against a program, in the user's own variables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polymoment.algebra.frame import Frame
from polymoment.algebra.leeway import Leeway, Membership, is_semidefinite
from polymoment.algebra.maps import ONE, Form
from polymoment.algebra.monomials import Floats
from polymoment.algebra.polynomial import Polynomial
from polymoment.assembly.program import Program
from polymoment.measures.extraction import Atoms

#: Each constraint between integrals must hold to this fraction of its size.
RESIDUAL = 1e-11


def checked_value(
    program: Program, frames: Sequence[Frame], measures: Sequence[Atoms], scalars: Floats
) -> float | None:
    """Return the objective, or None if an atom or an integral breaks a constraint."""
    zero, units = Polynomial({}), [frame.floats[1] for frame in frames]

    def evaluate(forms: Sequence[Form]) -> Floats:
        total = np.zeros((2, len(forms)))
        for owner, (atoms, unit) in enumerate(zip(measures, units)):
            total += Leeway([f.get(owner, zero) for f in forms], unit, RESIDUAL).integrals(*atoms)
        for owner, value in [(ONE, 1.0), *enumerate(scalars, start=len(measures))]:
            factors = np.array([f.get(owner, zero)(()) for f in forms], dtype=float)
            total += factors * value, RESIDUAL * np.abs(factors) * max(abs(value), 1.0)
        return total

    values, errors = evaluate(program.equalities)
    inside = (
        all(map(Membership(region, unit), atoms.points))
        for region, unit, atoms in zip(program.regions, units, measures)
    )
    matrices = (
        evaluate([form for row in matrix for form in row]) for matrix in program.inequalities
    )
    if (
        (np.abs(values) <= errors).all()
        and all(inside)
        and all(is_semidefinite(*m) for m in matrices)
    ):
        return float(evaluate([program.objective])[0, 0])
    return None
