"""Measures and moment cones inside a user's own ``picos.Problem`` or ``SOSProblem``."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import picos
from scipy import sparse

from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Block, MapBuilder
from polymoment.algebra.monomials import Monomial, graded
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.symbolic import numeric
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.atoms.table import tables
from polymoment.errors import InputError
from polymoment.model.rewritten import RewrittenSet, read_real
from polymoment.model.sequences import Moments, MomentSequence, computed, numeric_block
from polymoment.model.sets import SemialgebraicSet, described, require_set
from polymoment.model.unknowns import Measure
from polymoment.problems.existence import find_measure
from polymoment.problems.results import MeasureResult
from polymoment.relaxations.relaxation import checked_options
from polymoment.rewriting.modelling import Model
from polymoment.solvers.picos_backend import add_blocks, affine, constant

#: The absolute error of a solver in a moment of size one.
NOISE = 1e-7
#: PICOS asks its solvers for more digits than monomials leave from this order on, and CVXOPT then
#: iterates until it divides by zero.
ORTHOGONAL_ORDER = 3
_names = itertools.count(1)


def _cone(
    problem: Any,
    K: SemialgebraicSet,
    polynomials: Sequence[Polynomial] | None,
    order: int | None,
    rescale: bool,
    memory_limit: float,
) -> tuple[Assembled, Frame]:
    """Relax the measures on K, of which the given integrals, or else all, will be used."""
    if not isinstance(problem, picos.Problem):
        raise InputError(f"expected a picos.Problem or an SOSProblem, not {type(problem).__name__}")
    program = Program((K.core.symbolic,), {}, observed=tuple({0: p} for p in polynomials or ()))
    model = Model((Measure(K),), (), program)
    options = checked_options(model, order, "dense", False, polynomials is not None, memory_limit)
    if options.order >= ORTHOGONAL_ORDER:
        options = replace(options, basis="orthogonal")
    frame = Frame.fitting(K.core.region, []) if rescale else Frame.identity(len(K.variables))
    frame = frame.solving(K.core.region)
    return assemble(model.program.in_frames([frame]), options), frame


class PicosMoments(Moments):
    """Moments that are unknowns of a PICOS problem; made by :func:`add_measure`.

    ``riesz``, ``moment_matrix`` and ``localizing_matrix`` return PICOS expressions.

    Attributes
    ----------
    constraints
        The PICOS constraints that were added.
    """

    def __init__(
        self,
        problem: Any,
        K: SemialgebraicSet,
        order: int | None,
        rescale: bool,
        memory_limit: float,
    ) -> None:
        super().__init__(K.variables)
        self._set = K
        self._used: set[Monomial] = set()
        self._assembled, self._frame = _cone(problem, K, None, order, rescale, memory_limit)
        self._z, self.constraints = add_blocks(
            problem, self._assembled.sdp, f"moments{next(_names)}"
        )

    def _render(self, block: Block) -> Any:
        builder, built = MapBuilder(symbolic=True), self._assembled
        labels = builder.add_block(numeric_block(block))
        columns, rows, place, values = builder.triplets()
        parts: list[list[Polynomial]] = [[] for _ in range(builder.height)]
        for row, j, c in zip(rows.tolist(), place.tolist(), values):
            parts[row].append(Polynomial({columns[j][1]: c}))
        for _, monomial in columns[1:]:
            if len(monomial) > 2 * built.options.order:
                raise InputError(
                    f"the moment of {self._reader.monomial(monomial)} is past the degree "
                    f"{2 * built.options.order} of this measure; raise its order"
                )
        images = sparse.lil_array((len(parts), len(built.columns)))
        for row, p in enumerate(map(Polynomial.sum, parts)):  # Exact, so that nothing cancels.
            for m, c in built.bases[0].expand(self._frame.to_local(p)).items():
                images[row, built.place[0, m]] = float(c)
        self._used.update(monomial for _, monomial in columns[1:])
        entries = sparse.csr_array(images.tocsr() @ built.lift)[labels.ravel()]
        return affine(entries, self._z).reshaped(labels.shape)

    def value(self) -> MomentSequence:
        """Return the moments after the problem is solved."""
        if self._z is not None and self._z.value is None:
            raise InputError("the problem has not been solved yet")
        y = self._assembled.lift @ np.append(1.0, [] if self._z is None else self._z.np)
        return computed(tables(self._assembled, y)[0], self._frame, self.variables)

    def find_measure(self, **options: Any) -> MeasureResult:
        """After solving, look for atoms with the solution's value of each moment that was used.

        A measure proves the relaxation tight; "no_measure" means that the order is too low.
        The options are those of :func:`find_measure`; ``noise`` is by default a solver's accuracy.
        """
        solved = self.value()
        used = map(self._reader.monomial, sorted(self._used or {()}, key=graded))
        options.setdefault(
            "noise",
            NOISE
            * abs(solved[1])
            * min(self._frame.floats[1].min(), 1.0) ** (2 * self._assembled.options.order),
        )
        return find_measure({m: solved[m] for m in used}, self._set, **options)


def add_measure(
    problem: Any,
    K: SemialgebraicSet,
    order: int,
    *,
    mass: Any = None,
    rescale: bool = True,
    memory_limit: float = MEMORY_LIMIT,
) -> PicosMoments:
    """Add the moments of a measure on K, with their localizing constraints, to a problem.

    Their integrals are PICOS expressions, to be tied to the problem's own variables. This is
    a relaxation: it admits every measure, and perhaps more.

    Parameters
    ----------
    order
        Moments up to twice this degree are available.
    mass
        A number or a PICOS expression; by default the mass is free.
    rescale
        Whether the variables are scaled to K's bounding box inside. Turn it off if the measure
        will fill only a small part of K.
    """
    moments = PicosMoments(problem, require_set(K), order, rescale, memory_limit)
    if mass is not None:
        moments.constraints.append(
            problem.add_constraint(moments.riesz(1) == _picos(problem, mass))
        )
    return moments


def _picos(problem: Any, value: Any) -> Any:
    """Let sympy expressions stand for an ``SOSProblem``'s decision variables."""
    if not hasattr(value, "free_symbols"):
        return value
    if not value.free_symbols:
        if not value.is_extended_real:
            raise InputError(f"the value {value} is not real; give its two parts separately")
        return float(value)
    if not hasattr(problem, "sp_to_picos"):
        raise InputError(f"{value} holds sympy symbols, which only an SOSProblem has variables for")
    return problem.sp_to_picos(value.expand())


def _read(
    K: SemialgebraicSet, expressions: Iterable[Any]
) -> tuple[SemialgebraicSet, list[Polynomial]]:
    domain, polynomials = read_real(K, list(expressions))
    rewritten = RewrittenSet.of(K, domain).with_gaps()
    K = described(rewritten.set.variables, rewritten.set.core.region.with_intervals())
    return K, [numeric(rewritten.lifting.polynomial(p)) for p in polynomials]


def _column(problem: Any, values: Any, count: int) -> Any:
    if not isinstance(values, picos.expressions.Expression):
        values = picos.block([[_picos(problem, v)] for v in values])
    if len(values) != count:
        raise InputError(f"there are {count} polynomials but {len(values)} values")
    return values.vec


def add_moment_constraint(
    problem: Any,
    K: SemialgebraicSet,
    polynomials: Iterable[Any],
    values: Any,
    order: int | None = None,
    *,
    rescale: bool = True,
    memory_limit: float = MEMORY_LIMIT,
) -> list[Any]:
    """Require that some measure on K integrates the polynomials to the given affine values.

    This is an outer approximation. Unlike :func:`add_measure` it knows which integrals matter,
    and so can use sign symmetry and the Newton polytope. Returns the constraints added.
    """
    K, integrands = _read(K, polynomials)
    built, _ = _cone(problem, K, integrands, order, rescale, memory_limit)
    column = _column(problem, values, len(integrands))
    z, constraints = add_blocks(problem, built.sdp, f"moments{next(_names)}")
    integrals = affine(sparse.csr_array(built.observed @ built.lift), z)
    return [*constraints, problem.add_constraint(integrals == column)]


def add_nonnegativity(
    problem: Any,
    K: SemialgebraicSet,
    polynomials: Iterable[Any],
    coefficients: Any,
    order: int | None = None,
    *,
    rescale: bool = True,
    memory_limit: float = MEMORY_LIMIT,
) -> list[Any]:
    """Require that a combination of polynomials, with affine coefficients, is nonnegative on K.

    This is the dual of :func:`add_moment_constraint`, and an inner approximation: it asks for
    a Putinar identity. Returns the constraints added.
    """
    K, integrands = _read(K, polynomials)
    built, _ = _cone(problem, K, integrands, order, rescale, memory_limit)
    sdp, number = built.sdp, next(_names)
    if not sdp.variables:
        return []
    integrals = sparse.csr_array(built.observed @ built.lift)[:, 1:]
    parts = [-constant(integrals.T) * _column(problem, coefficients, len(integrands))]
    constraints = []
    for k, (start, table) in enumerate(zip(sdp.starts, sdp.labels)):
        gram = picos.SymmetricVariable(f"gram{number}_{k}", len(table))
        constraints.append(problem.add_constraint(gram >> 0 if len(table) > 1 else gram >= 0))
        parts.append(constant(sdp.rows[start + table.ravel()][:, 1:].T) * gram.vec)
    return [*constraints, problem.add_constraint(picos.sum(parts) == 0)]
