"""Interval propagation loses no feasible point."""

import numpy as np

from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.propagation import Propagator


def widened(constraint, i, side, value, wide):
    return wide


def test_a_point_on_the_boundary_stays_in_the_box():
    rng = np.random.default_rng(0)
    words = monomials_up_to(range(3), 4)[1:]
    narrowed = 0
    for _ in range(100):
        point = rng.uniform(-3, 3, 3)
        constraints = []
        for _ in range(4):
            terms = {words[k]: rng.normal() for k in rng.choice(len(words), 2)}
            terms[()] = -sum(c * point[list(m)].prod() for m, c in terms.items())
            constraints.append(terms)
        box = [[-3.0] * 3, [3.0] * 3]
        Propagator(constraints).narrow(box, widened)
        assert (box[0] <= point).all() and (point <= box[1]).all()
        narrowed += box != [[-3.0] * 3, [3.0] * 3]
    assert narrowed > 10


def test_a_move_finer_than_asked_for_is_made_only_to_empty_the_box():
    for bound, expected in ((0.5, 1), (-0.5, -0.5)):
        box = [[0.0], [1.0]]
        Propagator([{(): bound, (0,): -1}], finest=[10]).narrow(box, widened)
        assert np.isclose(box[1][0], expected)
