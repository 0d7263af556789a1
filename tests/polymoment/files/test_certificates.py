"""What a certificate of another package gets by subclassing."""

from dataclasses import dataclass

import pytest

from polymoment import CertificateError
from polymoment.extension import BaseCertificate, sealed


@dataclass(frozen=True)
class Square(BaseCertificate):
    """The claim that a number is a square, with its root."""

    number: int
    root: int

    def _dumps(self):
        fields = {"number": self.number, "root": self.root}
        return sealed.dumps({"format": "square", "version": 1, **fields})

    @classmethod
    def _loads(cls, text):
        fields, is_intact = sealed.loads(text, "square", [1])
        return cls(fields["number"], fields["root"]), is_intact

    def _subject_fault(self, number):
        return None if number == self.number else "another number"

    def _evidence_fault(self):
        return None if self.root**2 == self.number else "a wrong root"


def test_a_saved_certificate_is_checked_against_its_subject_and_its_evidence(tmp_path):
    Square(49, 7).save(tmp_path / "proof.json")
    loaded = Square.load(tmp_path / "proof.json")
    assert loaded == Square(49, 7) and loaded.verify() and loaded.verify(49)
    assert loaded.fault(50) == "another number"
    assert Square(50, 7).fault(50) == "a wrong root"


def test_a_changed_file_is_neither_valid_nor_sealed_again():
    changed = Square.from_json(Square(49, 7).to_json().replace('"root": 7', '"root": -7'))
    assert "checksum" in changed.fault(49)
    with pytest.raises(CertificateError, match="not saved again"):
        changed.to_json()


def test_a_malformed_file_is_named(tmp_path):
    (tmp_path / "odd.json").write_text("{}")
    with pytest.raises(CertificateError, match=r"odd\.json: not a certificate"):
        Square.load(tmp_path / "odd.json")
