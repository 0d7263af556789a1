"""The constraints that users write: sympy's relations, matrix inequalities and assumptions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.model.reader import is_complex

#: The assumptions on a symbol that a closed set of real points can honour.
_HONOURED = [{}, *({fact: True} for fact in ("real", "complex", "finite", "extended_real"))]
_SIGNS = {"nonnegative": sympy.GreaterThan, "nonpositive": sympy.LessThan}
_MINUS_INFINITY = -sympy.oo
#: An integer may also be strictly signed.
_WHOLE = {"positive": (sympy.GreaterThan, 1), "negative": (sympy.LessThan, -1)}
_WHOLE |= {name: (relation, 0) for name, relation in _SIGNS.items()}


@dataclass(frozen=True)
class PSD:
    """The constraint that a symmetric or Hermitian sympy matrix is positive semidefinite."""

    matrix: Any

    def __post_init__(self) -> None:
        rows = self.matrix.tolist() if hasattr(self.matrix, "tolist") else self.matrix
        try:
            if any(isinstance(entry, str) for row in rows for entry in row):
                raise TypeError
            matrix = sympy.ImmutableMatrix(rows)
        except (TypeError, ValueError):
            raise InputError(f"PSD needs a matrix of expressions, not {brief(rows)}") from None
        object.__setattr__(self, "matrix", matrix)
        is_square = matrix.is_square and matrix.rows
        # Whether a complex matrix is Hermitian is seen only once its variables are known.
        if not is_square or (self.is_real and any((matrix - matrix.T).expand())):
            raise InputError(f"PSD needs a symmetric matrix, not {brief(matrix)}")

    @property
    def is_real(self) -> bool:
        """Whether the matrix holds neither the imaginary unit nor a complex symbol."""
        return not self.matrix.has(sympy.I) and not any(map(is_complex, self.matrix.free_symbols))


def listed(constraints: Any) -> list[Any]:
    """List some constraints, or a single one, with each conjunction taken apart."""
    if isinstance(constraints, str | sympy.Basic) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    return [part for c in constraints for part in (c.args if isinstance(c, sympy.And) else [c])]


def infinite_truth(c: Any) -> Any:
    """Decide a comparison of a real expression with an infinity; return anything else as it is."""
    if not isinstance(c, sympy.Rel) or isinstance(c, sympy.Ne):
        return c
    ends = [side if side is sympy.oo or side is _MINUS_INFINITY else 0 for side in c.args]
    is_one_infinite = sum(isinstance(end, int) for end in ends) == 1
    return c.func(*ends) if is_one_infinite else c


def entrywise(c: Any) -> list[Any]:
    """List an equality of matrices entry by entry, and anything else as it is."""
    if isinstance(c, sympy.Eq) and c.lhs.is_Matrix and c.rhs.is_Matrix:
        return [sympy.Eq(a, b, evaluate=False) for a, b in zip(c.lhs, c.rhs)]
    return [c]


def relations(
    constraints: Any, first: int = 0
) -> Iterator[tuple[Any, bool, list[list[tuple[Any, Any]]]]]:
    """Yield each constraint, whether it is an equality, and its entries as (larger, smaller).

    An error counts the constraints from ``first``.
    """
    for position, c in enumerate(map(infinite_truth, listed(constraints)), first):
        if isinstance(c, bool | np.bool_):
            raise InputError(
                f"constraint {position} is the Python bool {c}: `==` compares two expressions "
                "instead of relating them, so write sympy.Eq(left, right)"
            )
        if isinstance(c, PSD):
            yield c, False, [[(entry, 0) for entry in row] for row in _rows(c)]
        elif c is sympy.false:
            yield c, False, [[(-1, 0)]]
        elif isinstance(c, sympy.Eq) and c.lhs.is_Matrix and c.rhs.is_Matrix:
            yield from relations(entrywise(c))
        elif isinstance(c, sympy.Eq):
            yield c, True, [[(c.lhs, c.rhs)]]
        elif isinstance(c, sympy.GreaterThan | sympy.LessThan):
            yield c, False, [[(c.gts, c.lts)]]
        elif isinstance(c, sympy.StrictGreaterThan | sympy.StrictLessThan):
            raise InputError(f"{brief(c)} is strict, but the set must be closed: use >= or <=")
        elif c is not sympy.true:
            raise InputError(
                f"{brief(repr(c))} is not a constraint: write g >= 0, g <= 0, sympy.Eq(h, 0) "
                "or polymoment.PSD(matrix)"
            )


def _rows(c: PSD) -> list[list[Any]]:
    """List the rows of a matrix inequality; those of a real one mirror its lower triangle.

    sympy takes 1/3 and its float for equal, so a matrix that passed as symmetric may not be so
    exactly. A complex matrix keeps both triangles, since they are yet to be checked as conjugates.
    """
    if not c.is_real:
        return c.matrix.tolist()
    places = range(c.matrix.rows)
    return [[c.matrix[max(i, j), min(i, j)] for j in places] for i in places]


def is_whole(symbol: Any) -> bool:
    """Tell whether a symbol is declared an integer, with no more than a sign besides."""
    kinds = [{}, *({sign: True} for sign in _WHOLE)]
    return bool(symbol.is_integer) and any(
        symbol.assumptions0 == sympy.Dummy(integer=True, **facts).assumptions0 for facts in kinds
    )


def assumed_signs(symbols: Iterable[Any], integers: bool = False) -> list[Any]:
    """Turn the symbols' sign assumptions into constraints, and refuse all other assumptions.

    With ``integers``, the caller takes care of making those symbols whole.
    """
    plain = [sympy.Dummy(**facts).assumptions0 for facts in _HONOURED]
    signed = [(sympy.Dummy(**{k: True}).assumptions0, relation) for k, relation in _SIGNS.items()]
    found = []
    for symbol in symbols:
        facts = symbol.assumptions0
        matches = [relation(symbol, 0, evaluate=False) for f, relation in signed if f == facts]
        if integers and is_whole(symbol):
            signs = (pair for name, pair in _WHOLE.items() if facts.get(name))
            matches = [relation(symbol, end, evaluate=False) for relation, end in signs][:1]
        elif not matches and facts and facts not in plain:
            kinds = (
                "even",
                "odd",
                "prime",
                "integer",
                "rational",
                "positive",
                "negative",
                "zero",
                "nonzero",
                "imaginary",
            )
            kind = next((k for k in kinds if facts.get(k)), "more than real")
            raise InputError(
                f"the symbol {symbol} is declared {kind}, which a closed real set cannot honour; "
                "declare it real, nonnegative or nonpositive and state the rest as constraints"
            )
        found += matches
    return found
