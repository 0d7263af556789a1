"""Between floats and rationals: exactly, or rounded the stated way."""

import math
import os
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

from polymoment.algebra import rationals
from polymoment.errors import Invalid

LARGEST = sys.float_info.max


def test_each_kind_of_number_is_read_exactly():
    given = [3, Fraction(1, 3), Decimal("0.1"), 0.1, fmpq(2, 7)]
    tenth = fmpq(3602879701896397, 2**55)
    assert rationals.table([given]) == [[3, fmpq(1, 3), fmpq(1, 10), tenth, fmpq(2, 7)]]
    assert rationals.vector(np.array([2**62 + 1])) == [2**62 + 1]
    assert rationals.floats([[fmpq(1, 10)]]).tolist() == [[0.1]]


@pytest.mark.parametrize(
    ("value", "below", "above"),
    [
        (fmpq(1, 2), 0.5, 0.5),
        (fmpq(1, 10), math.nextafter(0.1, 0), 0.1),
        (fmpq(1, 10**400), 0.0, 5e-324),
        (fmpq(int(LARGEST)), LARGEST, LARGEST),
        (fmpq(10**400), LARGEST, math.inf),
    ],
    ids=range(5),
)
def test_rounding_outward(value, below, above):
    assert (rationals.below(value), rationals.above(value)) == (below, above)
    assert (rationals.below(-value), rationals.above(-value)) == (-above, -below)


def test_shorter_numbers():
    assert rationals.with_denominator(math.pi, 10) == fmpq(22, 7)
    assert rationals.power_of_two(np.array([0.3, 1.0, 7.0])).tolist() == [0.25, 1.0, 4.0]
    assert rationals.shortened(np.array([0.7, 0.0]), np.array([0.3, 0.0])).tolist() == [0.75, 0.0]


def test_infinity_is_ordered_and_absorbs_all_but_zero():
    INF = rationals.INF
    assert -INF < fmpq(-(10**400)) < INF and not INF < INF and INF <= INF
    assert (INF + 1, 1 - INF, INF * -2, INF / fmpq(-2), 0 * INF) == (INF, -INF, -INF, -INF, 0)
    with pytest.raises(Invalid):
        INF - INF


def test_sympy_reads_a_rational_exactly_whatever_its_ground_types():
    script = (
        "import sympy, polymoment.algebra.polynomial; from flint import fmpq;"
        "assert sympy.sqrt(2) * fmpq(1, 3) == sympy.sqrt(2) / 3;"
        "assert sympy.Rational(fmpq(1, 3)) == sympy.Rational(1, 3)"
    )
    environment = os.environ | {"SYMPY_GROUND_TYPES": "python"}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)
