"""Each source gives a copositive matrix, by a search of its simplex, with the promised value."""

import numpy as np
import pytest
from matrices import CIRCULANT, EXAMPLE_5_1, HORN, simplex_minimum

from cpcone_ext.matrices.matrix import as_matrix
from polymoment.algebra import rationals
from polymoment.errors import InputError
from polymoment.judge.orthant.statements import Copositive, Part
from polymoment.orthant import graphs
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses import elementary, motzkin_straus, raised
from polymoment.orthant.witnesses.witness import Witness

RNG = np.random.default_rng(0)
ONES = np.ones(5)


def value_of(witness, A):
    X = witness.matrix(np.ones(len(A)))
    assert simplex_minimum(X / np.abs(X).max()) >= -1e-12
    return (X * A).sum()


def test_an_eigenvector_has_the_least_eigenvalue():
    A = np.array([[1, 2], [2, 1]])
    assert value_of(elementary.lowest_eigenvector(Scaled.of(as_matrix(A))), A) == pytest.approx(-1)


def test_a_singular_rational_matrix_gets_an_exactly_orthogonal_witness():
    A = as_matrix([[9, 21], [21, 49]])
    assert elementary.lowest_eigenvector(Scaled.of(A)).exact_pairing(A) == 0


def test_a_cycle_that_is_not_dominant_is_separated():
    scaled = Scaled.of(as_matrix(EXAMPLE_5_1))
    witness = elementary.triangle_free(scaled, graphs.adjacency(scaled.values))
    assert value_of(witness, EXAMPLE_5_1) < 0


def test_the_clique_number_of_a_pentagon_gives_horns_matrix():
    A = np.where(HORN < 0, 0.6, 0.01) + 0.99 * np.eye(5)
    graph = motzkin_straus.graphs_of_large_entries(A)[0]
    [witness] = motzkin_straus.witnesses(Scaled.of(as_matrix(A)), graph, 1e-6, RNG)
    assert (witness.form == HORN).all() and value_of(witness, A) < 0


def test_a_form_is_raised_within_its_budget():
    guess = HORN - 1e-4
    zero = np.array([[1.0, 1, 0, 0, 0]]).T / 2**0.5
    assert raised.raised(guess, zero, np.ones((5, 5)), 1e-4, None) is None
    form = raised.raised(guess, zero, np.ones((5, 5)), 1e-1, None)
    assert (form - guess).sum() <= 1e-1
    assert isinstance(raised.proved(form, ONES, RNG), Witness)


def test_a_form_that_is_not_copositive_is_no_witness():
    assert raised.proved(HORN - 1e-4, ONES, RNG) is None


def test_small_fractions_are_recovered():
    rough = raised.proved(HORN + 1e-7, ONES, RNG)
    A = as_matrix(CIRCULANT)
    assert raised.reconstructed(rough, Scaled.of(A), RNG).exact_pairing(A) == 0


def test_a_pairing_outside_the_range_of_products_is_enclosed():
    witness = elementary.entry(Scaled.of(as_matrix([[1e-280]])), np.array([0]))
    low, high = witness.pairing(np.array([[1e-280]]))
    assert low <= 1 <= high < low + 1e-14


@pytest.mark.parametrize(
    "form",
    [
        [[0, -1, 2], [-1, 0, 0], [2, 0, 0]],
        [[1, -1, -1], [-1, 1, -1], [-1, -1, 1]],
        [[-1, 1, 1], [1, 1, 1], [1, 1, 1]],
        [[1, -2, 1], [-2, 1, 1], [1, 1, 1]],
    ],
)
def test_no_witness_is_made_of_a_form_that_is_not_copositive(form):
    assert simplex_minimum(np.array(form, float)) < 0
    ones = rationals.vector(np.ones(3))
    with pytest.raises(InputError, match="elementary kind"):
        Witness.elementary(np.arange(3), ones, np.array(form, float))
    table = rationals.table(np.array(form, float))
    with pytest.raises(InputError, match="not proved copositive"):
        Witness.of(Copositive(range(3), ones, table, [Part(range(3))]))


def test_nor_of_a_negative_scale():
    with pytest.raises(InputError, match="elementary kind"):
        Witness.elementary(np.arange(2), rationals.vector([1.0, -1.0]), 1 - np.eye(2))
