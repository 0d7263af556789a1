"""Round definite Gram matrices, with their multipliers, to short decimals that solve the dual.

The dual's equations say that  objective = number + squares + multiples of equations,  moment by
moment. They are solved once, in rationals, for some of the Gram entries. All other entries and the
multipliers are then free, and are rounded to decimals: first as coarsely as the matrices' least
eigenvalue suggests, and then ever more finely, until the matrices stay semidefinite.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.maps import CONSTANT, MOMENT_MATRIX, Column, Form
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.rationals import ONE, Rational, floats, nearest, rational
from polymoment.assembly.build import Assembled
from polymoment.certify.duals import Dual, equation_multipliers
from polymoment.certify.facial_reduction import Face
from polymoment.certify.linear_conditions import Coefficients, LinearConditions
from polymoment.certify.polish import can_polish, factors_of, polish
from polymoment.certify.semidefinite import as_gram, is_clearly_indefinite, least_eigenvalue
from polymoment.certify.unknown_grams import UnknownGram, symmetric_matrices
from polymoment.judge.polynomials import statements as st

#: The moment that is the number 1.
NUMBER = Column(CONSTANT, ())
#: Matrices with a smaller eigenvalue at unit diagonal would not survive the errors of floats.
LEAST_EIGENVALUE = 1e-13
#: An entry is first moved by up to this many times the least eigenvalue, as a share of its size;
#: errors seldom all fall on one eigenvector. Each further try moves it by less.
COARSENESS = (3.0, 0.3, 0.03, 1e-3, 1e-5, 0.0)
#: A solution with at most so many numbers may be printed, so it is worth trying fewer digits still,
PRINTED_NUMBERS = 300
#: by moves of these shares.
BOLD_SHARES = (0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4)


def rounded_duals(face: Face, grams: Sequence[Floats]) -> Iterator[Dual]:
    """Yield exact duals near some matrices on a face, the shortest first, if those are definite."""
    built = face.built
    grams = _polished(face, grams)
    margin = min(map(least_eigenvalue, grams), default=1.0)
    if not margin > LEAST_EIGENVALUE:
        return
    whole = face.on_all_rows(grams)
    rest = built.full.cost - built.full.fold(whole) @ built.full.rows
    multipliers = equation_multipliers(built, rest)
    if multipliers is None or not np.isfinite(multipliers).all():
        return

    unknowns = []
    for k, S in zip(face.blocks, grams):
        rows = face.rows[k]
        unknowns.append(UnknownGram(rows.block, rows.basis, rows.span, S))
    equations = _equations(built)
    forms = [form for unknown in unknowns for form in unknown.forms()]
    target = _coefficients(built, built.program.objective)
    if face.has_free_bound:  # That is the constant term, which then has no equation.
        for form in (target, *equations, *forms):
            form.pop(NUMBER, None)
    room = [size for unknown in unknowns for size in unknown.room]
    # The equations are solved for what has the most room, which thereby gets long. The multipliers
    # of the program's own equations are a user's unknowns and should stay short, so they get none.
    # Those of the sets' equations may be anything.
    of_program = np.zeros(len(built.program.equalities))
    of_sets = np.full(len(equations) - len(of_program), np.inf)
    all_room = np.concatenate([of_program, of_sets, room])
    conditions = LinearConditions([*equations, *forms], target, all_room)

    guess = [*multipliers.tolist(), *(entry for unknown in unknowns for entry in unknown.entries)]
    sizes = [*_room_of_multipliers(equations, forms, room), *room]
    # With the bound given, the matrices are thin, and a later step shortens those that are printed.
    shares = _shares(margin, len(guess)) if face.has_free_bound else [0.0]
    for share in shares:
        errors = [share * size for size in sizes]
        values = conditions.solved(list(map(short_decimal, guess, errors)))
        if values is None:  # The face is wrong.
            return
        matrices = list(symmetric_matrices(values[len(equations) :], map(len, grams)))
        exact = _as_grams(face, matrices)
        if exact is not None:
            yield Dual(exact, values[: len(equations)], is_ray=False)


def _shares(margin: float, count: int) -> list[float]:
    """List the shares of their size by which so many numbers may be moved, from the largest."""
    safe = [coarseness * margin for coarseness in COARSENESS]
    if count > PRINTED_NUMBERS:
        return safe
    return [share for share in BOLD_SHARES if share > safe[0]] + safe


def _polished(face: Face, grams: Sequence[Floats]) -> Sequence[Floats]:
    """Move matrices onto their equations by a congruence, which keeps them definite."""
    factors = factors_of(grams)
    if not can_polish(factors):
        return grams
    return [L @ L.T for L in polish(face.sdp, face.sdp.cost, factors, None)]


def _coefficients(built: Assembled, form: Form) -> Coefficients:
    """Return a form's coefficient of each moment, in the relaxation's bases."""
    found = {}
    for owner, p in form.items():
        for word, c in built.basis(owner).expand(p).items():
            found[Column(owner, word)] = c
    return found


def _equations(built: Assembled) -> list[Coefficients]:
    """List the relaxation's equations in rationals: the program's, and then each L(h w) = 0."""
    equations = [_coefficients(built, form) for form in built.program.equalities]
    for group in built.plan.multiples:
        basis = built.bases[group.owner]
        h = basis.expand(group.h)
        for w in group.monomials:
            multiple = basis.times(h, {w: ONE})
            equations.append({Column(group.owner, word): c for word, c in multiple.items()})
    return equations


def _room_of_multipliers(
    equations: Sequence[Coefficients], forms: Sequence[Coefficients], room: Sequence[float]
) -> list[float]:
    """Tell how far each multiplier can move, if the Gram entries may move as far as their room."""
    # For each moment, the largest change in its coefficient that one entry can make up for.
    absorbed: dict[object, float] = {}
    for form, size in zip(forms, room):
        for moment, c in form.items():
            absorbed[moment] = max(absorbed.get(moment, 0.0), size * abs(nearest(c)))
    default = max(absorbed.values(), default=1.0)
    return [
        min((absorbed.get(m, default) / abs(nearest(c)) for m, c in form.items()), default=default)
        for form in equations
    ]


def short_decimal(value: float, error: float) -> Rational:
    """Round to the largest power of ten that is at most an error, but no finer than the float.

    >>> short_decimal(3.14159, 0.05), short_decimal(-1234.5, 400.0)
    (157/50, -1200)
    """
    error = max(error, EPSILON * abs(value))
    if error == 0:
        return rational(value)
    step = Rational(10) ** math.floor(math.log10(error))
    return round(value / nearest(step)) * step


def _as_grams(face: Face, matrices: Sequence[st.Table]) -> list[st.Gram] | None:
    """Write matrices on a face as the judge's, one for each block; None if one is not PSD."""
    if any(is_clearly_indefinite(floats(S)) for S in matrices):  # Exact work would be wasted.
        return None
    keeps_room = _has_irrational_integrand(face.built)
    grams = [st.Gram([], []) for _ in face.rows]
    for k, S in zip(face.blocks, matrices):
        rows = face.rows[k]
        if keeps_room and rows.block.source == MOMENT_MATRIX:
            S = _less_squares_of_monomials(S, face, k)
        gram = as_gram(S)
        if gram is None:
            return None
        grams[k] = replace(gram, change=rows.span or [])
    return grams


def _has_irrational_integrand(built: Assembled) -> bool:
    program = built.program
    polynomials = [p for form in program.forms for owner, p in form.items() if owner != CONSTANT]
    polynomials += [p for region in program.regions for p in region.polynomials]
    return any(p.origin is Origin.IRRATIONAL for p in polynomials)


def _less_squares_of_monomials(S: st.Table, face: Face, k: int) -> st.Table:
    """Take a little off the diagonal of a moment matrix's Gram matrix, where a row is a monomial.

    Irrational coefficients were rounded. The squares that are left out of the identity become its
    remainder, in which the judge sees them outweigh that error.
    """
    rows = face.rows[k]
    share = short_decimal(least_eigenvalue(floats(S)) / 4, least_eigenvalue(floats(S)) / 4)
    is_monomial = np.count_nonzero(rows.in_floats, axis=1) == 1
    smaller = [list(row) for row in S]
    for i in np.flatnonzero(is_monomial):
        smaller[i][i] *= ONE - share
    return smaller
