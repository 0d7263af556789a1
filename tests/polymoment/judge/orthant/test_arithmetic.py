"""The verifier's arithmetic, beside Python's own fractions and flint's rank."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpz, fmpz_mat

from polymoment.judge.orthant import arithmetic


def fractions(rng, *shape):
    pairs = zip(rng.integers(-9, 10, shape).flat, rng.integers(1, 10, shape).flat)
    return np.array([fmpq(int(p), int(q)) for p, q in pairs]).reshape(shape)


def whole(A):
    return [list(map(fmpz, row)) for row in np.array(A).tolist()]


@pytest.mark.parametrize("n", range(12))
def test_a_total_of_any_length(n):
    values = [fmpq(1, k + 2) for k in range(n)]
    assert str(arithmetic.total(values)) == str(sum(Fraction(1, k + 2) for k in range(n)))


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_gram_matrix(count):
    rng = np.random.default_rng(count)
    w, V = fractions(rng, count), fractions(rng, count, 4)
    assert arithmetic.gram(w.tolist(), V.tolist()) == ((V.T * w) @ V).tolist()


def test_the_common_denominator_is_the_least():
    rows = [[fmpq(1, 4), fmpq(-1, 3)], [fmpq(5), fmpq(1, 10)]]
    assert arithmetic.cleared(rows) == ([[15, -20], [300, 6]], 60)
    assert arithmetic.cleared([[fmpq(3)]]) == ([[3]], 1)


@pytest.mark.parametrize("a", [fmpq(4), fmpq(-2), fmpq(1, 9), fmpq(2, 10**99), fmpq(10**99, 7)])
def test_a_root_is_rounded_up_in_its_tenth_digit(a):
    assert abs(a) < arithmetic.root_above(a) ** 2 <= abs(a) * (1 + fmpq(1, 10**10)) ** 2


def test_the_roots_of_zero_and_one():
    assert [arithmetic.root_above(fmpq(a)) for a in (0, 1)] == [0, 1 + fmpq(1, 10**10)]


@pytest.mark.parametrize("seed", range(12))
def test_the_rank_of_a_symmetric_matrix(seed):
    rng = np.random.default_rng(seed)
    B = rng.integers(-3, 4, (6, 1 + seed % 7))
    B[rng.integers(3)] = 0
    A = whole(B * rng.choice([-1, 2], B.shape[1]) @ B.T)
    assert [r for r in range(1, 7) if arithmetic.has_rank(A, r)] == [fmpz_mat(A).rank()]


def test_a_rank_that_falls_modulo_the_prime_is_not_believed():
    assert fmpz(arithmetic.PRIME).is_prime()
    assert not arithmetic.has_rank(whole([[1, 0], [0, -arithmetic.PRIME]]), 1)
