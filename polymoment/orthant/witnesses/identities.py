"""Turn a solver's identity for a copositive matrix into an exact one.

The squares are rounded, the identity is multiplied out, and the matrix is raised by just enough
to cover what is left. A witness with room to spare loses nothing by that.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant.copositive import lowest, remainder
from polymoment.judge.orthant.statements import Copositive, Part, Squares, Word
from polymoment.orthant.witnesses.witness import Witness

#: Numbers of size one are rounded to this, well below a solver's accuracy.
GRID = 1e-13


def word(exponents: Iterable[int]) -> Word:
    """Turn exponents into a word."""
    return tuple(i for i, power in enumerate(exponents) for _ in range(power))


def rounded_squares(times: Word, basis: Sequence[Word], factor: Floats) -> list[Squares]:
    """Round the columns of a Gram matrix's factor; the list is empty if they all vanish."""
    kept = factor[:, np.abs(factor).max(axis=0, initial=0.0) ** 2 > GRID]
    vectors = rationals.table(rationals.shortened(kept.T, GRID))
    return [Squares(times, basis, [Rational(1)] * len(vectors), vectors)] if vectors else []


def on_sphere(scale: Floats, form: Floats, part: Part) -> Witness:
    """Prove a form from an identity on the sphere, where t x'x is the constant t."""
    Y = rationals.table(rationals.shortened(form, GRID))
    t = _above(-lowest(remainder(Y, part)))
    for i, row in enumerate(Y):
        row[i] += t
    part = replace(part, sphere={**part.sphere, (): part.sphere.get((), 0) + t})
    return Witness.of(Copositive(range(len(Y)), rationals.vector(scale), Y, [part]))


def _above(value: Rational) -> Rational:
    step = rationals.rational(float(rationals.power_of_two(np.array(GRID))))
    return (value / step).ceil() * step
