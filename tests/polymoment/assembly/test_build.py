"""Assembled relaxations, beside the moments of a point and the Newton polytope."""

from dataclasses import replace

import numpy as np
import pytest
from polynomials import polynomial, region, x, y

from polymoment.algebra.maps import CONSTANT, Column
from polymoment.algebra.program import Program
from polymoment.assembly.build import assemble
from polymoment.assembly.options import Options


def minimizing(f, K):
    return Program((K,), {0: polynomial(f)}, ({0: polynomial(1), CONSTANT: polynomial(-1)},))


def test_a_feasible_point_gives_a_feasible_point_with_its_value():
    built = assemble(minimizing(x**3 + y, region(2, [x], [x**2 + y**2 - 1])), Options(2))
    atom = np.array([0.6, -0.8])
    moments = np.array([atom[list(column.word)].prod() for column in built.columns])
    point, *_ = np.linalg.lstsq(built.lift.toarray(), moments)
    assert np.allclose(built.lift @ point, moments)
    assert built.sdp.cost @ point == pytest.approx(0.6**3 - 0.8)
    assert all(np.linalg.eigvalsh(M)[0] > -1e-12 for M in built.sdp.matrices(point))


def test_only_half_the_newton_polytope_is_kept_unless_a_moment_is_observed():
    def rows(built):
        return {row.word for block in built.blocks for row in block.rows}

    program = minimizing(x**2 * y**2 + 1, region(2))
    built = assemble(program, Options(2))
    assert rows(built) == {(), (0, 1)}
    assert not built.known[built.place[Column(0, (0, 0, 0, 0))]]
    observed = replace(program, observed=({0: polynomial(x**4)},))
    assert (0, 0) in rows(assemble(observed, Options(2)))
