"""The rules that read a verdict off a ledger, on evidence that is written by hand."""

import numpy as np
import pytest

from cpcone_ext.matrices.matrix import as_matrix
from polymoment.algebra import rationals
from polymoment.orthant.ledger import Goal, MatrixLedger, Separation
from polymoment.orthant.scaling import Scaled, centre
from polymoment.orthant.witnesses.elementary import square

DIFFERENCE = square(rationals.vector([1, -1]))


def ledger_of(off_diagonal, **options):
    matrix = as_matrix([[1, off_diagonal], [off_diagonal, 1]])
    return MatrixLedger(Scaled.of(matrix), 1e-6, **options)


@pytest.mark.parametrize(
    ("entry", "separation", "verdict"),
    [
        (2, Separation.CLEAR, "outside"),
        (1, Separation.NONE, "undecided"),
        (1 + 1e-5, Separation.CLEAR, "outside"),
        (1 + 1e-7, Separation.NARROW, "undecided"),
        (1 + 2e-16, Separation.NONE, "undecided"),
    ],
)
def test_how_surely_a_witness_separates(entry, separation, verdict):
    ledger = ledger_of(entry)
    ledger.offer_witness(DIFFERENCE)
    assert (ledger.separation, ledger.verdict) == (separation, verdict)
    assert ledger.upper == pytest.approx(1 - entry, abs=1e-14)


def test_the_boundary_needs_a_factor_and_a_witness():
    ledger = ledger_of(1)
    with ledger.crediting("ones"):
        ledger.offer_factor(np.ones((2, 1)))
    assert ledger.has_factor and ledger.verdict == "undecided"
    with ledger.crediting("difference"):
        ledger.offer_witness(DIFFERENCE)
    assert ledger.is_firm and ledger.verdict == "boundary" and ledger.orthogonal is DIFFERENCE
    assert (ledger.factor_by, ledger.witness_by) == ("ones", "difference")


def test_membership_needs_only_a_factor():
    ledger = ledger_of(1, goal=Goal.MEMBERSHIP)
    ledger.offer_factor(np.ones((2, 1)))
    assert ledger.is_firm and ledger.useful_slacks() == [0.0]


@pytest.mark.parametrize(("slack", "verdict"), [(1e-3, "interior"), (1e-7, "undecided")])
def test_floats_are_interior_only_by_more_than_the_tolerance(slack, verdict):
    ledger = ledger_of(0.5)
    ledger.offer_factor(np.linalg.cholesky(ledger.values - slack * centre(2)), slack)
    assert ledger.verdict == verdict


def test_a_witness_must_vanish_at_unknown_entries():
    ledger = ledger_of(2, known=np.array([[True, True], [True, False]]))
    ledger.offer_witness(DIFFERENCE)
    assert ledger.witness is None
