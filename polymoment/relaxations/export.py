"""A relaxation as a ``picos.Problem`` that remembers which moments its unknowns stand for.

The problem starts out reduced. Sign symmetry and the Newton polytope keep its value for all
constraints on the moments that are left, but not for one on a moment that they have dropped. So the
first use of such a moment adds the relaxation without these two reductions, and ties it to the
unknowns that are there already.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import picos
from picos.constraints import Constraint
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.algebra.frame import Frame
from polymoment.assembly.build import Assembled, assemble
from polymoment.solvers.picos_backend import add_blocks, affine, state


@dataclass(frozen=True)
class Embedded:
    """An assembled relaxation inside a PICOS problem. ``z`` is None if it has no unknowns."""

    built: Assembled
    z: picos.RealVariable | None

    @property
    def y(self) -> Floats | None:
        """The constant 1 and the moments, if the problem has been solved."""
        if self.z is None:
            return self.built.lift @ np.ones(1)
        return None if self.z.value is None else self.built.lift @ np.append(1.0, self.z.np)


class ExportedProblem(picos.Problem):
    """The problem of ``Relaxation.to_picos``. Its ``export`` leads back to the moments."""

    export: Export


@dataclass
class Export:
    """What a problem holds of a relaxation.

    Attributes
    ----------
    source
        The relaxation that the user exported.
    embedded
        The reduced relaxation, and after :meth:`unreduce` also the whole one.
    constraints
        Their PICOS constraints.
    """

    source: object
    frames: Sequence[Frame]
    embedded: list[Embedded]
    constraints: list[Constraint]

    def unreduce(self, problem: picos.Problem) -> None:
        """Add the relaxation without reductions to the problem, unless it has that already."""
        reduced = self.embedded[-1]
        built = reduced.built
        is_symmetric = any(any(symmetry.characters) for symmetry in built.plan.symmetries)
        if not is_symmetric and built.planned is built.full:
            return
        whole = assemble(built.program, replace(built.options, reduce=False, bases=built.bases))
        z, constraints = add_blocks(problem, whole.sdp, "z_whole")
        # Each moment of the reduced relaxation is one of the whole, under another number.
        shared = [column for column in built.columns if column in whole.place]
        places = ([built.place[c] for c in shared], [whole.place[c] for c in shared])
        shape = (len(built.columns), len(whole.columns))
        selection = sparse.csr_array((np.ones(len(shared)), places), shape=shape)
        if reduced.z is not None:
            ties = sparse.csr_array(built.unknowns[1:] @ selection @ whole.lift)
            constraints.append(problem.add_constraint(reduced.z == affine(ties, z)))

        y = reduced.y
        if z is not None and y is not None and built.planned is built.full:
            z.value = (whole.unknowns @ (y @ selection))[1:]  # Symmetry makes the others zero.
        self.embedded.append(Embedded(whole, z))
        self.constraints += constraints


def exported(
    source: object, built: Assembled, frames: Sequence[Frame], maximize: bool
) -> ExportedProblem:
    """State a relaxation in PICOS."""
    problem = ExportedProblem()
    _, z, constraints = state(problem, built.standalone, maximize)
    embedded = Embedded(built, z if built.sdp.variables else None)
    problem.export = Export(source, frames, [embedded], constraints)
    return problem
