"""Given integrals, in a frame."""

import pytest
import sympy

import polymoment as pm
from polymoment.rewriting.framed_integrals import FramedIntegrals

x = sympy.Symbol("x")
LINE = pm.SemialgebraicSet([x], [])


def test_a_distant_measure_has_moments_of_size_one():
    moments = {x**k: 999**k + 1001**k for k in range(5)}
    framed = FramedIntegrals(moments, LINE, None, 0.0)
    [table] = framed.tables
    assert framed.mass == 2
    assert table[(0,)] == 0
    assert 0.1 < table[(0,) * 4] < 10


def test_a_recombined_condition_is_still_one_on_the_users_integrals():
    framed = FramedIntegrals({1 + x: 4, 1 - x: -2, x**2: 10}, LINE, None, 0.0)
    moments = {(): 1, (0,): 3, (0, 0): 10}
    for k, value in enumerate(framed.values):
        assert sum(c * moments[m] for m, c in framed.from_frame(k).terms.items()) == value


def test_noise_widens_the_margins():
    framed = FramedIntegrals({1: 1, x: 0}, LINE, None, 0.5)
    assert list(map(float, framed.margins)) == pytest.approx([0.5, 0.5], abs=1e-5)
