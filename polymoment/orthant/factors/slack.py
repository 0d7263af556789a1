"""Exact factorizations of matrices that have room inside their face of the cone.

A numerical factor of the matrix less a little slack is rounded. What it leaves of the matrix is
then close to that slack, hence nonnegative and diagonally dominant, hence completely positive.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from flint import fmpz

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time
from polymoment.errors import CertificateError
from polymoment.judge.orthant.arithmetic import difference
from polymoment.judge.orthant.interior import GridFactor, check_room
from polymoment.judge.orthant.statements import Columns, Table, Vector
from polymoment.judge.orthant.verify import multiplied_out
from polymoment.judge.rules import passes
from polymoment.orthant.factors.columns import residual, within_bound
from polymoment.orthant.factors.dominance import dominant_terms
from polymoment.orthant.scaling import centre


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
        """Multiply a factor out."""
        found = residual(values - slack * centre(len(values)), columns)
        # A sum of m nonnegative products is off by at most m / 2 units; scaling costs a few more.
        terms = np.count_nonzero(columns, axis=1).max(initial=0)
        size = float(np.abs(values).max()) + 2 * abs(slack) + found
        return Factor(columns, slack, found + (terms / 2 + 8) * EPSILON * size)

    @property
    def lower(self) -> float:
        """A lower bound on the margin: 2 n error (I + E) absorbs any such difference."""
        return self.slack - 2 * len(self.columns) * self.error

    @property
    def is_interior(self) -> bool:
        """Whether the slack absorbs the error, and as much again for :func:`on_grid`."""
        return self.slack > 8 * len(self.columns) * self.error

    def whole(self) -> Floats:
        """Return a factor of the matrix itself; a positive slack makes it Dickinson's form."""
        n, root = len(self.columns), math.sqrt(max(self.slack, 0.0))
        return within_bound(np.hstack([np.full((n, 1), root), self.columns, root * np.eye(n)]))


def least_slack(n: int) -> float:
    """Return a slack that the error of a factor at rounding level stays well within."""
    return 16 * n * (n + 16) * EPSILON


def rounded_terms(units: Floats, columns: Floats, error: float) -> list[Columns]:
    """Round a factor to fractions in the matrix's own units; its product moves by ``error``."""
    units = units[:, None]
    step = error / (4 * math.sqrt(columns.shape[1] + 1))
    vectors = rationals.table(rationals.shortened(units * columns, units * step).T)
    weights = rationals.vector([1] * len(vectors))
    return [Columns(range(len(units)), weights, vectors)] if vectors else []


def completed(A: Table, units: Floats, terms: list[Columns]) -> list[Columns] | None:
    """Add the terms of a remainder that is dominant in the given units, if the terms leave one."""
    rest = difference(A, multiplied_out(len(A), terms))
    found = dominant_terms(rest, rationals.vector(rationals.power_of_two(units)))
    return None if found is None else terms + found


def on_grid(units: Floats, factor: Factor) -> GridFactor:
    """Round an interior factor, in the matrix's own units, and put a positive column first.

    With all errors below e = slack / 4n, taking out (slack - e) E leaves entries between 0 and
    2e beside a diagonal of at least the slack. That is dominant in units rounded to powers of two.
    """
    n, count = factor.columns.shape
    allowed = factor.slack / (4 * n)
    columns = np.hstack([np.full((n, 1), math.sqrt(factor.slack - allowed)), factor.columns])
    step = rationals.power_of_two(np.array(allowed / (8 * math.sqrt(count + 1))))
    steps = step * rationals.power_of_two(units)
    whole = np.rint(columns * (units / steps)[:, None])
    rows = [[fmpz(int(entry)) for entry in row.tolist()] for row in in_time(whole)]
    return GridFactor(rationals.vector(steps), rows)


def proves_interior(A: Iterable[Vector], units: Floats, factor: Factor) -> bool:
    """Check in integers that a factor in the given units shows the rows of A to be interior."""
    return factor.is_interior and passes(check_room, A, on_grid(units, factor))


def interior_terms(A: Table, units: Floats, factor: Factor) -> list[Columns]:
    """Write out the factorization, in Dickinson's form, that :func:`proves_interior` accepted."""
    steps, rows = on_grid(units, factor)
    vectors = [[step * entry for step, entry in zip(steps, b)] for b in in_time(zip(*rows))]
    terms = completed(A, units, [Columns(range(len(A)), [Rational(1)] * len(vectors), vectors)])
    if terms is None:
        raise CertificateError("the remainder of the factorization is not diagonally dominant")
    return terms
