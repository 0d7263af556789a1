"""The polynomials that data force to vanish, and the search for flat moments."""

import numpy as np
import pytest
from atomic_moments import table_of

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.region import Region
from polymoment.assembly.options import Options
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.flat_extension import (
    extensions,
    integral_equals,
    kernel_polynomials,
    vanishing_monomials,
)

X = Polynomial.monomial((0,))


def test_only_a_monomial_of_one_sign_vanishes_with_its_integral():
    half_plane = Region(2, (((X,),),))
    moments = {(0,): 1.0, (0, 1): 0.0, (0, 1, 1): 0.0}
    assert vanishing_monomials(moments, half_plane, 1e-9) == [Polynomial.monomial((0, 1))]


def test_the_kernel_vanishes_at_the_atoms():
    table = table_of(np.array([[1.0], [2.0]]), np.ones(2), degree=4)
    [p] = kernel_polynomials(table, [(), (0,), (0, 0)], 1e-9)
    descending = [float(p.terms[(0,) * d]) for d in (2, 1, 0)]
    assert sorted(np.roots(descending)) == pytest.approx([1, 2])


def test_a_mean_on_an_interval_has_a_flat_extension():
    interval = Region(1, (((UNIT - X * X,),),))
    given = [integral_equals(UNIT, 1), integral_equals(X, 0.25)]
    table = next(extensions(interval, given, Options(3), None, np.random.default_rng(0)))
    assert table[(0,)] == pytest.approx(0.25)
    assert MomentMatrices(table).flatness(1).is_flat
