"""Least squares over factors whose atoms lie on given cliques, in time that grows with those.

Here a factor is a sparse array with one *row* for each atom. Its stored entries, zeros included,
are the unknowns x, and their places are its *pattern*. Each entry of the target's upper triangle
that lies on the graph or on the diagonal is an equation. A symmetric matrix is held as the vector
of its entries in the equations.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from polymoment.algebra.arrays import Bools, Floats, Ints
from polymoment.clock import check_time
from polymoment.local.accelerated_gradient import minimise
from polymoment.local.damped_newton import DampedNewton, SlowWindow
from polymoment.orthant import graphs
from polymoment.orthant.factors import descent

#: Dense products are this many times faster for each multiplication than lists of pairs,
DENSE_SPEED = 30
#: but moving an unknown into a dense array and back costs as much as this many pairs.
DENSE_OVERHEAD = 3
#: The curvature is estimated again after this many gradient steps,
REFRESH = 20
#: and raised by this factor for its drift in between.
CAUTION = 1.3
#: This much more keeps the step of a vanishing atom finite.
LEAST_CURVATURE = 1e-4
#: Newton steps begin near a solution, so with little damping.
NEWTON_DAMPING = descent.DAMPING._replace(first=0.1)
#: They are dear, so they go on only while they gain quickly,
NEWTON_STALLING = SlowWindow(trials=4, share=0.5)
#: and for at most this many trials. Convergence that takes longer is only linear.
NEWTON_TRIALS = 20
#: A trial is solved for at most this often, each time without the unknowns that went negative,
SOLVES = 3
#: and in at most so many conjugate gradient steps.
CG_STEPS = 150


class Equations:
    """The entries of a target that atoms on its graph's cliques can change.

    Attributes
    ----------
    rows, columns
        The place of each equation in the upper triangle, row by row.
    wanted
        The target's entries there.
    """

    def __init__(self, target: Floats) -> None:
        self.order = len(target)
        self.graph = graphs.adjacency(target)
        self.rows, self.columns = np.nonzero(np.triu(graphs.with_loops(self.graph)))
        self.wanted = target[self.rows, self.columns]

    def numbers(self, i: Ints, j: Ints) -> Ints:
        """Return the equation of each entry (i, j), which may be on either side of the diagonal."""
        places = self.rows * self.order + self.columns
        return np.searchsorted(places, np.minimum(i, j) * self.order + np.maximum(i, j))

    def matrix(self, values: Floats) -> Floats:
        """Return the symmetric matrix with these entries in the equations, and zeros besides."""
        matrix = np.zeros((self.order, self.order))
        matrix[self.rows, self.columns] = values
        matrix[self.columns, self.rows] = values
        return matrix


class Derivative(NamedTuple):
    """The two linear maps that the derivative of B B' gives at one factor."""

    #: From a change S of the unknowns to the change S B' + B S' in the equations.
    forward: Callable[[Floats], Floats]
    #: From a symmetric R to the entries of R B on the pattern, the gradient of <R, B B'> / 2.
    backward: Callable[[Floats], Floats]


def product_work(sizes: Ints, n: int) -> int:
    """Return the work of B B' for atoms with supports of these sizes, in pairs of entries."""
    return min(_paired_work(sizes), _dense_work(sizes, n))


def _paired_work(sizes: Ints) -> int:
    """Count the pairs of unknowns that lie in one atom."""
    return int((sizes.astype(np.int64) ** 2).sum())


def _dense_work(sizes: Ints, n: int) -> int:
    """Return the work of a dense product, in the same unit."""
    return n * n * len(sizes) // DENSE_SPEED + DENSE_OVERHEAD * int(sizes.sum())


class PairedProducts:
    """Derivatives from a list of all pairs of unknowns in one atom, which suits small cliques."""

    def __init__(self, equations: Equations, factor: sparse.csr_array) -> None:
        sizes = np.diff(factor.indptr)
        atom = np.repeat(np.arange(len(sizes)), sizes)
        # The pairs of unknown k are numbered from starts[k], one for each unknown of its atom.
        self._starts = np.append(0, np.cumsum(sizes[atom]))
        first = np.repeat(np.arange(len(atom)), sizes[atom])
        position = np.arange(len(first)) - self._starts[first]
        self._second = factor.indptr[atom[first]] + position
        variable = factor.indices.astype(np.int64)
        self._equation = equations.numbers(variable[first], variable[self._second])
        self._multiplicity = np.where(equations.rows == equations.columns, 2.0, 1.0)

    def derivative(self, x: Floats) -> Derivative:
        """Put each unknown's partners into a sparse matrix, under the equations that they share."""
        shape = (len(x), len(self._multiplicity))
        partners = sparse.csr_array((x[self._second], self._equation, self._starts), shape=shape)
        transposed = partners.T
        return Derivative(
            forward=lambda change: self._multiplicity * (transposed @ change),
            backward=lambda values: partners @ values,
        )


class DenseProducts:
    """Derivatives by dense multiplication, which suits cliques that hold much of the graph."""

    def __init__(self, equations: Equations, factor: sparse.csr_array) -> None:
        self._equations = equations
        self._shape = factor.shape
        atom = np.repeat(np.arange(factor.shape[0]), np.diff(factor.indptr))
        self._places = atom * equations.order + factor.indices

    def derivative(self, x: Floats) -> Derivative:
        """Spread the unknowns into a dense array, and multiply by that."""
        atoms = self._spread(x)
        i = self._equations.rows
        j = self._equations.columns

        def forward(change: Floats) -> Floats:
            half = self._spread(change).T @ atoms
            return half[i, j] + half[j, i]

        def backward(values: Floats) -> Floats:
            return (atoms @ self._equations.matrix(values)).take(self._places)

        return Derivative(forward, backward)

    def _spread(self, x: Floats) -> Floats:
        """Return the dense array with these values on the pattern."""
        dense = np.zeros(self._shape)
        dense.ravel()[self._places] = x
        return dense


class Pattern:
    """The equations B B' = T in the stored entries of a factor, with two methods for them.

    It is a problem for the damped Newton loop.

    Attributes
    ----------
    atom
        For each unknown, the atom that it belongs to.
    newton_products
        The products that Newton steps have taken so far.
    """

    def __init__(self, equations: Equations, factor: sparse.csr_array) -> None:
        sizes = np.diff(factor.indptr)
        self.atom = np.repeat(np.arange(len(sizes)), sizes)
        self.newton_products = 0
        self._equations = equations
        self._starts = factor.indptr[:-1]
        self._products: DenseProducts | PairedProducts
        if _dense_work(sizes, equations.order) < _paired_work(sizes):
            self._products = DenseProducts(equations, factor)
        else:
            self._products = PairedProducts(equations, factor)

    def residual(self, x: Floats) -> Floats:
        """Return B B' - T in each equation. The derivative maps B itself to 2 B B'."""
        return self._products.derivative(x).forward(x) / 2 - self._equations.wanted

    def size(self, residual: Floats) -> float:
        """Return the Euclidean norm of a residual."""
        return float(np.linalg.norm(residual))

    def times(self, values: Floats, x: Floats) -> Floats:
        """Multiply each atom by a symmetric matrix, and keep the entries on the atom's clique."""
        return self._products.derivative(x).backward(values)

    def largest(self, values: Floats) -> Floats:
        """Give each unknown the largest of the values in its atom."""
        return np.maximum.reduceat(values, self._starts)[self.atom]

    def slide(self, x: Floats, shift: Floats, steps: int) -> Floats:
        """Take accelerated projected gradient steps on |B B' - T + shift|^2, for 0 <= x <= 1.

        Each atom has its own step length, since light atoms bear far longer steps than heavy ones.
        """
        offset = shift - self._equations.wanted
        curvature = np.ones(len(x))
        gradient = np.zeros(len(x))
        taken = 0

        def step(ahead: Floats) -> Floats:
            nonlocal curvature, gradient, taken
            derivative = self._products.derivative(ahead)
            residual = derivative.forward(ahead) / 2 + offset
            if taken % REFRESH == 0:
                curvature = self._curvature(derivative, residual)
            taken += 1
            gradient = derivative.backward(residual)
            return np.clip(ahead - gradient / curvature, 0, 1)

        return minimise(step, x, steps, slope=lambda move: float(gradient @ move))

    def finish(self, x: Floats) -> Floats:
        """Take Levenberg-Marquardt steps, which converge quickly once the pattern is right."""
        tolerance = descent.ROUNDING * self._equations.order
        method = DampedNewton(NEWTON_DAMPING, NEWTON_STALLING, NEWTON_TRIALS, tolerance)
        return method.solve(self, x)

    def linearise(self, x: Floats, residual: Floats) -> Callable[[float], Floats]:
        """Return the function from a damping factor to the trial point.

        The normal equations are in the unknowns, and are solved by conjugate gradients with their
        diagonal as the preconditioner.
        """
        forward, backward = self._products.derivative(x)
        on_diagonal = self._equations.rows == self._equations.columns
        diagonal = self.times(np.where(on_diagonal, 2.0, 1.0), x * x)

        def solve(free: Bools, damping: float) -> Floats:
            def left_side(change: Floats) -> Floats:
                check_time()
                self.newton_products += 1
                return free * backward(forward(change)) + damping * change

            change, _ = cg(
                LinearOperator((len(x), len(x)), left_side, dtype=float),
                free * backward(forward(x * ~free) - residual),
                rtol=descent.CG_ACCURACY,
                maxiter=CG_STEPS,
                M=sparse.diags_array(1 / (diagonal + damping)),
            )
            return x * free + change

        def trial(factor: float) -> Floats:
            damping = factor * self.size(residual) + descent.LEAST_DAMPING
            free = (x > 0) | (backward(residual) < 0)
            return descent.nonnegative_trial(lambda free: solve(free, damping), free, SOLVES)

        return trial

    def _curvature(self, derivative: Derivative, residual: Floats) -> Floats:
        """Bound the curvature in each atom by the row sums of the Hessian (Gershgorin)."""
        ones = np.ones(len(self.atom))
        row_sums = derivative.backward(derivative.forward(ones))
        row_sums += self.times(np.abs(residual), ones)
        return CAUTION * (self.largest(np.abs(row_sums)) + LEAST_CURVATURE)
