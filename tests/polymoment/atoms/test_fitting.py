"""Gauss-Newton steps on atoms, against quadrature rules that are known in closed form."""

import numpy as np
import pytest

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.fitting import Fitter
from polymoment.atoms.flat_extension import integral_equals

X = Polynomial.monomial((0,))
NO_SCALARS = np.zeros(0)


def fitted(region, moments, points, one_sided=0):
    forms = [integral_equals(X**k, value) for k, value in enumerate(moments)]
    guess = Atoms(np.array(points)[:, None], np.ones(len(points)))
    return Fitter([region], forms, np.ones(len(forms)), one_sided).fit([guess], NO_SCALARS)


def test_a_rough_guess_becomes_gauss_rule():
    [(points, weights)] = fitted(Region(1), [2, 0, 2 / 3, 0], [-0.3, 0.9]).atoms
    assert points[:, 0] == pytest.approx([-(3**-0.5), 3**-0.5], abs=1e-14)
    assert weights == pytest.approx([1, 1], abs=1e-14)


def test_atoms_are_held_on_their_set():
    [(points, _)] = fitted(Region(1, (((UNIT - X * X,),),)), [2, 0, 2], [-1.2, 0.7]).atoms
    assert points[:, 0] == pytest.approx([-1, 1], abs=1e-12)


def test_a_one_sided_form_that_holds_moves_nothing():
    fit = fitted(Region(1), [1, 0.25], [0.75], one_sided=1)
    assert fit.atoms[0].points.tolist() == [[0.75]]
    assert fit.values.tolist() == [0, 0]


def test_there_is_no_fit_on_an_empty_set():
    assert fitted(Region(1, equalities=(X * X + UNIT,)), [1], [0.5]) is None
