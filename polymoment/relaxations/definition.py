"""Lasserre's relaxation of order k as a textbook defines it, before any reduction.

For each measure, the moment matrix M_k and the localizing matrix of each inequality g of its set
are positive semidefinite, on the monomials up to degree k - ceil(deg g / 2). For each equality h,
L(h w) = 0 for the monomials w up to degree 2k - deg h. The constraints between integrals are kept
as they are. This form is only shown; ``assembly`` builds the smaller one that is solved.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import sympy

from polymoment.algebra.maps import CONSTANT, inequality_block, localizing_block
from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.polynomial import UNIT, Polynomial, entries, half_degree
from polymoment.errors import TooLargeError
from polymoment.relaxations.labelled import LabelledMatrix, in_symbols, labelled
from polymoment.rewriting.modelling import Model

#: A matrix with more rows takes gigabytes just to label.
MAX_ROWS = 2_000_000


def matrices(model: Model, order: int) -> list[LabelledMatrix]:
    """List each measure's moment and localizing matrices, then the inequalities of integrals."""
    found = []
    for owner, region in enumerate(model.symbolic.regions):
        size = math.comb(region.n + order, order)
        if size > MAX_ROWS:
            raise TooLargeError(
                f"the moment matrix of order {order} has {size:,} rows, too many to list"
            )
        one = ((UNIT,),)  # The moment matrix localizes the inequality 1 >= 0.
        for source, g in enumerate([one, *region.inequalities]):
            rows = monomials_up_to(range(region.n), order - half_degree(entries(g)))
            found.append(labelled(model, localizing_block(g, rows, owner, source), order))
    return found + inequalities(model, order)


def inequalities(model: Model, order: int) -> list[LabelledMatrix]:
    """List the inequalities between integrals."""
    numbered = enumerate(model.symbolic.inequalities, start=1)
    return [labelled(model, inequality_block(matrix, k), order) for k, matrix in numbered]


def equalities(model: Model, order: int) -> Iterator[sympy.Eq]:
    """Yield the equalities between integrals, and then L(h w) = 0 for the sets' equalities."""
    for form in model.symbolic.equalities:
        unknown = {owner: p for owner, p in form.items() if owner != CONSTANT}
        constant = {CONSTANT: form.get(CONSTANT, Polynomial({}))}
        yield sympy.Eq(in_symbols(model, unknown), -in_symbols(model, constant), evaluate=False)
    for owner, region in enumerate(model.symbolic.regions):
        for h in region.equalities:
            for w in monomials_up_to(range(region.n), 2 * order - h.degree):
                yield sympy.Eq(in_symbols(model, {owner: h.shifted(w)}), 0, evaluate=False)


def count_equalities(model: Model, order: int) -> int:
    """Count what :func:`equalities` yields, without writing any of it."""
    count = len(model.symbolic.equalities)
    for region in model.symbolic.regions:
        for h in region.equalities:
            count += math.comb(region.n + 2 * order - h.degree, region.n)
    return count
