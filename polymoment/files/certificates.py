"""What every kind of certificate does alike: it is saved, loaded and verified.

A certificate is a claim with evidence that can be checked without a solver. What the evidence is
differs from package to package. The way to and from a file does not, and neither does the order of
the checks, so both are written here once.
"""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from typing import Any, Self

from polymoment.errors import CertificateError
from polymoment.files.writing import write_atomically
from polymoment.judge.formats import sealed


class BaseCertificate(ABC):
    """A claim with its evidence. Subclass it to get saving, loading and ``verify``.

    A subclass defines four methods:

    - ``_dumps()`` returns the saved text, which ``sealed.dumps`` gives a checksum.
    - The class method ``_loads(text)`` returns the certificate, and whether the checksum matches,
      as ``sealed.loads`` tells.
    - ``_subject_fault(*subject)`` says why the claim is not about the given problem, or returns
      None.
    - ``_evidence_fault(**limits)`` says why the evidence does not prove the claim, or returns None.

    Examples
    --------
    >>> class Composite(BaseCertificate):
    ...     def __init__(self, number, divisor):
    ...         self.number = number
    ...         self.divisor = divisor
    ...
    ...     def _dumps(self):
    ...         return sealed.dumps({"format": "composite", "version": 1, **vars(self)})
    ...
    ...     @classmethod
    ...     def _loads(cls, text):
    ...         fields, is_intact = sealed.loads(text, "composite", [1])
    ...         return cls(fields["number"], fields["divisor"]), is_intact
    ...
    ...     def _subject_fault(self, number):
    ...         return None if number == self.number else "it is about another number"
    ...
    ...     def _evidence_fault(self):
    ...         is_proper = 1 < self.divisor < self.number and self.number % self.divisor == 0
    ...         return None if is_proper else "that is no proper divisor"
    >>> loaded = Composite.from_json(Composite(91, 7).to_json())
    >>> loaded.verify(91), loaded.fault(97)
    (True, 'it is about another number')
    """

    #: False for a certificate whose file was changed after it was written.
    _is_intact: bool = True

    @abstractmethod
    def _dumps(self) -> str:
        """Write the certificate in its saved format."""

    @classmethod
    @abstractmethod
    def _loads(cls, text: str | bytes) -> tuple[Self, bool]:
        """Read the saved format, and tell whether its checksum matches."""

    @abstractmethod
    def _subject_fault(self, *args: Any, **kwargs: Any) -> str | None:
        """Say why the claim is not about the given problem, or return None if it is."""

    @abstractmethod
    def _evidence_fault(self, *args: Any, **kwargs: Any) -> str | None:
        """Say why the evidence does not prove the claim, or return None if it does."""

    def fault(self, *subject: Any, **limits: Any) -> str | None:
        """Say why :meth:`verify` fails, or return None if it does not."""
        if subject:
            mismatch = self._subject_fault(*subject)
            if mismatch is not None:
                return mismatch
        if not self._is_intact:
            return "it was changed after it was written: its checksum does not match"
        return self._evidence_fault(**limits)

    def verify(self, *subject: Any, **limits: Any) -> bool:
        """Check the evidence; with a problem, also that the claim is about that problem."""
        return self.fault(*subject, **limits) is None

    def to_json(self) -> str:
        """Return the certificate in its saved format."""
        # Writing it again would give the changed content a checksum that matches.
        if not self._is_intact:
            raise CertificateError("a certificate whose checksum does not match is not saved again")
        return self._dumps()

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read the saved format. This checks the form alone; :meth:`verify` checks the claim."""
        certificate, is_intact = cls._loads(text)
        if not is_intact:
            object.__setattr__(certificate, "_is_intact", False)  # The subclass may be frozen.
        return certificate

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate to a file, atomically."""
        write_atomically(path, self.to_json())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved certificate; a ``CertificateError`` names a file that is malformed."""
        data = sealed.read_bytes(path)
        try:
            return cls.from_json(data)
        except CertificateError as error:
            raise CertificateError(f"{os.fspath(path)}: {error}") from None
