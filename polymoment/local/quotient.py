"""The objective p / q of a local search, in floats. For a polynomial, q is 1."""

from __future__ import annotations

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.polynomial import Polynomial
from polymoment.clock import check_time
from polymoment.local.saddle import Matrix


class QuotientMap:
    """A quotient of two polynomials in n variables, compiled for repeated evaluation.

    Attributes
    ----------
    parts
        The numerator and the denominator.
    unit
        About how much it varies in the frame. The solvers' tolerances are absolute, so they are
        given the objective divided by this, and the derivatives here are of that function.
    """

    def __init__(self, numerator: Polynomial, denominator: Polynomial, n: int) -> None:
        self.parts = PolynomialMap([numerator, denominator], n)
        self.unit = (numerator.varying.size or numerator.size or 1.0) / denominator.size

    def value(self, x: Floats) -> float:
        """Return p(x) / q(x)."""
        check_time()
        with np.errstate(all="ignore"):
            p, q = self.parts(x)
            return float(p / q)

    def magnitude(self, x: Floats) -> float:
        """Return the size of the objective's terms, which is the scale of its rounding."""
        with np.errstate(all="ignore"):
            size, _ = self.parts.magnitude(x)
            _, q = self.parts(x)
            return float(size / abs(q))

    def scaled_gradient(self, x: Floats) -> Floats:
        """Return the gradient, which is (p' - f q') / q for f = p / q, over the unit."""
        return self._weights(x) @ self.parts.jacobian(x)

    def scaled_hessian(self, x: Floats, dense: bool) -> Matrix:
        """Return (p'' - f q'') / q over the unit, which is the Hessian where the gradient is zero.

        The terms that are left out are products with the gradient. At a constrained minimizer they
        vanish along the constraints, so Newton's method converges as fast without them.
        """
        return self.parts.hessian(x, self._weights(x), dense)

    def _weights(self, x: Floats) -> Floats:
        """Return the factors of the derivatives of p and of q in those formulas."""
        p, q = self.parts(x)
        return np.array([1.0, -p / q]) / (q * self.unit)
