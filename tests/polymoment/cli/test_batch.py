"""The loop over files, for a command that has nothing to do with moments."""

from argparse import Namespace
from pathlib import Path
from types import SimpleNamespace

import pytest

from polymoment import InputError
from polymoment.extension import BatchCommand, Exit


class Halving:
    """Halves an even number, and leaves an odd one undecided."""

    def solve(self, number):
        proof = SimpleNamespace(save=lambda path: Path(path).write_text(f"{number // 2}"))
        return SimpleNamespace(half=number / 2, certificate=None if number % 2 else proof)

    def is_decided(self, result):
        return result.certificate is not None


class Halve(BatchCommand):
    program = "halve"

    def load(self, file):
        return int(Path(file).read_text())

    def task(self, single):
        return Halving()

    def record(self, result, **extra):
        return {**extra, "half": result.half}

    def headline(self, result):
        return f"{result.half:g}"

    def report(self, result, number):
        return [f"{number} is twice {result.half:g}"]


@pytest.fixture
def halve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(number, certificate="proof", json=False):
        Path("in").write_text(str(number))
        options = {"certificate": certificate, "json": json, "resume": None, "workers": None}
        return Halve(Namespace(files=["in", "in"], **options)).run()

    return run


def test_one_file_is_reported_in_full_and_its_certificate_saved(halve, capsys):
    assert halve(8) == Exit.ANSWERED
    assert capsys.readouterr() == ("8 is twice 4\n", "")
    assert Path("proof").read_text() == "4"


def test_an_undecided_file_has_its_exit_code_and_no_certificate(halve, capsys):
    assert halve(7, json=True) == Exit.UNDECIDED
    out, err = capsys.readouterr()
    assert out == '{"file": "in", "half": 3.5}\n'
    assert err == "halve: proof is not written: there is no proof\n"


def test_a_certificate_never_replaces_an_input(halve):
    with pytest.raises(InputError, match="named twice"):
        halve(8, certificate="in")
    assert Path("in").read_text() == "8"
