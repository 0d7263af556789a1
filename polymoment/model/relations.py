"""The constraints that users write: sympy's relations, and matrix inequalities.

This module only recognises them, and refuses what is none. Their sides stay sympy expressions,
which are read as polynomials for a set, and as sums of integrals for a moment problem.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy

from polymoment import layout, typeset
from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.model.expressions import is_complex

_INFINITY = sympy.S.Infinity
_MINUS_INFINITY = sympy.S.NegativeInfinity


@dataclass(frozen=True)
class PSD:
    """The constraint that a symmetric or Hermitian sympy matrix is positive semidefinite."""

    matrix: Any  # It is given as any matrix, array or list of rows, and kept as a sympy matrix.

    def __post_init__(self) -> None:
        matrix = _as_matrix(self.matrix)
        object.__setattr__(self, "matrix", matrix)
        if not matrix.is_square or matrix.rows == 0:
            raise InputError(f"PSD needs a symmetric matrix, not {brief(matrix)}")
        # Whether a complex matrix is Hermitian is seen only once its variables are known.
        differences = (matrix - matrix.T).expand().values() if self.is_real else []
        if differences:
            raise InputError(
                f"PSD needs a symmetric matrix, not {brief(matrix)}; two mirrored entries differ "
                f"by {brief(differences[0])}"
            )

    @property
    def is_real(self) -> bool:
        """Whether the matrix holds neither the imaginary unit nor a complex symbol."""
        return not self.matrix.has(sympy.I) and not any(map(is_complex, self.matrix.free_symbols))

    def _repr_latex_(self) -> str:
        return layout.displayed(short_constraint(self))


def short_constraint(constraint: object, aliases: Mapping[Hashable, str] | None = None) -> str:
    """Typeset a constraint for a notebook, as ``typeset.short`` does an expression."""
    if isinstance(constraint, PSD):
        return rf"{typeset.short(constraint.matrix, aliases)} \succeq 0"
    return typeset.short(constraint, aliases)


def _as_matrix(given: Iterable[Iterable[object]]) -> sympy.ImmutableMatrix:
    """Read a matrix, an array or a list of rows. Text is refused: sympy would run it as code."""
    rows = given.tolist() if hasattr(given, "tolist") else given
    try:
        has_text = any(isinstance(entry, str) for row in rows for entry in row)
        if not has_text:
            return sympy.ImmutableMatrix(rows)
    except (TypeError, ValueError):
        pass
    raise InputError(f"PSD needs a matrix of expressions, not {brief(rows)}")


class Comparison(NamedTuple):
    """The constraint larger >= smaller, or larger = smaller, and how it was ``written``."""

    written: sympy.Basic
    larger: sympy.Expr
    smaller: sympy.Expr
    is_equality: bool = False


def listed(constraints: object) -> list[object]:
    """List some constraints, or a single one, with each conjunction taken apart."""
    if isinstance(constraints, str | sympy.Basic) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    found: list[object] = []
    for constraint in constraints:
        if isinstance(constraint, sympy.And):
            found += constraint.args
        else:
            found.append(constraint)
    return found


def truth_at_infinity(constraint: object) -> bool | None:
    """Decide a comparison like x <= oo, which has one infinite side. Return None for all else."""
    if not isinstance(constraint, sympy.Rel) or isinstance(constraint, sympy.Ne):
        return None
    if _is_infinite(constraint.lhs) == _is_infinite(constraint.rhs):
        return None
    # Every real number compares with an infinity as zero does.
    sides = [side if _is_infinite(side) else 0 for side in constraint.args]
    return bool(constraint.func(*sides))


def _is_infinite(side: sympy.Basic) -> bool:
    return side is _INFINITY or side is _MINUS_INFINITY


def entrywise(constraint: object) -> list[object]:
    """List an equality of matrices entry by entry, and anything else as it is."""
    if not isinstance(constraint, sympy.Eq) or not _is_between_matrices(constraint):
        return [constraint]
    return [sympy.Eq(a, b, evaluate=False) for a, b in zip(constraint.lhs, constraint.rhs)]


def _is_between_matrices(equality: sympy.Eq) -> bool:
    return bool(equality.lhs.is_Matrix and equality.rhs.is_Matrix)


def relations(constraints: object, first: int = 0) -> Iterator[Comparison | PSD]:
    """Recognise each constraint, and leave out those that are plainly true.

    An error message counts the constraints from ``first``.
    """
    for position, c in enumerate(listed(constraints), start=first):
        if isinstance(c, bool | np.bool_):
            raise InputError(
                f"constraint {position} is the Python bool {c}: `==` compares two expressions "
                "instead of relating them, so write sympy.Eq(left, right)"
            )
        truth = truth_at_infinity(c)
        if c is sympy.true or truth is True:
            continue
        if c is sympy.false or truth is False:
            yield Comparison(sympy.false, sympy.S.NegativeOne, sympy.S.Zero)
        elif isinstance(c, PSD):
            yield c
        elif isinstance(c, sympy.Eq) and _is_between_matrices(c):
            yield from relations(entrywise(c))
        else:
            yield _comparison(c)


def _comparison(c: object) -> Comparison:
    """Recognise an equality or an inequality that is not strict, and refuse anything else."""
    if isinstance(c, sympy.Eq):
        return Comparison(c, c.lhs, c.rhs, is_equality=True)
    if isinstance(c, sympy.GreaterThan | sympy.LessThan):
        return Comparison(c, larger=c.gts, smaller=c.lts)
    if isinstance(c, sympy.StrictGreaterThan | sympy.StrictLessThan):
        raise InputError(f"{brief(c)} is strict, but the set must be closed: use >= or <=")
    raise InputError(
        f"{brief(repr(c))} is not a constraint: write g >= 0, g <= 0, sympy.Eq(h, 0) "
        "or polymoment.PSD(matrix)"
    )
