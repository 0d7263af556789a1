"""The moments that choose a frame."""

from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.region import Region
from polymoment.rewriting.modelling import prescribed_moments


def test_only_a_single_moment_of_a_given_equality_is_prescribed():
    x = Polynomial.monomial((0,))
    mean = {0: x.scaled(2), CONSTANT: UNIT.scaled(-6)}
    mixed = {0: UNIT + x, CONSTANT: -UNIT}
    tested = {0: x * x, CONSTANT: -UNIT}
    program = Program((Region(1),), {}, (mean, mixed, tested), tested=1)
    assert prescribed_moments(program, 0) == {(0,): 3}
