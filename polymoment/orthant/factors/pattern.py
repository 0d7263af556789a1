"""Least squares over factors whose columns lie on given cliques, in time that grows with those.

A factor is a sparse array with one *row* per column of B. Its stored entries, zeros included, are
the unknowns x; each nonzero of the target's upper triangle is an equation.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from polymoment.algebra.arrays import Floats, Ints
from polymoment.clock import check_time, in_time
from polymoment.orthant.factors.descent import CORRECTIONS, EASE, LEAST_DAMPING, STIFFEN

#: Step lengths are estimated again after this many steps, and shortened by this for the drift.
REFRESH, CAUTION = 20, 1.3
#: Keeps the step of a vanishing column finite.
LEAST_CURVATURE = 1e-4
#: Conjugate gradient steps for one Newton step, and the accuracy that ends them sooner.
CG_STEPS, CG_ACCURACY = 150, 1e-2
#: Dense products are this many times faster per multiplication than lists of pairs.
DENSE_SPEED = 30

Map = Callable[[Floats], Floats]


def pairs(sizes: Ints, n: int) -> int:
    """Return the work of a product B B' for columns of these sizes, in pairs of entries."""
    return int(
        min((sizes.astype(int) ** 2).sum(), n * n * len(sizes) // DENSE_SPEED + 3 * sizes.sum())
    )


class Pattern:
    """The equations at ``places``, sorted flat indices of a target, for a factor's pattern."""

    def __init__(self, target: Floats, places: Ints, factor: Any) -> None:
        self.starts, sizes, n = factor.indptr[:-1], np.diff(factor.indptr), len(target)
        self.column, self._row = np.repeat(np.arange(len(sizes)), sizes), factor.indices.astype(int)
        self._wanted, self._twice = target.flat[places], np.where(places % (n + 1), 1.0, 2.0)
        self._places, self._shape = divmod(places, n), factor.shape
        self.products = 0  # Those that Newton steps have taken.
        self.is_dense = pairs(sizes, n) < (sizes**2).sum()
        if not self.is_dense:  # Each unknown is paired with every unknown of its column.
            self._pairs = np.append(0, np.cumsum(sizes[self.column]))
            own = np.repeat(np.arange(len(self.column)), sizes[self.column])
            self._other = np.arange(len(own)) - self._pairs[own] + self.starts[self.column[own]]
            i, j = self._row[own], self._row[self._other]
            self._equation = np.searchsorted(places, np.minimum(i, j) * n + np.maximum(i, j))

    def linearised(self, x: Floats) -> tuple[Map, Map]:
        """Return the derivative of B B', and the map from a symmetric R, by equations, to R B."""
        if not self.is_dense:
            shape = len(x), len(self._wanted)
            partners = sparse.csr_array((x[self._other], self._equation, self._pairs), shape=shape)
            transposed = partners.T
            return lambda v: self._twice * (transposed @ v), partners.__matmul__
        (i, j), entries = self._places, self.column * self._shape[1] + self._row

        def spread(v: Floats) -> Floats:
            return (
                np.bincount(entries, v, np.prod(self._shape))
                .astype(float, copy=False)
                .reshape(self._shape)
            )

        def forward(v: Floats) -> Floats:
            half = spread(v).T @ B
            return half[i, j] + half[j, i]

        def backward(values: Floats) -> Floats:
            R = np.zeros((B.shape[1],) * 2)
            R[i, j] = R[j, i] = values
            return (B @ R).take(entries)

        B = spread(x)
        return forward, backward

    def residual(self, x: Floats) -> Floats:
        """Return B B' - target in each equation."""
        return self.linearised(x)[0](x) / 2 - self._wanted

    def times(self, values: Floats, x: Floats) -> Floats:
        """Apply a symmetric matrix, given by equations, to each column."""
        return self.linearised(x)[1](values)

    def largest(self, values: Floats) -> Floats:
        """Give each unknown the largest value in its column."""
        return np.maximum.reduceat(values, self.starts)[self.column]

    def slide(self, x: Floats, shift: Floats, steps: int) -> Floats:
        """Take accelerated projected gradient steps on |residual + shift|^2."""
        previous, run, ones = x, 0, np.ones(len(x))
        for step in in_time(range(steps)):
            ahead = x + run / (run + 3) * (x - previous)
            forward, backward = self.linearised(ahead)
            residual = forward(ahead) / 2 - self._wanted + shift
            if not step % REFRESH:  # The Hessian's row sums bound its curvature.
                sums = backward(forward(ones)) + self.times(np.abs(residual), ones)
                curvature = CAUTION * (self.largest(np.abs(sums)) + LEAST_CURVATURE)
            gradient = backward(residual)
            previous, x = x, np.clip(ahead - gradient / curvature, 0, 1)
            run = 0 if gradient @ (x - previous) > 0 else run + 1
        return x

    def finish(self, x: Floats, window: int, windows: int) -> Floats:
        """Take Levenberg-Marquardt steps while each window of them gains a factor of two."""
        residual, factor = self.residual(x), 0.1
        norms = [float(np.linalg.norm(residual))]
        for step in range(window * windows):
            stalled = step >= window and norms[-1] > norms[-1 - window] / 2
            if stalled or np.abs(residual).max() < 10 * LEAST_DAMPING:
                break
            trial = self._step(x, residual, factor * norms[-1] + LEAST_DAMPING)
            if np.linalg.norm(new := self.residual(trial)) < norms[-1]:
                x, residual, factor = trial, new, factor / EASE
            else:
                factor *= STIFFEN
            norms.append(float(np.linalg.norm(residual)))
        return x

    def _step(self, x: Floats, residual: Floats, damping: float) -> Floats:
        forward, backward = self.linearised(x)
        free = (x > 0) | (backward(residual) < 0)
        scaling = sparse.diags_array(1 / (self.times(self._twice, x * x) + damping))

        def normal(v: Floats) -> Floats:
            check_time()
            self.products += 1
            return free * backward(forward(v)) + damping * v

        operator = LinearOperator((len(x), len(x)), normal, dtype=float)
        for _ in range(CORRECTIONS):
            right = free * backward(forward(x * ~free) - residual)
            trial = x * free + cg(operator, right, rtol=CG_ACCURACY, maxiter=CG_STEPS, M=scaling)[0]
            if trial.min() >= 0:
                break
            free &= trial >= 0
        return np.maximum(trial, 0)
