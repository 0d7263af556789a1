"""Exact solutions next to floats."""

import numpy as np
import pytest

from polymoment.algebra.rationals import ONE, Rational, vector
from polymoment.certify.linear_conditions import LinearConditions


def test_shared_and_private_unknowns_meet_their_equations_exactly():
    forms = [{"a": ONE, "b": ONE}, {"a": ONE, "b": -ONE}, {"b": ONE}]
    conditions = LinearConditions(forms, {"a": Rational(1, 3), "b": Rational(1, 7)}, np.ones(3))
    guess = np.array([0.1667, 0.1666, 0.1428])
    s, t, u = conditions.solved(vector(guess))
    assert s + t == Rational(1, 3)
    assert s - t + u == Rational(1, 7)
    assert [float(s), float(t), float(u)] == pytest.approx(guess, abs=1e-3)


def test_a_free_multiplier_takes_the_whole_error():
    conditions = LinearConditions([{"a": ONE}, {"a": ONE}], {"a": ONE}, np.array([np.inf, 1.0]))
    assert conditions.solved(vector([0, 0.25])) == vector([0.75, 0.25])


def test_contradictory_equations_have_no_solution():
    conditions = LinearConditions([{"a": ONE, "b": ONE}], {"a": ONE}, np.ones(1))
    assert conditions.solved(vector([1])) is None
