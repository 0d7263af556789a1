"""Round a dual solution to an identity without a residual (after Peyrl and Parrilo).

On an unbounded set the smallest residual could hide a well, so there must be none. For a bound
slightly below the optimum, the identities form a convex set with room inside. A point well inside
it is rounded, and its error is removed by solving the linear conditions exactly. Where all the
Gram matrices are singular, their common kernel is first recovered as a rational subspace.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq_mat
from scipy import linalg, sparse
from scipy.sparse.linalg import lsmr

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis
from polymoment.algebra.elimination import Row, eliminate
from polymoment.algebra.maps import CONSTANT, Block, Column, Form
from polymoment.algebra.polynomial import UNIT, Origin
from polymoment.algebra.rationals import (
    ZERO,
    Rational,
    nearest,
    rational,
    with_denominator,
)
from polymoment.algebra.squares import weighted_squares
from polymoment.assembly.build import Assembled
from polymoment.assembly.sdp import SDP
from polymoment.certify.duals import Dual
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number, Poly, Word
from polymoment.solvers.driver import solve_sdp

#: The accuracy asked of the solver for the inner point.
ACCURACY = 1e-12
#: Pairs (eigenvalues below this fraction are the kernel, denominators of its basis) to try.
FACES = ((0.0, 1), (1e-10, 10**4), (1e-10, 100), (1e-8, 1000), (1e-8, 30), (1e-6, 100))
#: Steps of the least-squares solver that moves a guess onto the linear conditions.
LSMR_STEPS = 2000
#: At unit diagonal, an eigenvalue within this many times the order has no certain sign.
UNCERTAIN = 4e-15
#: Exact elimination settles that sign up to this order; its fractions grow too fast beyond.
MAX_ELIMINATED = 30
#: The constant 1 as a block, so that the identity may give away more than it needs to.
SLACK = Block((({CONSTANT: UNIT},),), ((0, ()),), CONSTANT, 0)


def inner_point(
    built: Assembled, constant: Number | None, solver: str | None
) -> list[Floats] | None:
    """Return Gram matrices well inside those that prove a bound, or for None, infeasibility."""
    sdp = built.sdp.with_constant(1.0)
    if built.echelon.conflict is not None:
        return [np.zeros(table.shape) for table in sdp.labels]
    cost = sdp.cost * (constant is not None)
    cost[0] -= 1.0 if constant is None else nearest(constant)
    # With the constant column made an unknown, the dual is the set of all certificates.
    rows = sparse.hstack([sparse.csr_array((sdp.rows.shape[0], 1)), sdp.rows], format="csr")
    return solve_sdp(SDP(np.append(0.0, cost), rows, sdp.labels), solver, ACCURACY).duals


def exact_duals(built: Assembled, constant: Number | None, grams: list[Floats]) -> Iterator[Dual]:
    """Yield identities near the Gram matrices, of which the last is the slack's."""
    program, plan = built.program, built.plan
    left = {} if constant is None else _columns(built.basis, program.objective)
    left[CONSTANT, ()] = left.get((CONSTANT, ()), ZERO) - (1 if constant is None else constant)
    equations = [_columns(built.basis, form) for form in program.equalities]
    for group in plan.multiples:
        h = (basis := built.bases[group.owner]).expand(group.h)
        shifts = (basis.times(h, {w: Rational(1)}) for w in group.monomials)
        equations += [{(group.owner, m): c for m, c in p.items()} for p in shifts]
    blocks, scales = [*built.blocks, SLACK], np.append(built.sdp.block_scales, 1.0)
    doubtful = any(p.origin is Origin.IRRATIONAL for p in program.polynomials)
    for bases in _faces(grams, scales):
        if (found := _round(left, equations, blocks, bases, grams, built.basis)) is not None:
            dual = Dual(found[1], found[0], constant is None)
            yield _with_room(blocks, dual) if doubtful else _without_slack(built, dual)


def _columns(basis: Callable[[int], Basis], form: Form) -> dict[Column, Number]:
    return {(owner, m): c for owner, p in form.items() for m, c in basis(owner).expand(p).items()}


def _with_room(blocks: Sequence[Block], dual: Dual) -> Dual:
    """Leave even terms in the remainder, to dominate the errors of irrational coefficients."""

    def lighter(gram: st.Gram) -> st.Gram:
        rows = enumerate(gram.dominant)
        return replace(
            gram, dominant=[[c / (1 + (i == j)) for j, c in enumerate(r)] for i, r in rows]
        )

    pairs = zip(blocks, dual.grams)
    return replace(
        dual, grams=[g if block.source or g.change else lighter(g) for block, g in pairs]
    )


def _without_slack(built: Assembled, dual: Dual) -> Dual:
    """Where a mass is prescribed, write the slack as a constant square under that measure.

    The identity for a minimum then reads  f - bound = ...  with the very bound that it reports.
    """
    *grams, last = dual.grams
    slack = sum((w * v[0] ** 2 for w, v in zip(last.weights, last.vectors)), ZERO)
    multipliers = list(dual.multipliers)
    for k, block in enumerate(built.blocks):
        if not slack or block.source or (0, ()) not in block.rows or grams[k].change:
            continue
        for j, form in enumerate(built.program.equalities):
            if set(form) == {block.owner, CONSTANT} and not form[block.owner].degree:
                a, b = (rational(form[owner](())) for owner in (block.owner, CONSTANT))
                if a * b < 0:
                    own, one = grams[k], [Rational(int(row == (0, ()))) for row in block.rows]
                    weights = [*own.weights, -slack * a / b]
                    grams[k] = replace(own, weights=weights, vectors=[*own.vectors, one])
                    multipliers[j] += slack / b
                    return Dual(grams, multipliers, dual.is_ray)
    return dual


def _faces(grams: Sequence[Floats], scales: Floats) -> Iterator[list[st.Table | None]]:
    """Yield guesses of a rational basis for the range of each Gram matrix; None is the full one."""
    spectra = [np.linalg.eigh(Z * scale) for Z, scale in zip(grams, scales)]
    largest, seen = max(values[-1] for values, _ in spectra), []
    for threshold, denominator in FACES:
        bases: list[st.Table | None] = []
        for values, vectors in spectra:
            check_time()
            kept = values > threshold * largest if threshold else np.full(len(values), largest > 0)
            basis = vectors[:, kept].T
            if 0 < len(basis) < len(values):
                pivots = np.sort(linalg.qr(basis, mode="r", pivoting=True)[1][: len(basis)])
                basis = np.linalg.solve(basis[:, pivots], basis)
            near = basis.tolist()
            bases.append(
                None
                if kept.all()
                else [[with_denominator(c, denominator) for c in r] for r in near]
            )
        if bases not in seen:
            seen.append(bases)
            yield bases


def _round(
    left: dict[Column, Number],
    equations: list[dict[Column, Number]],
    blocks: Sequence[Block],
    bases: Sequence[st.Table | None],
    grams: Sequence[Floats],
    polynomials: Callable[[int], Basis],
) -> tuple[list[Number], list[st.Gram]] | None:
    """Solve  left = sum of unknown * form  exactly, near the numerical solution."""
    forms, guess, room = list(equations), [0.0] * len(equations), [np.inf] * len(equations)
    sizes = [len(Z) if basis is None else len(basis) for basis, Z in zip(bases, grams)]
    for block, basis, Z, size in zip(blocks, bases, grams, sizes):
        if basis is not None:
            inverse = np.linalg.pinv(np.array(basis, dtype=float).reshape(size, len(Z)))
            Z = inverse.T @ Z @ inverse
        forms += _entries(block, basis, polynomials(block.owner))
        guess += Z[np.triu_indices(size)].tolist()
        room += np.sqrt(np.abs(np.outer(Z.diagonal(), Z.diagonal())))[
            np.triu_indices(size)
        ].tolist()
    rows: dict[Column, Row] = {column: {-1: -c} for column, c in left.items()}
    for k, form in enumerate(forms):
        for column, c in form.items():
            rows.setdefault(column, {})[k] = c
    near = _nearest(list(rows.values()), np.array(guess), np.array(room))
    if not np.isfinite(near).all() or any(
        _lowest(Z) < -1 for Z in _matrices(near[len(equations) :], sizes)
    ):
        return None
    if (
        values := _corrected(rows, forms, [*map(rational, near.tolist()), Rational(1)], room)
    ) is None:
        return None
    found = []
    for S, basis in zip(
        _matrices(np.array(values[len(equations) : -1], dtype=object), sizes), bases
    ):
        if (gram := _factor(S)) is None:
            return None
        found.append(replace(gram, change=basis or []))
    return values[: len(equations)], found


def _entries(block: Block, basis: st.Table | None, own: Basis) -> Iterator[dict[Column, Number]]:
    """Yield the form that each entry of a Gram matrix's upper triangle multiplies."""
    generator = [
        [{k: own.expand(p) for k, p in form.items()} for form in row] for row in block.generator
    ]
    vectors = [[(row, Rational(1))] for row in block.rows]
    if basis is not None:
        vectors = [[(row, c) for row, c in zip(block.rows, v) if c] for v in basis]
    for i, first in enumerate(vectors):
        for j, second in enumerate(vectors[i:]):
            check_time()
            form: dict[Column, Number] = {}
            for ((a, u), c), ((b, v), d) in ((p, q) for p in first for q in second):
                part: Poly
                for owner, part in generator[a][b].items():
                    for m, e in _times(own, part, u, v):
                        column = owner, m
                        form[column] = form.get(column, ZERO) + (2 if j else 1) * c * d * e
            yield {column: c for column, c in form.items() if c}


def _times(basis: Basis, p: Poly, u: Word, v: Word) -> Iterable[tuple[Word, Number]]:
    if basis:
        return basis.times(p, basis.product(u, v)).items()
    return ((tuple(sorted(u + v + m)), c) for m, c in p.items())


def _matrices(entries: Any, sizes: Sequence[int]) -> Iterator[Any]:
    start = 0
    for size in sizes:
        (i, j), S = np.triu_indices(size), np.zeros((size, size), dtype=entries.dtype)
        S[i, j] = S[j, i] = entries[start : (start := start + len(i))]
        yield S


def _nearest(system: list[Row], guess: Floats, room: Floats) -> Floats:
    """Move a guess onto the equations in floats: by the free multipliers, then by the others."""
    if not len(guess):
        return guess
    width, free = len(guess) + 1, np.isinf(room)
    triplets = [(nearest(c), i, k % width) for i, r in enumerate(system) for k, c in r.items()]
    data, i, k = zip(*triplets)
    matrix = sparse.csr_array((data, (i, k)), shape=(len(system), width))
    with np.errstate(all="ignore"):
        # An entry moves in proportion to its room, and a multiplier as far as the roomiest does.
        for weights in (
            1.0 * free,
            np.where(free, room[~free].max(initial=1.0), room),
            np.ones(len(room)),
        ):
            check_time()
            scaled = matrix[:, :-1] @ sparse.diags_array(weights)
            norms = abs(scaled).sum(axis=1)
            rows = sparse.diags_array(np.divide(1, norms, where=norms > 0, out=0 * norms))
            error = rows @ (matrix @ np.append(guess, 1.0))
            guess = guess - weights * lsmr(rows @ scaled, error, 0, 1e-15, 1e-15, 0, LSMR_STEPS)[0]
    return guess


def _corrected(
    rows: dict[Column, Row], forms: Sequence[Row], values: list[Number], room: Sequence[float]
) -> list[Number] | None:
    """Remove what rounding has left. Most equations have an unknown of their own for that."""
    own: dict[Column, int] = {}
    for k in sorted((k for k, form in enumerate(forms) if len(form) == 1), key=room.__getitem__):
        own[next(iter(forms[k]))] = k

    def error(row: Row) -> Number:
        check_time()
        return sum((c * values[k] for k, c in row.items()), ZERO)

    shared = [row | {-1: error(row)} for column, row in rows.items() if column not in own]
    size = np.log10(np.clip(room, 1e-300, 1e300)) // 4  # The roomiest unknowns take the errors.
    echelon = eliminate(
        [{k: c for k, c in r.items() if c} for r in shared], size.__getitem__, -1, 0
    )
    if echelon.conflict is not None:
        return None
    for k, row in echelon.solved.items():
        values[k] += row.get(-1, ZERO)
    for column, k in own.items():
        values[k] -= error(rows[column]) / rows[column][k]
    return values


def _lowest(Z: Floats) -> float:
    """The least eigenvalue at unit diagonal, in units of its own uncertainty."""
    roots = np.sqrt(np.maximum(Z.diagonal(), 0) + (Z.diagonal() <= 0) * np.abs(Z).max(initial=0.0))
    roots[roots == 0] = 1.0
    return float(np.linalg.eigvalsh(Z / roots / roots[:, None]).min(initial=1.0)) / (
        UNCERTAIN * (len(Z) or 1)
    )


def _factor(S: Any) -> st.Gram | None:
    """Show a rational matrix PSD: by a rounded Cholesky factor, or else by elimination."""
    Z, n = np.array([list(map(nearest, row)) for row in S]).reshape(S.shape), len(S)
    check_time()
    if n > 1 and Z.diagonal().min() > 0 and (lowest := _lowest(Z)) > 2:
        L = np.linalg.cholesky(Z - np.diag(Z.diagonal()) * lowest * UNCERTAIN * n / 2)
        V = fmpq_mat([list(map(rational, v)) for v in L.T.tolist()])
        return st.Gram(
            [Rational(1)] * n, V.tolist(), (fmpq_mat(S.tolist()) - V.transpose() * V).tolist()
        )
    if n > MAX_ELIMINATED or (squares := weighted_squares(S)) is None:
        return None
    return st.Gram([rational(w) for w, _ in squares], [list(map(rational, v)) for _, v in squares])
