"""The paper's hierarchy as one of the default strategies."""

import pytest
from matrices import CIRCULANT, EXAMPLE_5_1, EXAMPLE_5_3, check_evidence

import cpcone_ext as cp
import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.paper.strategy import moment_hierarchy
from polymoment.extension import clock, orthant


@pytest.mark.parametrize(
    ("A", "verdict"),
    [(EXAMPLE_5_3, "interior"), (CIRCULANT, "boundary"), (10_000 * EXAMPLE_5_1 + 1, "outside")],
)
def test_it_decides_where_no_direct_search_does(A, verdict, monkeypatch):
    monkeypatch.setattr(orthant, "STRATEGIES", ())
    result = cp.classify(A)
    check_evidence(A, result, verdict)
    assert f"moment hierarchy, order {result.steps[-1].order}" in result.argument


def test_an_order_that_does_not_fit_in_the_time_is_not_begun():
    ledger = orthant.MatrixLedger.of(as_matrix(CIRCULANT), 1e-6)
    with clock.budget(0.1):
        costs = list(moment_hierarchy(ledger, pm.Settings()))
    assert len(costs) == 1 and not ledger.steps
