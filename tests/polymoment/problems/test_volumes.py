"""The stages of a volume: the box, its cells, and the rounding of the bounds."""

import math
from itertools import combinations, product

import pytest
import sympy
from polynomials import x, y

import polymoment as pm
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.problems.cells import _sums_of_minors, cells
from polymoment.problems.volume_problems import read_box
from polymoment.problems.volumes import float_above


def test_a_volume_needs_no_time_limit():
    found = pm.volume(pm.SemialgebraicSet([x], [x**2 <= 1]), [(-2, 2)], 1, time_limit=None)
    assert found.status == "bound" and found.lower_bound <= 2 <= found.upper_bound


def test_a_point_lies_in_one_cell_which_knows_whether_it_is_in_the_set():
    condition = sympy.Or(abs(x) + y <= 1, x >= 2)
    found = cells(pm.SemialgebraicSet([x, y], [condition]).domain)
    for i, j in product(range(-10, 11, 3), repeat=2):
        point = [Rational(i, 3) + Rational(1, 7), Rational(j, 3) + Rational(1, 11)]
        [cell] = [c for c in found if all(g(point) >= 0 for g in c.inequalities)]
        assert cell.is_inside == (abs(point[0]) + point[1] <= 1 or point[0] >= 2)


def test_sums_of_principal_minors():
    G = sympy.Matrix([[2, -1, 3], [-1, 5, 4], [3, 4, -6]])
    entries = [[Polynomial.constant(Rational(int(c))) for c in row] for row in G.tolist()]
    for order, total in enumerate(_sums_of_minors(entries), start=1):
        minors = (G.extract(rows, rows).det() for rows in combinations(range(3), order))
        assert total(()) == int(sum(minors))


@pytest.mark.parametrize("box", [[(0, x)], [(1, 1)], [(0, 1), (0, 1)], [(0, math.inf)], 3])
def test_a_box_has_one_interval_of_numbers_for_each_variable(box):
    with pytest.raises(pm.InputError, match="box must list 1 pairs"):
        read_box(pm.SemialgebraicSet([x]), box)


@pytest.mark.parametrize("value", [sympy.pi, -sympy.pi, sympy.Rational(1, 3), sympy.sqrt(2)])
def test_a_number_is_rounded_up_to_the_next_float(value):
    above = float_above(value)
    assert sympy.Rational(math.nextafter(above, -math.inf)) < value < sympy.Rational(above)
