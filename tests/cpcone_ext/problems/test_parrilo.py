"""Parrilo's polynomials, against sympy's expansion."""

import sympy

from cpcone_ext.problems.parrilo import parrilo_level


def test_each_entry_has_its_polynomial():
    level = parrilo_level(3, 2)
    z = level.space.variables
    norm = sum(v**2 for v in z)
    assert len(level.places) == 6
    for (i, j), polynomial in zip(level.places, level.polynomials):
        assert polynomial == sympy.Poly(norm**2 * z[i] ** 2 * z[j] ** 2, *z).as_dict()
