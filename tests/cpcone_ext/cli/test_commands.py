"""The ``cpcone`` command."""

import csv
import io
import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from evidence import claim, witness
from matrices import CIRCULANT, EXAMPLE_5_1, EXAMPLE_5_3, HORN, check_factor

from cpcone_ext.cli import main
from polymoment.judge.formats import orthant as storage


@pytest.fixture
def cpcone(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder of matrices; return its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    matrices = {
        "outside": EXAMPLE_5_1,
        "boundary": CIRCULANT,
        "interior": EXAMPLE_5_3,
        "horn": HORN,
    }
    for name, A in matrices.items():
        np.savetxt(name, A, "%d")
    Path("bad").write_text("1 2\n3 4\n")

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return (code, *capsys.readouterr())

    return run


@pytest.mark.parametrize("verdict", ["outside", "boundary", "interior"])
def test_check_and_verify(cpcone, verdict):
    code, out, err = cpcone(f"check {verdict} --certificate proof.json")
    assert (code, err) == (0, "") and out.startswith(f"{verdict} (exact")
    assert ("factor B" in out, "witness X" in out) == (verdict != "outside", verdict != "interior")
    assert cpcone(f"verify proof.json {verdict}")[0] == 0
    assert cpcone("verify proof.json horn")[:2] == (1, "invalid: it is about another matrix\n")


@pytest.mark.parametrize(
    "text",
    [
        "2 1 ?\n1 2 1\n? 1 ?\n",
        ",a?,b,c\na?,2,1,NaN\nb,1,2,1\nc,NaN,1,nan\n",
        "A = [2 1 NaN; 1 2 1; NaN 1 NaN];",
        '{"A": [[2, 1, null], [1, 2, 1], ["?", 1, null]]}',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_complete_reads_unknown_entries(cpcone, text, encoding):
    Path("partial").write_text(text, encoding)
    code, out, _ = cpcone("complete partial --certificate proof.json --output filled.npy")
    assert code == 0 and out.startswith("completable")
    filled = np.load("filled.npy")
    assert filled[1].tolist() == [1, 2, 1] and np.linalg.eigvalsh(filled)[0] > -1e-12
    assert cpcone("verify proof.json partial")[0] == 0
    assert cpcone("check partial")[0] == cpcone("complete missing")[0] == 2


def test_verify_shows_the_bounds_and_takes_a_tolerance(cpcone):
    cpcone("nearest outside --certificate proof.json")
    assert cpcone("verify proof.json outside")[1].startswith("valid: distance between 0.0213")
    Path("rough").write_text("1 1.001\n1.001 1\n")
    cpcone("check rough --tol 0.01 --certificate proof.json")
    assert (cpcone("verify proof.json")[0], cpcone("verify proof.json --tol 0.01")[0]) == (1, 0)


def test_a_margin_is_verified_along_its_direction(cpcone):
    cpcone("margin outside --certificate proof.json")
    out = cpcone("verify proof.json outside")[1]
    assert out.startswith("valid: margin between -0.01164") and "along I + E (exact)" in out
    cpcone("margin interior --direction ones --certificate proof.json")
    assert "along the direction that it holds" in cpcone("verify proof.json")[1]
    assert cpcone("verify proof.json interior --direction ones")[0] == 0
    assert cpcone("verify proof.json interior")[:2] == (
        1,
        "invalid: it is about another direction than I + E\n",
    )


@pytest.mark.parametrize(
    ("upper", "shown"), [("1/3", "0.33333333333333334"), ("1e400", "1e+400")], ids=["third", "huge"]
)
def test_verify_rounds_any_bounds_outward(cpcone, upper, shown):
    proof = claim("distance", [["-1/3"]], witness=witness([[1]]), bounds=["1/3", upper])
    Path("proof.json").write_text(storage.dumps(proof))
    assert f"between 0.33333333333333333 and {shown} (exact)" in cpcone("verify proof.json")[1]
    record = json.loads(cpcone("verify proof.json --json")[1])
    assert record["bounds"] == ["0.33333333333333333", shown]


def test_verify_refuses_too_much_work_as_an_error(cpcone):
    cpcone("copositive horn --certificate proof.json")
    code, out, err = cpcone("verify proof.json --effort 1e-9")
    assert (code, out) == (2, "") and "refused" in err


def test_json_is_strict_and_holds_the_evidence(cpcone):
    out = cpcone("check interior --json --method moment --form dickinson")[1]
    record = json.loads(out, parse_constant=pytest.fail)
    assert (record["verdict"], record["version"]) == ("interior", 1)
    assert record["steps"][-1]["flatness"]["ranks"] == [1, 5, 5]
    check_factor(EXAMPLE_5_3, np.array(record["factor"]))


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("margin outside", 0, "margin between -0.01164"),
        ("margin interior --direction ones", 0, "margin between 0.99999"),
        ("factorize interior", 0, "cp-rank between 6 and 6"),
        ("factorize outside", 0, "no factor"),
        ("copositive horn", 0, "copositive: proved"),
        ("nearest outside", 0, "distance between 0.0213"),
        ("complete outside", 0, "not completable"),
        ("inspect outside", 0, "p_0 = c/30"),
        ("inspect outside --format latex --order 1", 0, r"\Gamma_{1}"),
        ("inspect outside --format sdpa", 0, "* lambda is"),
        ("check outside --method moment --max-order 1", 3, "undecided"),
        ("margin boundary --time-limit 0", 3, "undecided"),
        ("--version", 0, version("polymoment")),
        ("check --help", 0, "exit codes"),
    ],
)
def test_answers(cpcone, line, code, words):
    found, out, err = cpcone(line)
    assert (found, err) == (code, "") and words in out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check bad", "not symmetric"),
        ("check missing", "missing"),
        ("check .", "."),
        ("check horn --tol 5", "tol"),
        ("check horn --solver sedumi", "sedumi"),
        ("check horn --certificate horn", "named twice"),
        ("check horn -o nowhere/B.csv", "folder does not exist"),
        ("verify horn", "not a certificate"),
        ("inspect horn --order 30 --format sdpa", "GiB"),
        ("", "COMMAND"),
    ],
)
def test_errors(cpcone, line, words):
    code, out, err = cpcone(line)
    assert (code, out) == (2, "") and words in err
    assert (np.loadtxt("horn") == HORN).all()


@pytest.mark.parametrize(
    ("name", "load"), [("B.npy", np.load), ("B.csv", lambda p: np.loadtxt(p, delimiter=","))]
)
def test_a_written_factor_keeps_its_digits(cpcone, name, load):
    assert cpcone(f"factorize interior -o {name}")[0] == 0
    check_factor(EXAMPLE_5_3, load(name))


def test_a_failed_write_leaves_the_old_file(cpcone, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    Path("proof.json").write_text("old")
    before = set(os.listdir())
    monkeypatch.setattr(os, "fsync", full_disk)
    code, _, err = cpcone("check horn --certificate proof.json")
    assert code == 2 and "No space" in err
    assert (Path("proof.json").read_text(), set(os.listdir())) == ("old", before)


def test_several_files(cpcone):
    line = "check outside bad interior --csv --certificate proofs --resume kept"
    code, out, err = cpcone(line)
    verdicts = {row["file"]: row["verdict"] for row in csv.DictReader(io.StringIO(out))}
    assert verdicts == {"outside": "outside", "bad": "error", "interior": "interior"}
    assert code == 2 and "bad" in err
    assert cpcone("verify proofs/interior.certificate.json interior")[0] == 0
    assert sorted(cpcone(line)[1].splitlines()) == sorted(out.splitlines())


def test_an_unwritable_certificate_loses_no_other_result(cpcone):
    Path("proofs/outside.certificate.json").mkdir(parents=True)
    code, out, err = cpcone("check outside interior --certificate proofs --workers 1")
    assert code == 2 and "outside.certificate.json" in err and len(out.splitlines()) == 2
    assert cpcone("verify proofs/interior.certificate.json interior")[0] == 0


@pytest.mark.skipif(not os.path.exists("/dev/stdout"), reason="there is no /dev/stdout")
def test_a_certificate_on_redirected_output_follows_the_result(cpcone):
    line = "margin outside --json --certificate /dev/stdout"
    with open("out", "w") as stream:
        subprocess.run([sys.executable, "-m", "cpcone_ext", *line.split()], stdout=stream)
    result, certificate = Path("out").read_text().split("\n", 1)
    assert json.loads(result)["closed"] and json.loads(certificate)["claim"] == "margin"


@pytest.mark.parametrize(
    "line",
    [
        "check outside --certificate kept",
        "check interior -o kept",
        "margin interior -o kept",
        "factorize interior -o kept",
        "copositive horn --certificate kept",
    ],
)
def test_files_are_written_though_the_reader_has_gone(cpcone, line):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-u", "-m", "cpcone_ext", *line.split()]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")
    assert Path("kept").stat().st_size


def test_labels_stay_text(cpcone):
    labels = ["=1+1", "\\input{x}$\x1b[2J"]
    Path("named").write_text(json.dumps({"labels": labels, "matrix": [[2, 1], [1, 2]]}))
    shown = cpcone("check named -o B.csv")[1] + cpcone("inspect named")[1]
    assert "\x1b" not in shown and "=1+1" in shown
    assert Path("B.csv").read_text().startswith("'=1+1,")
    latex = cpcone("inspect named --format latex")[1]
    cpcone("check named -o B.tex")
    for text in (latex, Path("B.tex").read_text()):
        assert r"\textbackslash{}input\{x\}\$" in text


@pytest.mark.parametrize(
    ("arguments", "words", "spared"),
    [(["--help"], "usage", "numpy"), (["check", "-"], "interior", "cvxopt")],
)
def test_simple_commands_import_neither_sympy_nor_picos(arguments, words, spared):
    command = [sys.executable, "-X", "importtime", "-m", "cpcone_ext", *arguments]
    run = subprocess.run(command, input="[2 1; 1 2]", capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in run.stderr.splitlines()}
    assert words in run.stdout and "cpcone_ext" in imported
    assert not {"sympy", "picos", spared} & imported
