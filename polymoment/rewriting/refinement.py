"""Newton's method on atoms in as many digits as the degree calls for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat

from polymoment.algebra.bases import series_of
from polymoment.algebra.monomials import to_exponents
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import rational
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms
from polymoment.balls import precision
from polymoment.clock import check_time

#: The working precision. Normal equations in monomials lose up to 12 bits a degree, as those of
#: the half-line do, and the damping takes half of what there is.
BITS, BITS_PER_DEGREE = 256, 24
#: From a guess with four right digits, six steps give a hundred.
STEPS = 6
#: A step this small, relative to the atoms and weights, no longer changes their floats.
CONVERGED = 1e-20
#: A multiplication in a matrix product, which cannot be interrupted, takes this long per bit.
BIT_SECONDS = 3e-10


class _Map:
    """Polynomials as a matrix of coefficients, to be multiplied by values of monomials."""

    def __init__(self, polynomials: Sequence[Polynomial], n: int) -> None:
        rows = list(map(series_of, polynomials))
        words = sorted({word for row in rows for word in row})
        self.exponents = [to_exponents(word, n) for word in words]
        self.matrix = arb_mat([[row.get(word, 0) for word in words] for row in rows])

    def __call__(self, x: Sequence[Any]) -> list[list[Any]]:
        """Return for each polynomial its gradient and then its value."""
        check_time()
        top = max(map(max, self.exponents))
        powers = [np.cumprod([arb(1), *[v] * top]) for v in x]
        table = []
        for e in self.exponents:
            factors = [own[k] for own, k in zip(powers, e)]
            slopes = [k * own[k - 1] for own, k in zip(powers, e)]
            row = [math.prod([*factors[:i], *factors[i + 1 :], s]) for i, s in enumerate(slopes)]
            table.append([*row, math.prod(factors)])
        return (self.matrix * arb_mat(table)).tolist()


def refined(
    atoms: Atoms, region: Region, polynomials: Sequence[Polynomial], values: Sequence[Any]
) -> Atoms | None:
    """Solve for atoms with given integrals, on a region's equalities; None without convergence."""
    bits = BITS + BITS_PER_DEGREE * max(p.degree for p in polynomials)
    n, count, equalities = region.n, len(polynomials), [h for h in region.equalities if h.terms]
    table = np.column_stack(atoms)
    if not (table.size and np.isfinite(table).all() and (atoms.weights > 0).all()):
        return None
    with precision(bits):
        evaluate, previous = _Map([*polynomials, *equalities], n), math.inf
        state = np.vectorize(arb, otypes=[object])(table)
        for _ in range(STEPS):
            J = np.zeros((count + len(state) * len(equalities), *state.shape), dtype=object)
            errors = np.array([-arb(rational(b)) for b in values] + [0] * (len(J) - count))
            for k, (*x, w) in enumerate(state):  # A weight's unknown is its relative change.
                rows, first = np.array(evaluate(x)), count + k * len(equalities)
                J[:count, k] = rows[:count] * w
                errors[:count] += J[:count, k, n]
                J[first : first + len(equalities), k, :n] = rows[count:, :n]
                errors[first : first + len(equalities)] = rows[count:, n]
            check_time(J.size * state.size * bits * BIT_SECONDS)
            step = _least_squares(J.reshape(len(J), -1), errors, bits).reshape(state.shape)
            size = np.abs(step.astype(float)).max()
            if not size < min(previous, 1.0):
                return None
            step[:, n] *= state[:, n]
            state, previous = np.vectorize(arb.mid, otypes=[object])(state - step), size
            if size <= CONVERGED:
                return Atoms(state[:, :n].astype(float), state[:, n].astype(float))
    return None


def _least_squares(J: Any, errors: Any, bits: int) -> Any:
    """Solve the normal equations, damped so that unknowns which are not determined stay put."""
    A = arb_mat(J.tolist()).mid()
    normal = (A.transpose() * A).mid()
    for i in range(normal.nrows()):
        normal[i, i] += (normal[i, i] if normal[i, i] > 0 else 1) * arb(2) ** (-bits // 2)
    right = A.transpose() * arb_mat([[e] for e in errors])
    return np.array(normal.solve(right, nonstop=True, algorithm="approx").entries())
