"""Witnesses from the dual of a relaxation on the nonnegative part of the unit sphere.

That dual is an identity  x'Xx = sigma_0 + sum of x_i sigma_i + q (x'x - 1)  with sums of squares
sigma_i, up to the solver's error. The squares are rounded, the identity is multiplied out exactly,
and X is raised by the multiple of I that covers what is left. A witness with room to spare loses
nothing by that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.monomials import Monomial, from_exponents
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.judge.orthant.copositive import lowest, remainder
from polymoment.judge.orthant.statements import Copositive, Part, Squares
from polymoment.orthant.witnesses.witness import Witness

if TYPE_CHECKING:
    from polymoment.relaxations.certificate import Certificate

#: Numbers of size one are rounded to this, well below a solver's accuracy.
GRID = 1e-13


class DualWitness(NamedTuple):
    """A witness whose form has entries of size one, and the ``size`` that was divided out."""

    witness: Witness
    size: float


def witness_from_dual(X: Floats, dual: Certificate, scale: Floats) -> DualWitness | None:
    """Prove a matrix near X copositive, by a dual whose polynomial is x'Xx; None if X is zero.

    The relaxation's set must have the equality x'x = 1, and the inequalities x_i >= 0 in order.
    The witness is that matrix in the variables ``scale`` times x.
    """
    size = np.abs(2 * X - np.diag(X.diagonal())).max()  # The largest coefficient of x'Xx.
    if not 0 < size < math.inf:
        return None
    squares = []
    for term in dual.squares():
        # Constraint 0 is 1 >= 0, and constraint i + 1 is x_i >= 0.
        times = (term.constraint - 1,) if term.constraint else ()
        basis = list(map(from_exponents, term.exponents))
        squares += rounded_squares(times, basis, term.factor / math.sqrt(size))
    multiplier = {
        from_exponents(exponents): _on_grid(coefficient / size)
        for term in dual.equalities()
        for exponents, coefficient in term.coefficients.items()
    }
    part = Part(range(len(X)), squares=squares, sphere=multiplier)
    return DualWitness(_covering_remainder(scale, X / size, part), size)


def rounded_squares(times: Monomial, basis: Sequence[Monomial], factor: Floats) -> list[Squares]:
    """Round the columns of a Gram matrix's factor; the list is empty if they all vanish."""
    is_kept = np.abs(factor).max(axis=0, initial=0.0) ** 2 > GRID
    if not is_kept.any():
        return []
    vectors = rationals.table(rationals.shortened(factor[:, is_kept].T, GRID))
    return [Squares(times, basis, [ONE] * len(vectors), vectors)]


def _on_grid(value: float) -> Rational:
    return rationals.rational(float(rationals.shortened(np.array(value), GRID)))


def _covering_remainder(scale: Floats, form: Floats, part: Part) -> Witness:
    """Add t I to a form, whose identity's remainder is at least -t. On the sphere, t x'x = t."""
    Y = rationals.table(rationals.shortened(form, GRID))
    step = rationals.rational(float(rationals.power_of_two(np.array(GRID))))
    t = (-lowest(remainder(Y, part)) / step).ceil() * step
    for i, row in enumerate(Y):
        row[i] += t
    sphere = {**part.sphere, (): part.sphere.get((), ZERO) + t}
    parts = [replace(part, sphere=sphere)]
    return Witness.of(Copositive(range(len(Y)), rationals.vector(scale), Y, parts))
