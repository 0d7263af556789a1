"""Guessed curves are moved onto linear equalities and onto the integers."""

from polymoment.algebra.rationals import Rational
from polymoment.judge.polynomials.statements import CurveCoordinate
from polymoment.search.minimize.curves import on_lattice, on_subspace

RAY = (
    CurveCoordinate(Rational(1, 3), Rational(2, 5), 1),
    CurveCoordinate(Rational(7), Rational(1, 2), 1),
)


def at(curve, t):
    return [offset + factor * t**power for offset, factor, power in curve]


def test_a_solved_coordinate_satisfies_its_equality():
    curve = on_subspace(RAY, {(1,): {(0,): Rational(3), (): Rational(-4)}})
    for t in range(3):
        x, y = at(curve, t)
        assert y == 3 * x - 4


def test_integers_are_whole_at_whole_times_and_keep_the_direction():
    curve = on_lattice(RAY, [0])
    assert all(at(curve, t)[0].denominator == 1 for t in range(5))
    assert curve[0].factor / curve[1].factor == RAY[0].factor / RAY[1].factor
