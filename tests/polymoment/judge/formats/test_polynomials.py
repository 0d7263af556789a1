"""Saved certificates: old ones keep verifying, and changed ones fail."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polynomials import CIRCLE, DISC, x, y
from samples import BOTH, SINCE_VERSION_2, SINCE_VERSION_4

import polymoment as pm
from polymoment.judge.formats import sealed

SAVED = sorted((Path(__file__).parents[2] / "saved").glob("certificate-*/*.json"))


@pytest.fixture(scope="module")
def fields():
    return json.loads(pm.minimize(x * y + x, CIRCLE).certificate.to_json())


def resealed(fields, **changes):
    return pm.Certificate.from_json(sealed.dumps(fields | changes))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_saved_sample_verifies(path):
    assert pm.load_certificate(path).verify()


@pytest.mark.parametrize(
    ("version", "name"),
    [*((v, name) for v in (1, 2) for name in BOTH), *((2, name) for name in SINCE_VERSION_2)],
)
def test_a_saved_sample_verifies_against_its_problem_alone(version, name):
    path = SAVED[0].parents[1] / f"certificate-{version}" / f"{name}.json"
    certificate, problems = pm.load_certificate(path), BOTH | SINCE_VERSION_2
    assert [own for own, problem in problems.items() if certificate.verify(*problem)] == [name]
    assert certificate.to_json() == path.read_text()


@pytest.mark.parametrize(
    ("name", "claim"), [("solution", "feasible"), ("refutation", "infeasible")]
)
def test_a_saved_program_verifies_against_itself_alone(name, claim):
    path = SAVED[0].parents[1] / "certificate-4" / f"{name}.json"
    certificate = pm.load_certificate(path)
    matched = [own for own, problem in SINCE_VERSION_4.items() if certificate.verify(*problem)]
    assert (matched, certificate.claim) == ([name], claim)
    assert certificate.to_json() == path.read_text()


def test_the_samples_hold_every_kind_of_step():
    text = "".join(path.read_text() for path in SAVED)
    kinds = "identity narrow tighten roots cut lift split vanish critical point multipliers"
    kinds += " absolute maximum minimum power cosine sine union hull listing gaps echelon"
    kinds += " known density derivative image"
    assert all(f'"kind":"{kind}"' in text for kind in kinds.split())


def test_a_saved_certificate_holds_its_problem_and_both_bounds(tmp_path):
    result = pm.maximize(x + y, DISC)
    result.certificate.save(tmp_path / "proof.json")
    loaded = pm.load_certificate(tmp_path / "proof.json")
    assert (loaded.claim, loaded.sense) == ("bound", "maximize")
    assert (loaded.lower, loaded.upper) == (result.lower_bound, result.upper_bound)
    assert loaded.lower**2 <= 2 + 1e-15 and loaded.upper**2 >= 2
    assert loaded.verify(x + y, DISC) and loaded.squares()[1].multiplier == 1 - x**2 - y**2
    for other in ((x + 2 * y, DISC), (x + y, CIRCLE), ({1: 1}, DISC)):
        assert loaded.fault(*other) == "it is about another problem"


def test_a_change_fails_by_its_checksum_or_by_its_evidence(fields):
    assert "checksum" in pm.Certificate.from_json(json.dumps(fields | {"lower": "-2"})).fault()
    assert resealed(fields, lower="-2").verify()
    assert "lower bound is not proved" in resealed(fields, lower="-1").fault()
    assert "upper bound is not proved" in resealed(fields, upper="-2").fault()
    problem = fields["problem"] | {"numerator": [[[0], "5"]]}
    assert not resealed(fields, problem=problem).verify()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 99}, "version 99"),
        ({"lower": "__import__('os')"}, '"lower" cannot hold'),
        ({"lower": "1/0"}, '"lower" cannot hold'),
        ({"steps": [{"kind": "split", "variable": -1, "value": "0"}]}, '"variable" cannot hold'),
        ({"problem": None}, '"problem" cannot hold'),
    ],
)
def test_a_malformed_file_is_named(fields, changes, message):
    with pytest.raises(pm.CertificateError, match=message):
        resealed(fields, **changes)


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([0, 1, -1, 7, "0", "-3", "9/2", [], [0], None, True]))
def test_no_edit_of_the_evidence_proves_a_false_bound(fields, place, value):
    edited = json.loads(json.dumps(fields["steps"]))
    spots = list(places(edited))
    holder, key = spots[place % len(spots)]
    holder[key] = value
    try:  # The minimum is -3 sqrt(3) / 4 = -1.299.
        assert not resealed(fields, steps=edited, lower="-129/100").verify()
    except pm.CertificateError as error:
        assert "malformed" in str(error)
