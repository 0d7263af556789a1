"""Verdicts, each checked against its evidence."""

import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import (
    BSU_7,
    CIRCULANT,
    EXAMPLE_5_1,
    EXAMPLE_5_2,
    EXAMPLE_5_3,
    EXAMPLE_6_2,
    baston,
    check_evidence,
    hidden_block,
    on_face,
    paley,
    sparse_product,
)
from scipy import sparse
from scipy.linalg import block_diag, circulant

import cpcone_ext as cp
import polymoment as pm
from polymoment.orthant.graphs import maximal_cliques

SEEDS = st.integers(0, 10**6)
CENTRE = np.eye(5, dtype=int) + 1
#: Positive definite and strictly positive, but negative against Horn's matrix.
HORN_VIOLATING = 100 * CIRCULANT - 5 * CENTRE
KNOWN = {
    "Example 5.1": (EXAMPLE_5_1, "outside"),
    "Example 5.2": (EXAMPLE_5_2, "boundary"),
    "Example 5.3": (EXAMPLE_5_3, "interior"),
    "Example 6.2": (EXAMPLE_6_2, "interior"),
    "circulant(8, 5, 1, 1, 5)": (CIRCULANT, "boundary"),
    "Horn-violating": (HORN_VIOLATING, "outside"),
    "Bomze, Schachinger and Ullrich": (BSU_7, "boundary"),
}
EDGES = {
    "positive number": ([[3]], "interior"),
    "negative number": ([[-3]], "outside"),
    "zero number": ([[0]], "boundary"),
    "zero matrix": (np.zeros((3, 3)), "boundary"),
    "the direction itself": (CENTRE, "interior"),
    "rank one": (np.outer([1, 2, 3], [1, 2, 3]), "boundary"),
    "identity": (np.eye(3), "boundary"),
    "zero row": (block_diag([[2, 1], [1, 2]], 0), "boundary"),
    "zero diagonal": ([[0, 1], [1, 5]], "outside"),
    "negative entry": ([[2, -1], [-1, 2]], "outside"),
    "tiny": (1e-12 * EXAMPLE_6_2, "interior"),
    "huge": (1e12 * EXAMPLE_6_2, "interior"),
    "tiny outside": (1e-12 * EXAMPLE_5_1, "outside"),
    "huge boundary": (1e12 * circulant([2, 1, 0, 1]), "boundary"),
}


@pytest.mark.parametrize(("A", "verdict"), KNOWN.values(), ids=KNOWN)
def test_published_matrices(A, verdict):
    result = cp.classify(A)
    check_evidence(A, result, verdict)
    assert result.exact or A is BSU_7  # Its factor is not reconstructed in rationals.


@pytest.mark.parametrize(
    "options", [{}, {"method": "moment"}, {"method": "moment", "form": "dickinson"}], ids=str
)
@pytest.mark.parametrize(("A", "verdict"), EDGES.values(), ids=EDGES)
def test_edge_cases(A, verdict, options):
    check_evidence(A, cp.classify(A, **options), verdict)


@pytest.mark.parametrize(
    ("A", "argument"),
    [
        ([[1, -1], [-1, 2]], "smallest entry"),
        ([[1, 2], [2, 1]], "least eigenvalue"),
        ([[3, 1, 1], [1, 3, 1], [1, 1, 3]], "diagonal dominance"),
        (EXAMPLE_5_1, "triangle-free graph"),
        (EXAMPLE_5_3, "factor search"),
        (HORN_VIOLATING, "multipliers"),
        (block_diag(EXAMPLE_5_3, HORN_VIOLATING), "multipliers, on a component"),
    ],
)
def test_the_cheapest_argument_decides(A, argument):
    assert cp.classify(A).argument == argument


@settings(max_examples=16)
@given(st.sampled_from(list(KNOWN)), SEEDS, st.integers(-12, 12))
def test_permutation_and_scaling_change_no_verdict(name, seed, exponent):
    (A, verdict), rng = KNOWN[name], np.random.default_rng(seed)
    order, d = rng.permutation(len(A)), 10.0 ** rng.permutation(np.linspace(-2, 2, len(A)))
    changed = 10.0**exponent * A[np.ix_(order, order)] * np.outer(d, d)
    check_evidence(changed, cp.classify(changed), verdict, 1e-6)


@settings(max_examples=40)
@given(st.integers(1, 9), st.integers(1, 14), st.sampled_from([0.3, 0.6, 1]), SEEDS)
def test_a_product_of_floats_is_never_outside(n, columns, density, seed):
    rng = np.random.default_rng(seed)
    B = rng.random((n, columns)) * (rng.random((n, columns)) < density)
    result = cp.classify(B @ B.T)
    assert result.is_cp
    check_evidence(B @ B.T, result, "boundary" if columns < n else result.verdict, 1e-6)


@settings(max_examples=2)
@given(SEEDS)
def test_a_hidden_horn_violating_block_is_found(seed):
    A = hidden_block(HORN_VIOLATING / 100, 40, np.random.default_rng(seed))
    assert A.min() > 0 and np.linalg.eigvalsh(A)[0] > 0
    check_evidence(A, cp.classify(A), "outside")


@settings(max_examples=10)
@given(st.integers(2, 5), SEEDS, st.sampled_from(["standard", "dickinson"]))
def test_auto_and_moment_never_contradict_each_other(n, seed, form):
    rng = np.random.default_rng(seed)
    B = rng.integers(0, 4, (n, rng.integers(1, 2 * n)))
    A = B @ B.T + rng.integers(-1, 2) * np.eye(n, dtype=int)
    auto, moment = cp.classify(A), cp.classify(A, "moment", form=form, max_order=3)
    check_evidence(A, auto, auto.verdict)
    assert moment.verdict in (auto.verdict, "undecided")
    assert moment.is_cp in (auto.is_cp, None)


@pytest.mark.parametrize(("sign", "verdict"), [(1, "interior"), (-1, "outside")])
def test_an_exact_proof_wins_over_the_tolerance_only_for_rationals(sign, verdict):
    A = CIRCULANT + sign * Fraction(1, 10**8) * CENTRE
    check_evidence(A, cp.classify(A), verdict)
    rounded = cp.classify(A.astype(float))
    check_evidence(A.astype(float), rounded, "boundary", 1e-6)
    assert not rounded.exact


@pytest.mark.parametrize(("step", "verdict"), [(-1, "outside"), (0, "boundary"), (1, "interior")])
def test_a_face_of_order_17_and_its_two_sides(step, verdict):
    A = 100 * on_face(baston(17), np.random.default_rng(0)) + step * (np.eye(17, dtype=int) + 1)
    check_evidence(A, cp.classify(A), verdict, 1e-6)


def test_a_graph_without_large_cliques_under_a_positive_matrix():
    A = 200 * paley(37) + 900 * np.eye(37, dtype=int) + 1  # Its cliques of four need 1200.
    result = cp.classify(A)
    check_evidence(A, result, "outside")
    assert result.argument == "clique number"


@pytest.mark.parametrize("shape", [(50, 100, 0.06), (30, 30, 0.15)], ids=["wide", "square"])
def test_sparse_factors_come_from_the_cliques(shape):
    A = sparse_product(*shape, np.random.default_rng(0)).astype(float)
    check_evidence(A, cp.classify(A), "boundary", 1e-6)


@given(st.integers(1, 14), SEEDS)
def test_the_maximal_cliques_are_those_of_networkx(n, seed):
    network = nx.gnp_random_graph(n, 0.5, seed=seed)
    found = maximal_cliques(nx.to_numpy_array(network, dtype=bool), 1000)
    assert found == sorted(map(sorted, nx.find_cliques(network)))


def test_a_dense_matrix_of_order_120():
    B = np.random.default_rng(0).random((120, 240))
    check_evidence(B @ B.T, cp.classify(B @ B.T), "interior")


def test_the_form_of_duer_and_still():
    result = cp.classify(EXAMPLE_5_3, form="dur-still")
    check_evidence(EXAMPLE_5_3, result, "interior")
    assert result.factor[:, :6].min() > 0 and np.linalg.matrix_rank(result.factor[:, :6]) == 6


@pytest.mark.parametrize("method", ["auto", "moment"])
def test_no_time_gives_undecided(method):
    result = cp.classify(CIRCULANT, method, time_limit=0)
    assert (result.verdict, result.is_cp) == ("undecided", None)
    assert "time_limit" in result.reason


@pytest.mark.parametrize(
    "convert", [np.ndarray.tolist, sympy.Matrix, sparse.csr_array, np.float32, np.asmatrix]
)
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_every_kind_of_input(convert):
    check_evidence(EXAMPLE_6_2, cp.classify(convert(EXAMPLE_6_2)), "interior")


def test_a_dataframe_keeps_its_labels_as_text():
    names = ["<i>a", "b"]
    result = cp.classify(pytest.importorskip("pandas").DataFrame([[2, 1], [1, 2]], names, names))
    assert result.labels == tuple(names)
    assert "&lt;i&gt;a" in result._repr_html_() and "<i>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("A", "message"),
    [
        (np.ones((2, 3)), r"not a square matrix.*\(2, 3\)"),
        ([[1, 2], [2]], "row 2 has 1 entries"),
        ([[1, np.nan], [np.nan, 1]], r"A\[0, 1\].*not finite"),
        ([[1, 0], [0, np.inf]], r"A\[1, 1\].*not finite"),
        ([[1, 0.5], [0.5001, 1]], r"not symmetric: A\[0, 1\]"),
        ([[1, 1j], [1j, 1]], "not real"),
        ([[1, "2"], ["2", 1]], "not a number"),
        ([], "empty"),
        ("A.csv", "load_matrix"),
    ],
)
def test_bad_input_is_named(A, message):
    with pytest.raises(pm.InputError, match=message):
        cp.classify(A)


def test_asymmetry_at_rounding_level_is_accepted():
    assert cp.classify([[1, 0.3], [0.1 + 0.2, 1]]).verdict == "interior"


@pytest.mark.parametrize("A", [EXAMPLE_5_1, CIRCULANT, EXAMPLE_5_3])
def test_results_repeat_and_pickle(A):
    first, copy = cp.classify(A), pickle.loads(pickle.dumps(cp.classify(A)))
    check_evidence(A, copy, first.verdict)
    assert copy.certificate.to_json() == first.certificate.to_json()


@pytest.mark.parametrize(("n", "m", "density"), [(30, 15, 0.4), (50, 25, 0.4), (100, 20, 0.3)])
def test_sparse_factors_of_low_rank(n, m, density):
    rng = np.random.default_rng(1)
    B = rng.random((n, m)) * (rng.random((n, m)) < density)
    check_evidence(B @ B.T, cp.classify(B @ B.T), "boundary")


@pytest.mark.parametrize(("scale", "places"), [(0.01, "%.6f"), (1, "%.4f")])
def test_fixed_places_keep_the_verdict(scale, places, tmp_path):
    B = np.random.default_rng(0).random((8, 2))
    np.savetxt(tmp_path / "A", scale * B @ B.T, places)
    assert cp.classify(cp.load_matrix(tmp_path / "A")).verdict == "boundary"
