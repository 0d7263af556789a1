"""Real roots: each is found once, however close, large or small."""

import math
import time
from itertools import pairwise

import pytest
from flint import fmpz_poly
from forgeries import cases

from polymoment.clock import until
from polymoment.judge.polynomials.roots import RealRoots

X = fmpz_poly([0, 1])


def assert_isolates(f, count, bits=60):
    """So many disjoint intervals, each narrow and with a root: then no root is missing."""
    found = RealRoots(f).narrowed(bits)
    assert len(found) == count
    assert all(a[1] <= b[0] and a != b for a, b in pairwise(found))
    for low, high in found:
        assert f(low) == 0 if low == high else f(low) * f(high) < 0
        assert 0 <= (high - low) * 2**bits <= min(abs(low), abs(high))


@cases(
    constant=(fmpz_poly([3]), 0),
    complex=(X**2 + 1, 0),
    nearly_real=(10**12 * (3 * X - 1) ** 2 + 1, 0),
    zero=(X, 1),
    zero_beside_others=(X * (X**2 - 2), 3),
    at_the_bound=(X**2 - 7 * X - 63, 2),
    at_the_bound_of_a_cubic=(4 * X**3 - 7 * X**2 - 15 * X - 31, 1),
    met_in_bisecting=((X - 1) * (X - 2) * (X - 4) * (2 * X + 1) * (X**2 - 3) * (X + 4), 7),
    met_in_narrowing=(8 * X - 3, 1),
    scales=((10**20 * X - 1) * (X + 10**20) * (3 * X - 1), 3),
    close=(X**8 - 2 * (1000 * X - 1) ** 2, 4),
    chebyshev=(fmpz_poly.chebyshev_t(12), 12),
    wilkinson=(math.prod(3 * X - k for k in range(1, 9)), 8),
)
def test_each_real_root_gets_an_interval(case):
    assert_isolates(*case)


def test_signs_are_exact_where_balls_cannot_tell():
    assert_isolates(fmpz_poly.chebyshev_t(24), 24, bits=10)


def test_isolating_and_narrowing_heed_the_clock():
    roots = RealRoots(X**2 - 2)
    for work in (lambda: RealRoots(X**2 - 2), lambda: roots.narrowed(60)):
        with pytest.raises(TimeoutError), until(time.monotonic() - 1):
            work()
