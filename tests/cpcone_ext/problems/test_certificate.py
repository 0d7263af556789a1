"""Saved certificates: they stay readable, and no false one passes."""

import json
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from evidence import claim, factor, square, witness
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import CIRCULANT, EXAMPLE_5_1, EXAMPLE_6_2, HORN, simplex_minimum
from scipy.linalg import circulant

import cpcone_ext as cp
import polymoment as pm
from polymoment.judge.formats import orthant as storage
from polymoment.judge.formats.sealed import checksum
from polymoment.judge.orthant.statements import Part

SAVED = Path(__file__).parents[1] / "saved"
#: Each sample's matrix and claim.
SAMPLES = {
    "outside-cliques": (EXAMPLE_5_1, "outside"),
    "outside-level": (100 * CIRCULANT - 5 * (np.eye(5, dtype=int) + 1), "outside"),
    "outside-sphere": ([[1, 2], [2, 1]], "outside"),
    "interior": (EXAMPLE_6_2, "interior"),
    "boundary": (CIRCULANT, "boundary"),
    "boundary-numerical": (np.outer([0.1, 0.7], [0.1, 0.7]), "boundary"),
    "copositive": (HORN, "copositive"),
    "not-copositive": (HORN - np.eye(5, dtype=int), "not_copositive"),
    "cuts": (circulant([1, -1, 1, 0, 0, 1, -1]), "copositive"),
    "colours": (HORN, "copositive"),
    "rank": (3 * np.eye(3, dtype=int) - 1, "copositive"),
    "outside-tree": (100 * CIRCULANT - 5 * (np.eye(5, dtype=int) + 1), "outside"),
    "distance": (EXAMPLE_5_1, "distance"),
    "completable": ([[4, 1, None], [1, 4, 1], [None, 1, None]], "completable"),
    "not-completable": ([[1, 1, None], [1, 1, 2], [None, 2, 3]], "not_completable"),
    "not-completable-kernel": ([[1, 1, 1], [1, 1, 2], [1, 2, None]], "not_completable"),
    "squares": (None, "copositive"),
    "eliminated": (None, "copositive"),
    "margin": ([[4, 1], [1, 4]], "margin"),
    "margin-numerical": (None, "margin"),
    "margin-none": (None, "margin"),
    "not-completable-chain": (
        [[1, 1, None, 1], [1, 1, 1, None], [None, 1, 1, 2], [1, None, 2, None]],
        "not_completable",
    ),
}


def path_of(name):
    [path] = SAVED.glob(f"certificate-*/{name}.json")
    return path


def fields_of(name):
    return json.loads(path_of(name).read_text())


def forged(fields):
    """With a fresh checksum, only the mathematics can refuse it."""
    return cp.Certificate.from_json(json.dumps(fields | {"sha256": checksum(fields)}))


def texts(A):
    return [list(map(str, row)) for row in np.array(A).tolist()]


@pytest.mark.parametrize("name", SAMPLES)
def test_every_version_opens_whole(name, tmp_path):
    (A, kind), certificate = SAMPLES[name], cp.load_certificate(path_of(name))
    assert certificate.claim == kind and certificate.verify(A)
    assert certificate.is_exact == ("numerical" not in name)
    certificate.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == fields_of(name)


def test_an_interior_certificate_multiplies_out_by_hand():
    fields = json.loads(cp.classify(EXAMPLE_6_2).certificate.to_json())
    total = np.zeros((5, 5), dtype=object)
    for term in fields["factorization"]:
        for weight, vector in zip(term["weights"], term["vectors"]):
            w, b = Fraction(weight), np.array(list(map(Fraction, vector)))
            assert w >= 0 and b.min() >= 0
            total[np.ix_(term["rows"], term["rows"])] += w * np.outer(b, b)
    assert (total == EXAMPLE_6_2).all()


def test_another_matrix_fails():
    certificate = cp.classify(EXAMPLE_5_1).certificate
    assert "another matrix" in certificate.fault(2 * EXAMPLE_5_1)
    assert not certificate.verify(np.eye(2))


def test_a_change_that_keeps_the_claim_true_still_fails():
    fields = fields_of("outside-cliques")
    fields["matrix"][4][4] = "5"
    damaged = cp.Certificate.from_json(json.dumps(fields))
    assert "checksum" in damaged.fault()
    with pytest.raises(pm.CertificateError, match="not saved again"):
        damaged.to_json()
    assert forged(fields).verify()


@pytest.mark.parametrize("name", ["outside-cliques", "outside-level", "interior", "boundary"])
@pytest.mark.parametrize(
    ("A", "truth"), [(EXAMPLE_5_1, "outside"), (CIRCULANT, "boundary"), (EXAMPLE_6_2, "interior")]
)
def test_no_evidence_proves_a_false_verdict(name, A, truth):
    for kind in {"outside", "boundary", "interior"} - {truth}:
        assert not forged(fields_of(name) | {"claim": kind, "matrix": texts(A)}).verify()


def test_the_checker_sets_the_tolerance():
    X = -np.ones((2, 2), dtype=int)
    huge = {"matrix": texts(X), "witness": None, "tolerance": str(1 - Fraction(1, 10**12))}
    certificate = forged(fields_of("copositive") | huge)
    assert "tol accepts at most 0.0004" in certificate.fault()
    assert "tol accepts at most 1e-06" in certificate.fault(X)
    assert not cp.load_certificate(path_of("boundary-numerical")).verify(tol=0)


@pytest.mark.parametrize("tol", [-1e-9, 1, "0"])
def test_a_tolerance_that_is_none_is_refused(tol):
    with pytest.raises(pm.InputError, match="tol must be"):
        cp.load_certificate(path_of("interior")).verify(tol=tol)


def test_a_wide_tolerance_is_accepted_only_from_the_caller():
    A = np.array([[1, 1.001], [1.001, 1]])
    own = cp.classify(A, tol=0.01).certificate
    loaded = cp.Certificate.from_json(own.to_json())
    assert own.verify(A) and loaded.verify(A, tol=0.01) and not loaded.verify(A)


@pytest.mark.parametrize("bounds", [["3/100", "1"], ["0", "2/100"], ["0", "-1"]])
def test_false_bounds_on_the_distance_fail(bounds):
    assert not forged(fields_of("distance") | {"bounds": bounds}).verify()


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("not-completable", [["1", "1", None], ["1", "1", "2"], [None, "2", None]]),
        ("not-completable-kernel", [["1", "1", "2"], ["1", "1", "2"], ["2", "2", None]]),
        ("not-completable-kernel", [["1", "1", "1"], ["1", "1", None], ["1", None, None]]),
        ("not-completable-kernel", [["2", "1", "1"], ["1", "1", "2"], ["1", "2", None]]),
        ("completable", [["4", "1", None], ["1", "4", "-1"], [None, "-1", None]]),
        ("completable", [["4", "1", "-1"], ["1", "4", "1"], [None, "1", None]]),
    ],
)
def test_false_claims_on_completion_fail(name, matrix):
    assert not forged(fields_of(name) | {"matrix": matrix}).verify()


def test_a_margin_is_checked_against_its_matrix_and_direction():
    A, certificate = [[1, 0], [0, 4]], cp.load_certificate(path_of("margin-numerical"))
    assert certificate.direction == [[1, 0], [0, 1]] and certificate.bounds[1] == 1
    assert certificate.verify(A, direction=np.eye(2)) and certificate.verify(direction=np.eye(2))
    assert certificate.fault(A) == "it is about another direction than I + E"
    assert certificate.fault(A, direction=[1, 0]) == "it is about another direction"
    assert certificate.fault(np.eye(2), direction=np.eye(2)) == "it is about another matrix"
    assert not cp.load_certificate(path_of("interior")).verify(direction=np.eye(5))
    assert cp.load_certificate(path_of("margin-none")).bounds == (-math.inf, -math.inf)


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"bounds": ["inf", "inf"]}, {"direction": [["1"]]}], ids=str
)
def test_a_malformed_margin_is_refused(change):
    with pytest.raises(pm.CertificateError, match="malformed"):
        forged(fields_of("margin") | change)


def test_a_matrix_well_inside_is_not_on_the_boundary():
    n = 40
    A = 100_000 + 7 * np.eye(n, dtype=int)
    v = [(-1) ** i for i in range(n)]
    X = witness(np.outer(v, v).tolist(), Part(range(n), 0, [square(v)]))
    terms = factor([1] * n, *np.eye(n, dtype=int).tolist(), weights=[100_000] + [7] * n)

    def fault(tolerance):
        proof = claim("boundary", A.tolist(), terms, witness=X, tolerance=tolerance)
        return cp.Certificate.from_json(storage.dumps(proof)).fault()

    assert "does not keep A near the boundary" in fault("3.4e-5")  # The margin is 7e-5.
    assert fault("3.5e-5") is None


def test_a_negative_weight_fails():
    terms = [
        {"rows": [0, 1], "weights": ["2", "-1", "-1"], "vectors": texts([[1, 1], [1, 0], [0, 1]])}
    ]
    false = {"matrix": texts([[1, 2], [2, 1]]), "factorization": terms}
    assert not forged(fields_of("interior") | false).verify()


@settings(max_examples=300)
@given(st.integers(1, 5), st.integers(0, 10**6))
def test_whatever_parts_are_offered_only_a_copositive_form_passes(n, seed):
    rng = np.random.default_rng(seed)
    X = np.triu(rng.integers(-2, 4, (n, n)), 1)
    X = X + X.T + np.diag(rng.integers(-1, 4, n))
    subsets = (np.flatnonzero(rng.random(n) < 0.6).tolist() for _ in range(rng.integers(6)))
    parts = [
        {"rows": rows, "level": [None, None, 0, 1][rng.integers(4)], "squares": [], "sphere": []}
        for rows in subsets
        if rows
    ]
    offered = {"rows": list(range(n)), "scale": ["1"] * n, "form": texts(X), "parts": parts}
    fields = fields_of("copositive") | {"matrix": texts(X), "witness": offered}
    assert not forged(fields).verify() or simplex_minimum(X) >= -1e-12


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@settings(max_examples=300)
@given(
    st.sampled_from(list(SAMPLES)),
    st.integers(0, 10**6),
    st.sampled_from([None, -1, 0, 99, 0.5, True, "", "-7", "1/0", "1e9", [], [[]], [0, 0], {}]),
)
def test_damage_gives_our_own_error_or_a_failed_check(name, seed, junk):
    fields = fields_of(name)
    everywhere = list(places(fields))
    holder, key = everywhere[seed % len(everywhere)]
    holder[key] = junk
    try:
        forged(fields).verify()
        certificate = cp.Certificate.from_json(json.dumps(fields))
    except pm.CertificateError:
        return
    assert certificate.verify() == (json.dumps(fields) == json.dumps(fields_of(name)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1, 2", "not valid JSON"),
        ("[" * 10**5, "not valid JSON"),
        ("[[1]]", "not a certificate"),
        ('{"format": "cpcone-certificate", "version": 5}', "version 5.*upgrade"),
    ],
    ids=range(4),
)
def test_other_files_are_refused(text, message):
    with pytest.raises(pm.CertificateError, match=message):
        cp.Certificate.from_json(text)


def test_verifying_imports_no_solver():
    script = (
        "import sys, cpcone_ext; assert cpcone_ext.load_certificate(sys.argv[1]).verify();"
        "assert not {'cvxopt', 'picos', 'sympy', 'scipy'} & set(sys.modules)"
    )
    assert not subprocess.run([sys.executable, "-c", script, path_of("outside-level")]).returncode
