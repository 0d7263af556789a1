"""Rounding a factor with slack gives an exact one."""

import numpy as np
from flint import fmpq_mat

from polymoment.algebra import rationals
from polymoment.orthant.factors.slack import Factor, interior_terms, proves_interior
from polymoment.orthant.scaling import centre

B = np.random.default_rng(0).random((4, 6)) / 2
SLACK = 1e-6
A = B @ B.T + SLACK * centre(4)
UNITS = np.ones(4)


def test_the_terms_multiply_out_exactly():
    exact = rationals.table(A)
    total = fmpq_mat(4, 4)
    for term in interior_terms(exact, UNITS, Factor.of(A, B, SLACK)):
        for weight, vector in zip(term.weights, term.vectors):
            entries = dict(zip(term.rows, vector))
            b = fmpq_mat([[entries.get(i, 0)] for i in range(4)])
            assert weight >= 0 and min(vector) >= 0
            total += b * b.transpose() * weight
    assert total == fmpq_mat(exact)


def test_an_error_as_large_as_the_slack_proves_nothing():
    exact = rationals.table(A)
    assert proves_interior(exact, UNITS, Factor.of(A, B, SLACK))
    assert not proves_interior(exact, UNITS, Factor.of(A, B + SLACK, SLACK))
