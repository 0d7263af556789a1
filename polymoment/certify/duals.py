"""A relaxation's dual solution in rationals, and as evidence for the judge.

The dual is an identity  objective = constant + squares + equations + residual. On a bounded set
the judge subtracts the residual's worst case, so the solver's numbers serve as they are.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq_mat
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.monomials import Monomial, graded
from polymoment.algebra.rationals import ZERO, Rational, rational
from polymoment.assembly.build import Assembled
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.solvers import sparse_lu

#: A factor is rounded to integers of this many bits, which keeps all the digits of its floats.
BITS = 60
#: For each measure and inequality of a program, the facts whose product it is.
FactsByInequality = Sequence[Sequence[st.Facts]]


@dataclass(frozen=True)
class Dual:
    """One Gram matrix per block and one multiplier per equation. A ray has the objective zero."""

    grams: list[st.Gram]
    multipliers: list[Number]
    is_ray: bool


def factored(L: Floats) -> st.Gram:
    """Return L L' with L rounded to a grid."""
    check_time()
    exponent = BITS - int(np.frexp(np.abs(L).max(initial=0.0))[1])
    columns = np.rint(np.ldexp(L.T, exponent)).astype(np.int64)
    vectors = columns[np.abs(columns).max(axis=1, initial=0) > 2 ** (BITS // 2 - 3)].tolist()
    return st.Gram(
        [Rational(4) ** -exponent] * len(vectors), [list(map(Rational, v)) for v in vectors]
    )


def rounded(
    built: Assembled, factors: Sequence[Floats], is_ray: bool, cost: Floats | None = None
) -> Dual | None:
    """Round the factors of a dual, with the multipliers that leave nothing on the pivots."""
    full, equations, sources = built.full, built.equations, built.echelon.sources
    multipliers = np.zeros(equations.shape[0])
    with np.errstate(all="ignore"):
        cost = (not is_ray) * full.cost if cost is None else cost
        rest = cost - full.fold([L @ L.T for L in factors]) @ full.rows
        if sources:
            pivots, rows = list(sources), list(sources.values())
            try:
                square = sparse.csc_array(equations[rows][:, pivots].T)
                multipliers[rows] = sparse_lu.factorize(square).solve(rest[pivots])
            except RuntimeError:  # Rounding has made the pivots singular.
                return None
    if not (np.isfinite(multipliers).all() and np.isfinite(rest).all()):
        return None
    return Dual(list(map(factored, factors)), list(map(rational, multipliers.tolist())), is_ray)


def evidence(
    built: Assembled, frames: Sequence[Frame], dual: Dual, facts: FactsByInequality | None = None
) -> st.Multipliers:
    """Write a dual for the judge, with one identity per measure."""
    program, plan = built.program, built.plan
    identities = [
        st.Identity(
            ZERO,
            solved=[(k, i) for k, i, _ in frame.solved],
            frame=[(i, rational(frame.centre[i]), rational(frame.scale[i])) for i in frame.moved],
        )
        for frame in frames
    ]
    outer = [st.Gram([], []) for _ in program.inequalities]
    for block, gram in zip(built.blocks, dual.grams):
        if block.owner == CONSTANT:  # Rows that a reduction has dropped are put back, as zeros.
            order = len(program.inequalities[block.source - 1])
            places = [[Rational(int(a == b)) for b in range(order)] for a, _ in block.rows]
            change = (np.array(gram.change) @ np.array(places)).tolist() if gram.change else places
            outer[block.source - 1] = st.Gram(gram.weights, gram.vectors, gram.dominant, change)
        elif gram.vectors or gram.dominant:
            given = plan.factors[block.owner][block.source - 1] if block.source else ()
            named = tuple(j for k in given for j in facts[block.owner][k]) if facts else given
            words, gram = _in_monomials(block.rows, gram, built.bases[block.owner])
            rows = [(a, in_variables(frames[block.owner], m)) for a, m in words]
            identities[block.owner].squares.append(st.Squares(named, rows, gram))
    rest = iter(dual.multipliers[len(program.equalities) :])
    for group in plan.multiples:
        terms = built.bases[group.owner].collapse(dict(zip(group.monomials, rest))).items()
        if q := {in_variables(frames[group.owner], m): c for m, c in terms if c}:
            identities[group.owner].multiples.append((group.source - 1, q))
    own = dual.multipliers[: len(program.equalities)]
    pairs = list(zip(own, built.recombination))
    own[: len(pairs)] = [sum(c * row.get(k, ZERO) for c, row in pairs) for k in range(len(pairs))]
    return st.Multipliers(own, outer, [[identity] for identity in identities], dual.is_ray)


def _in_monomials(
    rows: Sequence[tuple[int, Monomial]], gram: st.Gram, basis: Basis
) -> tuple[Sequence[tuple[int, Monomial]], st.Gram]:
    """Give a Gram matrix the change from the polynomials of its rows to monomials."""
    if not basis:
        return rows, gram
    parts = [{(a, m): c for m, c in basis.collapse({u: Rational(1)}).items()} for a, u in rows]
    words = sorted({row for part in parts for row in part}, key=lambda r: (graded(r[1]), r[0]))
    change = [[part.get(row, ZERO) for row in words] for part in parts]
    if gram.change:
        change = (fmpq_mat(gram.change) * fmpq_mat(change)).tolist()
    return words, replace(gram, change=change)


def in_variables(frame: Frame, monomial: Monomial) -> Monomial:
    """Number a frame's coordinates as the judge does: by the variables that they stand for."""
    return tuple(frame.free[j] for j in monomial) if frame.solved else monomial
