"""Check the arguments by which a user describes a relaxation, and turn them into its options."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import brief, parameters
from polymoment.assembly.options import BASES, SPARSITIES, BasisChoice, Options, Sparsity
from polymoment.assembly.own_rows import OwnRows, independent, rational_terms
from polymoment.errors import InputError
from polymoment.model.expressions import as_expression
from polymoment.model.unknowns import Measure
from polymoment.rewriting.modelling import Model
from polymoment.settings import Settings, require_integer


def checked_options(
    model: Model,
    order: int | None,
    sparsity: str,
    products: int,
    reduce: bool,
    memory_limit: float,
    basis: str | Iterable[object] = "auto",
) -> Options:
    """Validate the arguments that describe a relaxation. No order means the lowest possible."""
    if sparsity not in SPARSITIES:
        raise InputError(f"sparsity must be one of {', '.join(SPARSITIES)}, not {sparsity!r}")
    own_rows = _own_rows(model, basis)
    if own_rows and sparsity != Sparsity.DENSE:
        raise InputError(
            f"sparsity={sparsity!r} and a list as basis both choose the rows; leave one of them out"
        )
    degrees = [p.degree for own in own_rows for p in own.polynomials]
    lowest = max([model.symbolic.min_order, *degrees])
    if order is not None and require_integer("order", order, 1) < lowest:
        cause = "problem" if lowest == model.symbolic.min_order else "basis"
        raise InputError(f"order {order} is too low: the {cause}'s degrees need at least {lowest}")
    return Options(
        order=int(order or lowest),
        sparsity=sparsity,
        products=factor_count(products),
        reduce=bool(reduce),
        memory_limit=Settings(memory_limit=memory_limit).memory_limit,
        basis=basis if isinstance(basis, str) else BasisChoice.AUTO,
        own_rows=own_rows,
    )


def factor_count(products: int) -> int:
    """Return the most factors in a product of constraints: True means pairs, and False none."""
    if products is True:
        return 2
    if products is False:
        return 1
    return require_integer("products", products, 1)


def _own_rows(model: Model, basis: object) -> tuple[OwnRows, ...]:
    """Read ``basis=``: the rows of each measure, or none if it only names a kind."""
    if isinstance(basis, str) and basis in BASES:
        return ()
    if isinstance(basis, str | Mapping) or not isinstance(basis, Iterable | sympy.MatrixBase):
        raise InputError(
            f"basis must be one of {', '.join(BASES)}, or a list of polynomials, not {brief(basis)}"
        )
    written = list(basis)
    if not written:
        raise InputError("the basis is empty; list the polynomials of the moment matrix's rows")
    readings = [[_read_row(row, mu) for row in written] for mu in model.measures]
    for row, *polynomials in zip(written, *readings):
        if all(parameters([p]) for p in polynomials):
            variables = [
                list(map(mu.rewritten.expression, mu.set.variables)) for mu in model.measures
            ]
            raise InputError(
                f"the basis holds {brief(row)}, but may hold only polynomials in "
                f"{' or in '.join(dict.fromkeys(map(brief, variables)))}"
            )
    return tuple(_independent_rows(written, rows) for rows in readings)


def _read_row(row: object, measure: Measure) -> Polynomial:
    """Read a polynomial in a set's variables, and in terms such as sin(x) that have become some.

    Any other symbol is left in its coefficients.
    """
    meanings = measure.rewritten.meanings.items()
    variable_of = {term: w for w, term in meanings if isinstance(term, sympy.Expr)}
    try:
        if variable_of:
            lifted = as_expression(row).xreplace(variable_of)
            row = sympy.expand_trig(lifted).xreplace(variable_of)
        return measure.set.core.reader.read(row)
    except InputError as error:
        raise InputError(f"the basis must list polynomials: {error}") from None


def _independent_rows(written: Sequence[object], rows: Sequence[Polynomial]) -> OwnRows:
    """Keep the rows that are in one measure's variables alone, and require them independent."""
    places = [i for i, p in enumerate(rows) if not parameters([p])]
    if not places:
        raise InputError("one of the measures has no row of the basis in its variables; add 1")
    spanning = independent([rational_terms(rows[i]) if rows[i].terms else {} for i in places])
    spare = set(places) - {places[k] for k in spanning}
    if spare:
        raise InputError(
            f"{brief(written[max(spare)])} is a combination of the other polynomials of the basis; "
            "leave it out"
        )
    return OwnRows(tuple(rows[i] for i in places))
