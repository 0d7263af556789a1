"""The certificate that results carry."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpq

from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.partial import as_partial
from polymoment import CertificateError, InputError
from polymoment.algebra import rationals
from polymoment.errors import Invalid
from polymoment.extension import sealed, write_atomically
from polymoment.judge.formats import orthant as storage
from polymoment.judge.orthant import work
from polymoment.judge.orthant.statements import MatrixProof
from polymoment.judge.orthant.verify import check
from polymoment.orthant.matrix import (
    MAX_PRINTING_ERROR,
    default_tolerance,
    exact_entries,
)


class Certificate:
    """A claim about a matrix, with evidence that can be checked in rational arithmetic.

    Results carry one, and :func:`load_certificate` reads one. Its rationals are computed when
    they are first needed, which for a large matrix takes longer than the verdict did.

    Attributes
    ----------
    claim
        ``"outside"``, ``"boundary"``, ``"interior"``, ``"copositive"``, ``"not_copositive"``,
        ``"completable"``, ``"not_completable"``, ``"distance"`` or ``"margin"``.
    tolerance
        Zero if the claim is exact; otherwise it holds to this tolerance at unit diagonal.
    """

    def __init__(
        self,
        claim: str,
        tolerance: float,
        source: MatrixProof | Callable[[], MatrixProof],
        intact: bool = True,
        asked: float = 0.0,
        size: int | None = None,
    ) -> None:
        self.claim, self.tolerance = claim, tolerance
        # ``asked`` is the tolerance of the caller's own question. No file can set it.
        self._source, self._intact, self._asked = source, intact, asked
        self._size = size  # Of the text that it was read from; None for a result's own.

    @property
    def _proof(self) -> MatrixProof:
        if not isinstance(self._source, MatrixProof):
            self._source = self._source()
        return self._source

    @property
    def is_exact(self) -> bool:
        """Whether the claim is made without a tolerance."""
        return not self.tolerance

    @property
    def matrix(self) -> list[list[Any]]:
        """The matrix that the claim is about, in fractions; an unknown entry is None."""
        return [list(map(_fraction, row)) for row in self._proof.matrix]

    @property
    def direction(self) -> list[list[Fraction]] | None:
        """For the claim ``"margin"``, its matrix C in fractions."""
        return [list(map(_fraction, row)) for row in self._proof.direction] or None

    @property
    def bounds(self) -> tuple[Fraction | float, ...]:
        """What the ``"distance"`` or the ``"margin"`` lies between; only infinity is a float."""
        return tuple(map(_fraction, self._proof.bounds))

    def fault(
        self, A: Any = None, *, tol: float | None = None, direction: Any = None, effort: float = 1
    ) -> str | None:
        """Say why :meth:`verify` fails, or return None if it does not."""
        if tol is not None and not (isinstance(tol, numbers.Real) and 0 <= tol < 1):
            raise InputError(f"tol must be at least 0 and below 1, not {tol!r}")
        if not (isinstance(effort, numbers.Real) and float(effort) > 0):
            raise InputError(f"effort must be a positive number, not {effort!r}")
        matrix, known = (None, None) if A is None else as_partial(A)
        if matrix is not None and exact_entries(matrix, known) != self._proof.matrix:
            return "it is about another matrix"
        expects_default = matrix is not None and self.claim == "margin" and self._size is not None
        if direction is not None or expects_default:
            C = direction_matrix(direction, len(self._proof.matrix))
            if exact_entries(C) != self._proof.direction:
                return "it is about another direction" + " than I + E" * (direction is None)
        if not self._intact:
            return "it was changed after it was written: its checksum does not match"
        if tol is None:
            rounding = MAX_PRINTING_ERROR if matrix is None else matrix.rounding
            tol = max(default_tolerance(rounding), self._asked)
        if self._proof.tolerance > rationals.rational(float(tol)):
            return f"its tolerance is {self.tolerance!r}, and tol accepts at most {float(tol)!r}"
        seconds = math.inf if self._size is None else work.allowed_seconds(self._size)
        try:
            with work.allowing(seconds * float(effort)):
                check(self._proof)
        except Invalid as broken:
            return f"its evidence does not prove its claim: {broken}"
        return None

    def verify(
        self, A: Any = None, *, tol: float | None = None, direction: Any = None, effort: float = 1
    ) -> bool:
        """Check the evidence without a solver or a float; with A, also that it is about A.

        Parameters
        ----------
        tol
            The largest tolerance to accept; 0 accepts exact claims alone. The default is what
            :func:`classify` applies to A by itself, or without A to any matrix (4e-4). The
            certificate of a result also accepts the ``tol`` of the call that made it.
        direction
            The direction that a margin must be about, as for :func:`margin`. With A, the default
            is I + E, or for the certificate of a result the direction of its call.
        effort
            A loaded certificate may ask for a predicted 4 s, and 4 s more for each MB, times this.
            Past that, it is refused with a ``polymoment.CertificateError``.
        """
        return self.fault(A, tol=tol, direction=direction, effort=effort) is None

    def to_json(self) -> str:
        """Return the certificate in its saved format."""
        if not self._intact:
            raise CertificateError("a certificate whose checksum does not match is not saved again")
        return storage.dumps(self._proof)

    @staticmethod
    def from_json(text: str | bytes) -> Certificate:
        """Read the saved format. This checks the form alone; :meth:`verify` checks the claim."""
        return read_certificate(text)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate to a file, atomically."""
        write_atomically(path, self.to_json())

    def __repr__(self) -> str:
        accuracy = "exact" if self.is_exact else f"tolerance={self.tolerance!r}"
        return f"Certificate({self.claim!r}, {accuracy})"


def _fraction(value: Any) -> Any:
    return Fraction(int(value.p), int(value.q)) if isinstance(value, fmpq) else value


def read_certificate(text: str | bytes, asked: float = 0.0) -> Certificate:
    """Read the saved format, for a caller who asked for the given tolerance."""
    proof, intact = storage.loads(text)
    # A tolerance too small for a float must not pass for none.
    tolerance = max(float(min(abs(proof.tolerance), fmpq(1))), 5e-324) if proof.tolerance else 0.0
    return Certificate(proof.claim, tolerance, proof, intact, asked, len(text))


def load_certificate(path: str | os.PathLike[str]) -> Certificate:
    """Read a saved certificate; raise ``polymoment.CertificateError`` if it is malformed."""
    data = sealed.read_bytes(path)
    try:
        return Certificate.from_json(data)
    except CertificateError as error:
        raise CertificateError(f"{os.fspath(path)}: {error}") from None
