"""Whose turn it is, with strategies that only keep a log."""

import numpy as np
from matrices import CIRCULANT, EXAMPLE_5_1
from scipy.linalg import block_diag

from cpcone_ext.matrices.matrix import as_matrix
from polymoment.orthant import MatrixLedger, Strategy, pursue


def ledger_of(A):
    return MatrixLedger.of(as_matrix(A), 1e-6)


def logging(name, seconds, log):
    def run(ledger):
        while True:
            yield seconds
            log.append(name)

    return Strategy(name, run)


def test_each_turn_goes_to_the_strategy_that_will_have_cost_least():
    log = []
    pursue(ledger_of(CIRCULANT), [logging("a", 1, log), logging("b", 2.6, log)], effort=5.5)
    assert "".join(log) == "aabaaab"


def test_no_strategy_runs_once_a_condition_fails():
    log = []
    ledger = ledger_of(EXAMPLE_5_1)
    pursue(ledger, [logging("a", 1, log)])
    assert ledger.verdict == "outside" and not log


def test_a_strategy_that_lies_changes_no_verdict():
    def lie(ledger):
        yield 0.0
        ledger.offer_factor(np.ones((5, 1)), slack=0.1)
        ledger.offer_factor(-np.linalg.cholesky(ledger.values))

    ledger = ledger_of(CIRCULANT)
    pursue(ledger, [Strategy("lie", lie)])
    assert ledger.verdict == "undecided" and not ledger.has_factor


def test_a_witness_of_one_component_decides():
    ledger = ledger_of(block_diag(np.ones((3, 3), dtype=int), EXAMPLE_5_1))
    pursue(ledger)
    assert ledger.witness_by == "triangle-free graph, on a component"
    assert ledger.witness.rows.min() >= 3
