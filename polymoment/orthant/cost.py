"""Begin no dense linear algebra that would end after the deadline."""

from __future__ import annotations

import timeit
from functools import cache

import numpy as np

from polymoment.clock import check_time

#: This machine's speed is measured at this order. Smaller work takes milliseconds anywhere.
SAMPLE_ORDER = 400
#: A product, or a Cholesky or LU factorization, in units of an eigendecomposition's time.
PRODUCT = 0.2
#: The seconds that a few calls take anyhow, and a typical number of multiplications per second.
CALLS, RATE = 4e-5, 1e10


def afford(n: float, count: float = 1.0) -> None:
    """Raise ``TimeoutError`` unless there is time for ``count`` eigendecompositions of order n."""
    work = count * (n / SAMPLE_ORDER) ** 3
    check_time(work * _sample_seconds() if work > 1 else 0.0)


def seconds(multiplications: float) -> float:
    """Estimate the time of a few calls to numpy, in a way that depends on no machine."""
    return CALLS + multiplications / RATE


@cache
def _sample_seconds() -> float:
    sample = np.random.default_rng(0).random((SAMPLE_ORDER, SAMPLE_ORDER))
    return min(timeit.repeat(lambda: np.linalg.eigh(sample), number=1, repeat=2))
