"""Each row of the linear relaxation is the product that it claims to be, on any box."""

import math

import numpy as np
import pytest

from polymoment.algebra.rationals import Rational
from polymoment.algebra.sides import BoxSide
from polymoment.search.minimize.branching.pool import Pool
from polymoment.search.minimize.branching.rows import Constraint, Offset, Rows, Tangent


def constraint(number, terms, is_equality=False):
    return Constraint.of(number, {m: Rational(c) for m, c in terms.items()}, is_equality)


CUT = constraint(9, {(0, 0): 1, (0, 1): -2, (0, 2): 3, (1, 1): 1, (1, 2): 5, (2,): 1})
ROWS = Rows(
    3,
    [
        CUT,
        constraint(0, {(): 7, (0,): -1, (1,): -2}),
        constraint(1, {(): 1, (0,): 3, (1,): 1}),
        constraint(0, {(): -1, (0,): 1, (2,): 1}, is_equality=True),
    ],
)


@pytest.mark.parametrize(
    "box",
    [[[-1, 0.5, 2], [3, 1, 7]], [[-1, -math.inf, 2], [math.inf, 1, 7]]],
    ids=["bounded", "half-lines"],
)
def test_rows_are_their_products(box):
    level = 4.0
    program = Pool(ROWS).on(box, level, guess=np.ones(3))
    origin, width = program.cube.origin, program.cube.width
    t = np.array([0.3, 0.9, 0.2])
    x = origin + width * t

    def value(factor):
        match factor:
            case BoxSide(i, side):
                return side.sign * (x[i] - box[side][i]) if math.isfinite(box[side][i]) else 0.0
            case Offset(i):
                return x[i] - origin[i]
            case Tangent(i, place):
                return x[i] - origin[i] - place * width[i]
        return sum(float(c) * math.prod(x[list(m)]) for m, c in factor.terms.items())

    expected = [level + value(CUT), *map(value, ROWS.constraints[1:])]
    for row in range(len(expected), ROWS.first_triangle):
        expected.append(math.prod(map(value, ROWS.product(row))))
    for row in range(len(expected), len(program.norms)):
        sides = ROWS.triangle(row)
        opposites = [BoxSide(i, side.opposite) for i, side in sides]
        total = math.prod(map(value, sides)) + math.prod(map(value, opposites))
        expected.append(total if np.isfinite(box).all() else 0.0)

    z = np.array([1, *t, *(t[i] * t[j] for i, j in ROWS.pairs)])
    assert len(expected) == ROWS.first_triangle + 4
    assert program.matrix @ z * program.norms == pytest.approx(expected)
    assert program.cost @ z == pytest.approx(-value(CUT))
