"""Gram matrices: only PSD ones pass, and they are multiplied out exactly."""

import pytest
from flint import fmpq, fmpq_mat
from forgeries import (
    HALF,
    ONE,
    TINY,
    ZERO,
    assert_alone_rejects,
    assert_proves_just,
    at_least,
    cases,
    is_refuted,
    minimum,
    numbers,
    poly,
    region,
    squares,
    x,
    y,
    z,
)

from polymoment.errors import Invalid
from polymoment.judge.polynomials import squares as module
from polymoment.judge.polynomials.squares import gram_matrix, inner_products, sums_of_squares
from polymoment.judge.polynomials.statements import Gram, Identity


def nonnegative(f, sigma):
    return at_least(0, minimum(f, region(n=3)), Identity(ZERO, squares=[sigma]))


def balanced(diagonal, other):
    """The form with these entries, and its matrix offered as dominant."""
    D = [[diagonal if i == j else other for j in range(3)] for i in range(3)]
    f = diagonal * (x**2 + y**2 + z**2) + 2 * other * (x * y + x * z + y * z)
    return nonnegative(f, squares([x, y, z], dominant=D))


@cases(
    weighted=nonnegative(
        2 * (x - 3 * y) ** 2 + (x + y) ** 2 / 2,
        squares([x, y], [2, HALF, 0], [[1, -3], [1, 1], [5, 7]]),
    ),
    just_dominant=balanced(2, -1),
    unequal_diagonal=nonnegative((x + 3 * y) ** 2, squares([x, y], dominant=[[1, 3], [3, 9]])),
    zero_diagonal=nonnegative(y**2, squares([x, y], dominant=[[0, 0], [0, 1]])),
    changed=nonnegative(
        3 * (x + 2 * y + z) ** 2 + (x + 2 * y) ** 2 + 5 * z**2,
        squares([x, y, z], [3], [[1, 1]], [[1, 0], [0, 5]], [[1, 2, 0], [0, 0, 1]]),
    ),
    nothing=nonnegative(0, squares([x, y])),
    no_rows=nonnegative(0, squares([], [1], [[]])),
)
def test_a_sum_of_squares_is_nonnegative(case):
    assert_proves_just(case)


@cases(
    weight=(
        "a square has a negative weight",
        nonnegative(-TINY * x**2, squares([x], [-TINY], [[1]])),
    ),
    diagonal=(
        "a diagonal is negative",
        nonnegative(-TINY * x**2, squares([x], dominant=[[-TINY]])),
    ),
    asymmetric=(
        "a Gram matrix is not symmetric",
        nonnegative(2 * x * y, squares([x, y], dominant=[[0, 1], [0, 0]])),
    ),
    pair=(
        "a diagonal does not dominate",
        nonnegative(x**2 + 4 * x * y + 3 * y**2, squares([x, y], dominant=[[1, 2], [2, 3]])),
    ),
    each_pair_alone_is_psd=("a diagonal does not dominate", balanced(2 - TINY, -1)),
)
def test_a_rule_alone_stops_an_indefinite_matrix(case):
    rule, proof = case
    assert is_refuted(proof)
    assert_alone_rejects(rule, proof)


@cases(
    few_weights=([1], [[1, 0], [0, 1]], [], []),
    short_vector=([1, 1], [[1, 0], [1]], [], []),
    few_rows=([], [], [[1, 0]], []),
    short_row=([], [], [[1, 0], [0]], []),
    long_change=([1], [[1]], [], [[1, 0, 0]]),
)
def test_the_shapes_must_fit(case):
    with pytest.raises(Invalid, match="a Gram matrix has the wrong shape"):
        gram_matrix(Gram(*map(numbers, case)), 2)


def test_products_of_rows_with_one_monomial_are_added():
    sigma = squares([1, x, x**2], [1], [[1, 2, -1]])
    assert sums_of_squares(sigma.rows, sigma.gram) == {(0, 0): poly((1 + 2 * x - x**2) ** 2)}


def test_each_entry_of_a_fact_gets_its_own_multiplier():
    sigma = squares([x, 1, y], [1], [[1, 2, 3]], entries=[0, 1, 1])
    expected = {(0, 0): x**2, (0, 1): 2 * x * (2 + 3 * y), (1, 1): (2 + 3 * y) ** 2}
    assert sums_of_squares(sigma.rows, sigma.gram) == {k: poly(p) for k, p in expected.items()}


@pytest.mark.parametrize("seconds", [0, 5e-7, 1])
def test_tiles_of_any_size_give_the_product(seconds, monkeypatch):
    monkeypatch.setattr(module, "TILE_SECONDS", seconds)
    U = [[fmpq(i - 2 * k, 1 + i + k) for k in range(3)] for i in range(5)]
    V = [[fmpq(j * k - 3, 2 + j) for k in range(3)] for j in range(7)]
    assert inner_products(U, V) == (fmpq_mat(U) * fmpq_mat(V).transpose()).tolist()
    assert (inner_products([], [[ONE]]), inner_products([[ONE]], [])) == ([], [[]])
