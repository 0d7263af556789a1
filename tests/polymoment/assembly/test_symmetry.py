"""Characters, beside a trial of every flip."""

import itertools

import pytest
import sympy
from polynomials import polynomial, region, x, y, z

from polymoment.algebra.monomials import monomials_up_to
from polymoment.assembly.symmetry import SignSymmetry


@pytest.mark.parametrize(("f", "h"), [(x * y * z, x**2 - 1), (x**2, x * y - z), (x * y, z**3 - z)])
def test_a_monomial_has_character_zero_if_every_flip_keeps_it(f, h):
    flips = [dict(zip((x, y, z), to)) for to in itertools.product((x, -x), (y, -y), (z, -z))]
    group = [flip for flip in flips if f.xreplace(flip) == f and h.xreplace(flip) in (h, -h)]
    symmetry = SignSymmetry.of(region(3, zero=[h]), [polynomial(f)])
    for word in monomials_up_to(range(3), 3):
        m = sympy.Mul(*((x, y, z)[i] for i in word))
        assert (symmetry.character(word) == 0) == all(m.xreplace(flip) == m for flip in group)
