"""At a high degree: choose each measure's basis, and recombine the equalities to suit it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count, takewhile
from typing import Any

import numpy as np

from polymoment.algebra.bases import HIGH_DEGREE, MONOMIALS, Basis, polynomial_of, series_of
from polymoment.algebra.elimination import eliminate
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import Rational
from polymoment.algebra.series_maps import SeriesBuilder
from polymoment.assembly.plan import Options

#: Equalities with a larger condition number are recombined; at this one, floats lose four digits.
WELL_CONDITIONED = 1e4
#: The dual of an equation between measures oscillates, so monomials cost it digits sooner.
TESTED_DEGREE = 10


def chosen_bases(program: Program, options: Options) -> tuple[Basis, ...]:
    """Return the basis of each measure. Term sparsity is a property of monomials alone."""
    is_high = 2 * options.order >= (TESTED_DEGREE if program.tested else HIGH_DEGREE)
    wanted = options.basis == "orthogonal" or (options.basis == "auto" and is_high)
    if not wanted or options.sparsity == "term":
        return (MONOMIALS,) * len(program.regions)
    return options.bases or tuple(
        Basis.fitting(region, partial(_marginal, program, owner))
        for owner, region in enumerate(program.regions)
    )


def _marginal(program: Program, owner: int, i: int) -> list[Any]:
    """The moments of one variable that the equalities prescribe, if one measure is to meet them."""
    forms = (f for f in program.equalities if owner in f and f[owner].variables <= {i})
    rows = [
        {**series_of(f[owner]), None: series_of(f[CONSTANT]).get((), 0)}
        for f in forms
        if CONSTANT in f
    ]
    solved = eliminate([{m: c for m, c in r.items() if c} for r in rows], len, None, 0).solved
    found = (solved.get((i,) * k, {(): 1}) for k in count())
    return [row.get(None, 0) for row in takewhile(lambda row: set(row) <= {None}, found)]


def recombined(program: Program, bases: Sequence[Basis]) -> tuple[Program, list[dict[int, Any]]]:
    """Bring the given equalities to echelon form exactly, if floats could not.

    The moments of 1, x, ..., x^40 fix that of T_40 only after a cancellation of 15 digits. Also
    return each new equality as a combination of the old, or nothing if they are kept.
    """
    given = program.equalities[: len(program.equalities) - program.tested]
    if len(given) < 2 or not any(bases):
        return program, []
    builder = SeriesBuilder(bases)
    builder.add_forms(given)
    matrix = builder.matrix()[1][:, 1:].toarray()
    norms = np.abs(matrix).max(axis=1, initial=0.0)
    if not norms.all() or np.linalg.cond(matrix / norms[:, None]) <= WELL_CONDITIONED:
        return program, []
    own, rows = dict(enumerate(bases)), list[dict[Any, Any]]()
    for k, form in enumerate(given):  # The column k stands for the value of form k.
        parts = ((owner, own.get(owner, MONOMIALS).expand(p)) for owner, p in form.items())
        rows.append({(owner, w): c for owner, p in parts for w, c in p.items()} | {k: Rational(-1)})
    solved = eliminate(rows, lambda j: isinstance(j, tuple), (CONSTANT, ()), 0).solved
    weights = [
        {k: c for k, c in [*row.items(), (pivot, -1)] if isinstance(k, int)}
        for pivot, row in solved.items()
    ]
    exact = [{owner: series_of(p) for owner, p in form.items()} for form in given]
    origin = max(p.origin for form in given for p in form.values())

    def combination(factors: dict[int, Any]) -> Form:
        parts: dict[int, dict[Any, Any]] = {}
        for k, factor in factors.items():
            for owner, terms in exact[k].items():
                total = parts.setdefault(owner, {})
                for m, c in terms.items():
                    total[m] = total.get(m, 0) + factor * c
        kept = ((owner, {m: c for m, c in p.items() if c}) for owner, p in parts.items())
        return {owner: polynomial_of(p, origin) for owner, p in kept}

    equalities = (*map(combination, weights), *program.equalities[len(given) :])
    return replace(program, equalities=equalities), weights
