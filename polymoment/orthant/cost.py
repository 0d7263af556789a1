"""What dense linear algebra costs, so that none is begun that would end after the cutoff.

A call of LAPACK cannot be interrupted, so its time is predicted first. The unit is the time of a
symmetric eigendecomposition, which grows like the cube of the order and is measured once on the
running machine. :func:`seconds` is a second estimate that depends on no machine. The strategies
are scheduled by it, so that a run can be repeated.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from polymoment.clock import Stopwatch, check_time

#: The machine's speed is measured at this order. Smaller work takes milliseconds anywhere.
SAMPLE_ORDER = 400
#: A product, or a Cholesky or LU factorization, in units of an eigendecomposition's time.
PRODUCT = 0.2
#: The seconds that a few calls of numpy take, however small their arrays are.
CALL_SECONDS = 4e-5
#: The multiplications per second of a typical core.
RATE = 1e10


def afford(n: float, count: float = 1.0) -> None:
    """Raise ``TimeoutError`` unless there is time for ``count`` eigendecompositions of order n."""
    samples = count * (n / SAMPLE_ORDER) ** 3
    if samples > 1:
        check_time(samples * _sample_seconds())
    else:
        check_time()


def afford_products(shape: tuple[int, ...], count: float = 1.0) -> None:
    """Raise ``TimeoutError`` unless there is time for ``count`` products B B', for B's shape."""
    rows, columns = shape
    afford(rows, count * PRODUCT * columns / rows)


def seconds(multiplications: float) -> float:
    """Estimate the time of a few calls of numpy that make so many multiplications in all."""
    return CALL_SECONDS + multiplications / RATE


@cache
def _sample_seconds() -> float:
    """Time the sample twice, since the first call may have to load LAPACK."""
    sample = np.random.default_rng(0).random((SAMPLE_ORDER, SAMPLE_ORDER))
    timings = []
    for _ in range(2):
        stopwatch = Stopwatch()
        np.linalg.eigh(sample)
        timings.append(stopwatch.seconds)
    return min(timings)
