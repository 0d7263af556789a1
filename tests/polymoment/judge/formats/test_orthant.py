"""The verifier assumes that shapes fit together. Each way in which they may not is refused."""

import json
import subprocess
import sys
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from evidence import claim, copositive, factor, square, tree, witness
from flint import fmpq

import cpcone_ext as cp
import polymoment as pm
from polymoment.judge.formats import orthant as storage
from polymoment.judge.orthant.statements import Enumeration, Part, Squares

EYE = [[1, 0], [0, 1]]
PARTS = (
    Part([0, 1], 1, [square([1, -1], times=(1,))], {(0, 1): fmpq(1, 2)}),
    tree(2, ((0,), "colours", [0]), ((), "cut", [-(10**5000)]), eliminated=[1]),
)
#: One of everything that the format has.
WHOLE = claim(
    "margin", EYE, factor([1, 1]), witness=witness(EYE, *PARTS), direction=EYE, bounds=[0, 1]
)
TERM, IDENTITY, TREE = ("factorization", 0), ("witness", "parts", 0), ("witness", "parts", 1)


def changed(proof, path, value):
    fields = json.loads(storage.dumps(proof))
    reduce(getitem, path[:-1], fields)[path[-1]] = value
    return json.dumps(fields)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("claim",), "inside", '"claim" is not one of outside, boundary'),
        (("witness",), {}, '"rows" is missing'),
        (("witness",), ["rows"], '"rows" is missing'),
        (("factorization",), {}, "not a list"),
        (("matrix",), [], "nonempty table"),
        (("matrix", 0), ["1"], "table of 2 columns"),
        (("matrix", 0), "10", "table of 2 columns"),
        (("matrix", 0, 1), None, "not a fraction"),
        (("direction", 0, 1), None, "not a fraction"),
        (("direction",), [["1", "0"]], "should have 2 entries"),
        (("tolerance",), 0, "not a fraction"),
        (("tolerance",), "1/0", "not a fraction"),
        (("tolerance",), "1" * 100_001, "at most 100000 characters"),
        (("bounds",), ["0"], "should have 2 entries"),
        ((*TERM, "rows"), [0, 0], "repeats a row"),
        ((*TERM, "rows"), [], "is empty"),
        ((*TERM, "rows"), [0, -1], "indices below 2"),
        ((*TERM, "rows"), [0, 2], "indices below 2"),
        ((*TERM, "rows"), [0, True], "indices below 2"),
        ((*TERM, "rows"), [0, 1, 1], "indices below 2"),
        ((*TERM, "weights"), ["1", "1"], "should have 2 entries"),
        (("witness", "scale"), ["1"], "should have 2 entries"),
        (("witness", "form"), [["1", "0"]], "should have 2 entries"),
        ((*IDENTITY, "level"), -1, "not a small integer"),
        ((*IDENTITY, "level"), 41, "not a small integer"),
        ((*IDENTITY, "level"), 1.0, "not a small integer"),
        ((*IDENTITY, "sphere", 0, "monomial"), [0] * 41, "indices below 2"),
        ((*IDENTITY, "squares", 0, "times"), [2], "indices below 2"),
        ((*TREE, "eliminated"), [1, 1, 1], "indices below 2"),
        ((*TREE, "steps", 0), [""], "no rule"),
        ((*TREE, "steps", 0), ["", "times"], "no rule"),
        ((*TREE, "steps", 0), ["1", "later"], "indices below 1"),
        ((*TREE, "steps", 0), ["0 0", "later"], "indices below 1"),
        ((*TREE, "steps", 0), ["", "colours", "1"], "indices below 1"),
        ((*TREE, "steps", 0), ["", "cut", "1/2"], "other than integers"),
        ((*TREE, "steps", 0), ["", "cut", 1], "other than integers"),
        ((*TREE, "steps", 0), ["", "cut"], "empty or uneven"),
        ((*TREE, "steps", 0), ["", "cut", ""], "empty or uneven"),
        ((*TREE, "steps", 0), ["", "rank", "1", "1 1"], "empty or uneven"),
        ((*TREE, "steps", 0), ["", "rank", "1", "1"], "more vectors"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_shape_that_does_not_fit_is_named(path, value, message):
    with pytest.raises(pm.CertificateError, match=message):
        storage.loads(changed(WHOLE, path, value))


def test_what_is_at_a_limit_is_read():
    assert storage.loads(storage.dumps(copositive([[1] * 16] * 16, Enumeration(range(16)))))[1]
    assert storage.dumps(storage.loads(text := storage.dumps(WHOLE))[0]) == text
    assert storage.loads(changed(WHOLE, ("tolerance",), "0" * 100_000))[0].tolerance == 0
    assert storage.loads(changed(WHOLE, (*IDENTITY, "level"), 40))[0].witness.parts[0].level == 40


@pytest.mark.parametrize(
    ("n", "part", "message"),
    [
        (17, Enumeration(range(17)), "limited to order 16"),
        (9, Part(range(9), 40), "more than 20000000 terms"),
        (1, Part([0], 0, [Squares((), [()] * 4473, [fmpq()], [[fmpq()] * 4473])]), "terms"),
    ],
    ids=range(3),
)
def test_a_part_past_a_limit_is_refused(n, part, message):
    with pytest.raises(pm.CertificateError, match=message):
        storage.loads(storage.dumps(copositive([[1] * n] * n, part)))


def test_a_version_holds_nothing_of_a_later_one():
    with pytest.raises(pm.CertificateError, match='"level" is missing'):
        storage.loads(changed(copositive(EYE, tree(2)), ("version",), 1))
    distance = claim("distance", EYE, bounds=[0, 2])
    with pytest.raises(pm.CertificateError, match='"claim" is not one of'):
        storage.loads(changed(distance, ("version",), 1))
    with pytest.raises(pm.CertificateError, match="should have 2 entries"):
        storage.loads(changed(distance, ("bounds",), ["0"]))


@pytest.mark.parametrize(
    ("tolerance", "shown"),
    [(f"1/{10**400}", 5e-324), ("1/4", 0.25), (str(10**400), 1)],
    ids=range(3),
)
def test_a_tolerance_beyond_the_floats_is_still_one(tolerance, shown):
    certificate = cp.Certificate.from_json(
        storage.dumps(claim("copositive", EYE, tolerance=tolerance))
    )
    assert certificate.tolerance == shown and not certificate.verify(tol=0)


def test_a_certificate_shows_what_it_holds():
    proof = claim("copositive", [["1/3"]], tolerance="1/4")
    loaded = cp.Certificate.from_json(storage.dumps(proof))
    assert repr(loaded) == "Certificate('copositive', tolerance=0.25)"
    assert repr(cp.Certificate.from_json(storage.dumps(WHOLE))) == "Certificate('margin', exact)"
    assert repr(loaded.matrix) == "[[Fraction(1, 3)]]"
    assert not cp.Certificate("copositive", 0.25, proof).verify()


def test_a_malformed_file_is_named(tmp_path):
    (tmp_path / "proof.json").write_text("[]")
    with pytest.raises(pm.CertificateError, match=r"proof\.json: not a certificate"):
        cp.load_certificate(tmp_path / "proof.json")


def test_the_orthant_verifier_and_its_format_load_no_sympy():
    modules = "polymoment.judge.formats.orthant, polymoment.judge.orthant.verify"
    script = f"import sys, {modules}; assert 'sympy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(pm.__file__).parents[1])
