"""From a factor in floats to an exact one, for a matrix with room inside its face of the cone.

Factor the matrix less a little *slack*, a positive multiple of I + E, and round that factor. What
the rounded factor leaves of the matrix is then close to the slack, hence nonnegative and diagonally
dominant. Such a matrix has an exact factor in closed form, and the two together are one of A.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from flint import fmpz

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.rationals import ONE
from polymoment.clock import in_time
from polymoment.errors import CertificateError
from polymoment.judge.orthant.arithmetic import difference
from polymoment.judge.orthant.grids import GridFactor, check_room
from polymoment.judge.orthant.statements import Columns, Table, Vector
from polymoment.judge.orthant.verify import multiplied_out
from polymoment.judge.rules import passes
from polymoment.orthant.factors.columns import residual, within_bound
from polymoment.orthant.factors.dominance import dominant_terms
from polymoment.orthant.scaling import centre

#: Scaling a matrix, and taking the slack off it, cost at most so many units of rounding.
SCALING_ULPS = 8


@dataclass(frozen=True, eq=False)
class Factor:
    """A nonnegative B such that a scaled matrix is B B' + slack (I + E), up to ``error``.

    The error bounds every entry of the exact difference, the rounding of its evaluation included.
    """

    columns: Floats
    slack: float
    error: float

    @staticmethod
    def of(values: Floats, columns: Floats, slack: float = 0.0) -> Factor:
        """Multiply a factor out, to bound its error.

        A sum of m nonnegative products is off by at most m / 2 units of rounding.
        """
        computed = residual(values - slack * centre(len(values)), columns)
        terms = np.count_nonzero(columns, axis=1).max(initial=0)
        size = float(np.abs(values).max()) + 2 * abs(slack) + computed
        rounding = (terms / 2 + SCALING_ULPS) * EPSILON * size
        return Factor(columns, slack, computed + rounding)

    @property
    def lower(self) -> float:
        """A lower bound on the margin.

        Adding 2 n error (I + E) to the difference makes it nonnegative and diagonally dominant.
        """
        return self.slack - 2 * len(self.columns) * self.error

    @property
    def is_interior(self) -> bool:
        """Whether the error is below slack / 8n, which leaves as much for :func:`on_grid`."""
        return self.slack > 8 * len(self.columns) * self.error

    def whole(self) -> Floats:
        """Return a factor of the matrix itself; with slack, its first column is positive."""
        n = len(self.columns)
        root = math.sqrt(max(self.slack, 0.0))
        return within_bound(np.hstack([np.full((n, 1), root), self.columns, root * np.eye(n)]))


def least_slack(n: int) -> float:
    """Return a slack for which a factor of order n, at rounding level, ``is_interior``."""
    return 16 * n * (n + 16) * EPSILON


def rounded_terms(units: Floats, columns: Floats, error: float) -> list[Columns]:
    """Round a factor to fractions in the matrix's own units; its product moves by ``error``.

    A row has length one, so by Cauchy-Schwarz a step of error / (4 sqrt(m)) in each of its m
    entries moves a product of two rows by less than the error.
    """
    n, width = columns.shape
    if width == 0:
        return []
    step = error / (4 * math.sqrt(width + 1))
    own = rationals.shortened(units[:, None] * columns, units[:, None] * step)
    return [Columns(range(n), [ONE] * width, rationals.table(own.T))]


def completed(A: Table, units: Floats, terms: list[Columns]) -> list[Columns] | None:
    """Add the terms of what some terms leave of A; None unless that is dominant in the units."""
    rest = difference(A, multiplied_out(len(A), terms))
    further = dominant_terms(rest, rationals.vector(rationals.power_of_two(units)))
    return None if further is None else terms + further


def on_grid(units: Floats, factor: Factor) -> GridFactor:
    """Round an interior factor, in the matrix's own units, and put a positive column first.

    With all errors below e = slack / 4n, taking out (slack - e) E leaves entries between 0 and
    2e beside a diagonal of at least the slack. That is dominant in units rounded to powers of two.
    """
    n, width = factor.columns.shape
    allowed = factor.slack / (4 * n)
    positive_column = np.full((n, 1), math.sqrt(factor.slack - allowed))
    columns = np.hstack([positive_column, factor.columns])
    step = rationals.power_of_two(np.array(allowed / (8 * math.sqrt(width + 1))))
    steps = step * rationals.power_of_two(units)
    whole = np.rint(columns * (units / steps)[:, None])
    rows = [[fmpz(int(entry)) for entry in row.tolist()] for row in in_time(whole)]
    return GridFactor(rationals.vector(steps), rows)


def proves_interior(A: Iterable[Vector], units: Floats, factor: Factor) -> bool:
    """Have the judge check that a factor in the given units shows the rows of A to be interior."""
    return factor.is_interior and passes(check_room, A, on_grid(units, factor))


def interior_terms(A: Table, units: Floats, factor: Factor) -> list[Columns]:
    """Write out the factorization, in Dickinson's form, that :func:`proves_interior` accepted."""
    steps, rows = on_grid(units, factor)
    vectors = [
        [step * entry for step, entry in zip(steps, column)] for column in in_time(zip(*rows))
    ]
    rounded = Columns(range(len(A)), [ONE] * len(vectors), vectors)
    terms = completed(A, units, [rounded])
    if terms is None:
        raise CertificateError("the remainder of the factorization is not diagonally dominant")
    return terms
