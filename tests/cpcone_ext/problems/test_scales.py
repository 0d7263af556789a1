"""At the ends of the range of floats, an answer is right or refused, and nothing overflows."""

import math
from fractions import Fraction

import numpy as np
import pytest
from matrices import EXAMPLE_5_1

import cpcone_ext as cp
import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from polymoment.orthant.factors.slack import Factor
from polymoment.orthant.lagrangian import Lagrangian
from polymoment.orthant.ledger import MatrixLedger
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.witness import Enclosure, Witness

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

#: The powers of ten by which the rows are scaled.
EXPONENTS = {"huge": [149] * 5, "tiny": [-149] * 5, "mixed": [149, -149, 0, 100, -100]}


def scaled(A, name, kind=Fraction):
    d = [Fraction(10) ** exponent for exponent in EXPONENTS[name]]
    rows = np.array(A).tolist()
    return [[kind(a * s * t) for a, t in zip(row, d)] for row, s in zip(rows, d)]


@pytest.mark.parametrize("size", [1e295, 2.5e299, 1e-299])
def test_the_margin_of_a_multiple(size):
    A = size * np.array([[4, 1], [1, 4]])
    found = cp.margin(A)
    assert (
        found.closed and found.lower <= size <= found.upper and found.certificate.verify(A, tol=0)
    )


@pytest.mark.parametrize("kind", [Fraction, float])
@pytest.mark.parametrize("name", EXPONENTS)
def test_scaling_the_rows_changes_no_answer(name, kind):
    A, C = (scaled(M, name, kind) for M in ([[1, 3], [3, 1]], [[2, 1], [1, 2]]))
    results = [
        margin := cp.margin(A, C),
        outside := cp.classify(scaled(EXAMPLE_5_1, name, kind)),
        inside := cp.classify(C),
        copositive := cp.check_copositive(scaled([[1, -3], [-3, 1]], name, kind)),
        completion := cp.complete([A[0], [None, None]]),
        nearest := cp.nearest(A),
    ]
    assert margin.closed and margin.lower <= -2 <= margin.upper + 1e-14
    assert (outside.verdict, inside.verdict) == ("outside", "interior")
    assert (copositive.is_copositive, completion.is_cp, nearest.closed) == (False, True, True)
    assert all(result.certificate.verify() for result in results)


def test_a_margin_that_no_float_holds_is_refused():
    with pytest.raises(pm.InputError, match="rescale"):
        cp.margin(1e200 * np.eye(2), 1e-200 * np.eye(2))


def test_a_distance_below_the_normal_floats_is_rounded_outward():
    A = [[0, -5e-324], [-5e-324, 0]]
    found = cp.nearest(A)
    assert (found.lower, found.upper) == (5e-324, 1e-323) and found.certificate.verify(A)


def test_an_entry_far_above_its_diagonal_is_outside():
    A = np.full((5, 5), 7e298)
    np.fill_diagonal(A, [1e299, 1e200, 1e-200, 7e298, 9e298])
    assert cp.classify(A).verdict == "outside"


def test_a_row_that_no_float_can_scale_is_not_taken_for_zero():
    with pytest.raises(pm.InputError, match="row 1 has a zero on the diagonal"):
        cp.classify([[0.0, 1e-200], [1e-200, 1.0]])


def test_a_round_of_multipliers_that_diverges_is_undone():
    A = np.array([[1, 1 - 1e-6], [1 - 1e-6, 1]])
    for seed in range(5):
        path = Lagrangian(A, np.eye(2) + 1, np.random.default_rng(seed))
        for _ in range(8):
            path.advance()
            assert path.columns.max(initial=0) < 1e6


def test_no_mistake_in_floats_makes_a_matrix_interior(monkeypatch):
    monkeypatch.setattr(Factor, "of", lambda values, B, slack: Factor(B, slack, 0.0))
    ledger = MatrixLedger(Scaled.of(as_matrix([[1, 1], [1, 1]])), 1e-6)
    assert ledger.offer_factor(np.ones((2, 1)), 1e-3).is_interior
    assert ledger.verdict == "undecided"


def test_no_mistake_in_floats_puts_a_matrix_outside(monkeypatch):
    monkeypatch.setattr(Witness, "pairing", lambda self, values: Enclosure(-math.inf, -1.0))
    assert cp.classify([[2, 1], [1, 2]]).verdict == "interior"
