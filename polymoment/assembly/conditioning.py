"""At a high degree: choose each measure's basis, and recombine the equalities to suit it.

The condition number of a moment matrix in monomials grows exponentially with its degree. In
polynomials that are orthogonal where the measure lies, it stays small. A change of basis is a
congruence of each matrix, and a recombination leaves the equalities the same solutions, so the
bound stays. Nothing becomes smaller: what is gained is digits.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from polymoment.algebra.bases import (
    HIGH_DEGREE,
    MONOMIALS,
    Basis,
    Series,
    polynomial_of,
    series_of,
)
from polymoment.algebra.elimination import Row, eliminate
from polymoment.algebra.maps import CONSTANT, Column, Form
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.algebra.series_maps import SeriesBuilder
from polymoment.assembly.options import BasisChoice, Options, Sparsity
from polymoment.assembly.own_rows import sparsest_basis

#: Equalities with a larger condition number are recombined; at this one, floats lose four digits.
WELL_CONDITIONED = 1e4
#: The dual of an equation between measures oscillates, so monomials cost it digits from here on.
TESTED_DEGREE = 10

#: A linear combination of equalities, as the weight of each by its number.
Combination = dict[int, Rational]


def chosen_bases(program: Program, options: Options) -> tuple[Basis, ...]:
    """Return the basis of each measure."""
    if not _wants_orthogonal(program, options):
        return (MONOMIALS,) * len(program.regions)
    if options.bases:
        return options.bases
    bases = tuple(
        Basis.fitting(region, partial(prescribed_marginal, program, owner))
        for owner, region in enumerate(program.regions)
    )
    return tuple(map(sparsest_basis, options.own_rows, bases)) if options.own_rows else bases


def _wants_orthogonal(program: Program, options: Options) -> bool:
    if options.sparsity == Sparsity.TERM:  # Term sparsity is a property of monomials alone.
        return False
    if options.basis == BasisChoice.AUTO:
        high_degree = TESTED_DEGREE if program.tested else HIGH_DEGREE
        return 2 * options.order >= high_degree
    return options.basis == BasisChoice.ORTHOGONAL


def prescribed_marginal(program: Program, owner: int, i: int) -> list[Rational]:
    """List the moments of 1, x_i, x_i^2, ... for as long as the equalities prescribe them.

    The other measures are taken to be zero. That is a guess, but it only serves to choose a basis.
    """
    rows = []
    for form in program.equalities:
        if owner in form and CONSTANT in form and form[owner].variables <= {i}:
            row: Row = series_of(form[owner])
            if form[CONSTANT].constant_term:
                row[None] = form[CONSTANT].constant_term
            rows.append(row)
    solved = eliminate(rows, rank=len, constant=None, tol=0).solved

    moments: list[Rational] = []
    while True:
        value = solved.get((i,) * len(moments))
        if value is None or set(value) - {None}:  # It is free, or depends on one that is.
            return moments
        moments.append(value.get(None, ZERO))


class Recombined(NamedTuple):
    """A program with new equalities, and each by the old ones; no weights if they are kept."""

    program: Program
    weights: list[Combination]


def recombined(program: Program, bases: Sequence[Basis]) -> Recombined:
    """Bring the given equalities to echelon form exactly, if floats could not.

    The moments of 1, x, ..., x^40 fix that of the Chebyshev polynomial T_40 only after a
    cancellation of 15 digits. Equalities that test measures are already written in the basis.
    """
    count = len(program.equalities) - program.tested
    given = program.equalities[:count]
    if count < 2 or not any(bases) or not _is_ill_conditioned(given, bases):
        return Recombined(program, [])

    weights = _echelon_weights(given, bases)
    exact = [{owner: series_of(p) for owner, p in form.items()} for form in given]
    origin = max(p.origin for form in given for p in form.values())
    combined = [_combined(exact, combination, origin) for combination in weights]
    equalities = (*combined, *program.equalities[count:])
    return Recombined(replace(program, equalities=equalities), weights)


def _is_ill_conditioned(forms: Sequence[Form], bases: Sequence[Basis]) -> bool:
    builder = SeriesBuilder(bases)
    builder.add_forms(forms)
    matrix = builder.matrix().rows[:, 1:].toarray()
    norms = np.abs(matrix).max(axis=1, initial=0.0)
    return bool(norms.all() and np.linalg.cond(matrix / norms[:, None]) > WELL_CONDITIONED)


def _echelon_weights(forms: Sequence[Form], bases: Sequence[Basis]) -> list[Combination]:
    """Find the combinations of the forms that are in reduced echelon form in the bases.

    The equation form_k - t_k = 0 gets an unknown t_k of its own, whose column is the integer k.
    After elimination, the coefficients of the t_k tell which forms went into each row.
    """
    basis_of = dict(enumerate(bases))
    rows = []
    for k, form in enumerate(forms):
        row: Row = {}
        for owner, p in form.items():
            for word, c in basis_of.get(owner, MONOMIALS).expand(p).items():
                row[Column(owner, word)] = c
        row[k] = -ONE
        rows.append(row)

    def is_moment(column: Column | int) -> bool:
        return isinstance(column, Column)

    solved = eliminate(rows, rank=is_moment, constant=Column(CONSTANT, ()), tol=0).solved
    equations = (value | {pivot: -ONE} for pivot, value in solved.items())
    return [{k: c for k, c in row.items() if not is_moment(k)} for row in equations]


def _combined(forms: Sequence[Mapping[int, Series]], weights: Combination, origin: Origin) -> Form:
    """Return a linear combination of forms."""
    sums: dict[int, Series] = {}
    for k, weight in weights.items():
        for owner, terms in forms[k].items():
            total = sums.setdefault(owner, {})
            for m, c in terms.items():
                total[m] = total.get(m, ZERO) + weight * c
    return {
        owner: polynomial_of({m: c for m, c in total.items() if c}, origin)
        for owner, total in sums.items()
    }
