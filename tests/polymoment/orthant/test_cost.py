"""Dense work is refused when its predicted time passes the cutoff."""

import pytest

from polymoment import clock
from polymoment.orthant import cost


def test_the_prediction_is_cubic_in_the_order(monkeypatch):
    monkeypatch.setattr(cost, "_sample_seconds", lambda: 100.0)
    with clock.within(1000):
        cost.afford(2 * cost.SAMPLE_ORDER)
        cost.afford_products((cost.SAMPLE_ORDER, 40 * cost.SAMPLE_ORDER))
        with pytest.raises(TimeoutError):
            cost.afford(3 * cost.SAMPLE_ORDER)
        with pytest.raises(TimeoutError):
            cost.afford_products((cost.SAMPLE_ORDER, 40 * cost.SAMPLE_ORDER), 2)
