"""The completely positive and the copositive cone as constraints of a user's own PICOS problem.

Neither cone has a semidefinite description beyond order 4, so each is replaced by a level of
Parrilo's hierarchy. parrilo.py states that level in polynomials, and polymoment does the rest.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import picos
from picos.expressions import AffineExpression

import polymoment as pm
from cpcone_ext.problems.options import MEMORY_LIMIT
from cpcone_ext.problems.parrilo import ParriloLevel, parrilo_level
from polymoment.extension import require_integer

#: Up to this order, level 0 is already the cone itself (Diananda; Maxfield and Minc).
EXACT_ORDER = 4


@dataclass(frozen=True, eq=False, repr=False)
class Approximation:
    """What was added to a problem in place of a cone.

    Attributes
    ----------
    kind
        ``"outer"`` admits the whole cone and perhaps more, so a minimum becomes a lower bound.
        ``"inner"`` admits only matrices of the cone, so a minimum becomes an upper bound.
    exact
        Whether it is the cone itself, as it is up to order 4.
    constraints
        The PICOS constraints.
    """

    kind: Literal["inner", "outer"]
    level: int
    exact: bool
    constraints: tuple[picos.constraints.Constraint, ...]

    def __repr__(self) -> str:
        return f"Approximation(kind={self.kind!r}, level={self.level}, exact={self.exact})"


def add_cp_constraint(
    problem: picos.Problem, X: Any, level: int = 1, *, memory_limit: float = MEMORY_LIMIT
) -> Approximation:
    """Require a symmetric affine expression to be completely positive, at Parrilo's level.

    This is an outer approximation. Level 0 is the doubly nonnegative cone.
    """
    cone = _checked_level(X, level)
    added = pm.add_moment_constraint(
        problem, cone.space, cone.polynomials, _entries(X, cone), memory_limit=memory_limit
    )
    return Approximation("outer", level, X.shape[0] <= EXACT_ORDER, tuple(added))


def add_copositive_constraint(
    problem: picos.Problem, X: Any, level: int = 1, *, memory_limit: float = MEMORY_LIMIT
) -> Approximation:
    """Require a symmetric affine expression to be copositive, at Parrilo's level.

    This is an inner approximation. Level 0 is a semidefinite plus a nonnegative matrix.
    """
    cone = _checked_level(X, level)
    # An entry off the diagonal occurs twice in the quadratic form.
    coefficients = _entries(2 * X - picos.diag(X.maindiag), cone)
    added = pm.add_nonnegativity(
        problem, cone.space, cone.polynomials, coefficients, memory_limit=memory_limit
    )
    return Approximation("inner", level, X.shape[0] <= EXACT_ORDER, tuple(added))


def _entries(X: AffineExpression, cone: ParriloLevel) -> AffineExpression:
    """Return the upper triangle of X as a vector. PICOS numbers entries column by column."""
    n = X.shape[0]
    return X[[i + n * j for i, j in cone.places]]


def _checked_level(X: object, level: int) -> ParriloLevel:
    """Validate the arguments, and return that level for matrices of the order of X."""
    require_integer("level", level, 0)
    if not isinstance(X, AffineExpression):
        raise pm.InputError(f"X must be a real affine PICOS expression, not {type(X).__name__}")
    if not X.square or not X.hermitian:
        raise pm.InputError(
            f"{X.string} is not a symmetric matrix for all values of its variables; use a "
            "picos.SymmetricVariable, or pass (X + X.T) / 2"
        )
    return parrilo_level(X.shape[0], level)
