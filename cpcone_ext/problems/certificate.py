"""The certificate that results carry: a claim about a matrix, with its evidence.

The evidence and its check are polymoment's. This module adds the user's side of a check: whether
the claim is about the matrix and the direction that the user has in mind, and whether its
tolerance is one that the user accepts.
"""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Self

from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.partial import as_partial
from polymoment import InputError
from polymoment.extension import BaseCertificate, orthant, rationals


class Certificate(BaseCertificate):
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
        source: orthant.MatrixProof | Callable[[], orthant.MatrixProof],
        *,
        asked: float = 0.0,
        file_size: int | None = None,
    ) -> None:
        self.claim = claim
        self.tolerance = tolerance
        #: The proof, or a function that builds it.
        self._source = source
        #: The tolerance of the caller's own question. No file can set it.
        self._asked = asked
        #: The bytes of the text that it was read from; None for a result's own certificate.
        self._file_size = file_size

    @property
    def _proof(self) -> orthant.MatrixProof:
        if callable(self._source):
            self._source = self._source()
        return self._source

    @property
    def is_exact(self) -> bool:
        """Whether the claim is made without a tolerance."""
        return self.tolerance == 0

    @property
    def matrix(self) -> list[list[Any]]:
        """The matrix that the claim is about, in fractions; an unknown entry is None."""
        return [list(map(_for_users, row)) for row in self._proof.matrix]

    @property
    def direction(self) -> list[list[Fraction]] | None:
        """For the claim ``"margin"``, its matrix C in fractions."""
        if not self._proof.direction:
            return None
        return [list(map(rationals.fraction, row)) for row in self._proof.direction]

    @property
    def bounds(self) -> tuple[Fraction | float, ...]:
        """What the ``"distance"`` or the ``"margin"`` lies between; only infinity is a float."""
        return tuple(map(_for_users, self._proof.bounds))

    def __repr__(self) -> str:
        accuracy = "exact" if self.is_exact else f"tolerance={self.tolerance!r}"
        return f"Certificate({self.claim!r}, {accuracy})"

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
        return super().verify(A, tol=tol, direction=direction, effort=effort)

    def fault(
        self, A: Any = None, *, tol: float | None = None, direction: Any = None, effort: float = 1
    ) -> str | None:
        """Say why :meth:`verify` fails, or return None if it does not."""
        if tol is not None and not (isinstance(tol, numbers.Real) and 0 <= tol < 1):
            raise InputError(f"tol must be at least 0 and below 1, not {tol!r}")
        if not (isinstance(effort, numbers.Real) and float(effort) > 0):
            raise InputError(f"effort must be a positive number, not {effort!r}")
        given = None if A is None else as_partial(A)
        if tol is None:
            rounding = orthant.MAX_PRINTING_ERROR if given is None else given.matrix.rounding
            tol = max(orthant.default_tolerance(rounding), self._asked)
        return super().fault(given, direction, tol=float(tol), effort=float(effort))

    def _subject_fault(self, given: orthant.PartialMatrix | None, direction: object) -> str | None:
        if given is not None and not self._is_about(given):
            return "it is about another matrix"
        if direction is not None and not self._is_along(direction):
            return "it is about another direction"
        # Whoever checks a file against A alone means the default direction, whatever it holds.
        is_loaded_margin = self.claim == "margin" and self._file_size is not None
        expects_default = is_loaded_margin and given is not None and direction is None
        if expects_default and not self._is_along(None):
            return "it is about another direction than I + E"
        return None

    def _is_about(self, given: orthant.PartialMatrix) -> bool:
        return orthant.exact_entries(given.matrix, given.known) == self._proof.matrix

    def _is_along(self, direction: object) -> bool:
        C = direction_matrix(direction, len(self._proof.matrix))
        return orthant.exact_entries(C) == self._proof.direction

    def _evidence_fault(self, tol: float, effort: float) -> str | None:
        if self._proof.tolerance > rationals.rational(tol):
            return f"its tolerance is {self.tolerance!r}, and tol accepts at most {tol!r}"
        broken_rule = orthant.proof_fault(self._proof, self._file_size, effort)
        if broken_rule is not None:
            return f"its evidence does not prove its claim: {broken_rule}"
        return None

    def _dumps(self) -> str:
        return orthant.dump_proof(self._proof)

    @classmethod
    def _loads(cls, text: str | bytes) -> tuple[Self, bool]:
        proof, is_intact = orthant.load_proof(text)
        tolerance = _as_float(proof.tolerance)
        return cls(str(proof.claim), tolerance, proof, file_size=len(text)), is_intact


def _for_users(value: rationals.Extended | float | None) -> Any:
    """Return a rational as a ``Fraction``, an infinity as a float, and an unknown entry as None."""
    if value is None:
        return None
    if isinstance(value, rationals.Rational):
        return rationals.fraction(value)
    return float(value)


def _as_float(tolerance: rationals.Rational) -> float:
    """Round a file's tolerance, which may have any size, so that only zero becomes zero."""
    if tolerance == 0:
        return 0.0
    size = float(min(abs(tolerance), rationals.ONE))
    return max(size, math.ulp(0.0))


def read_certificate(text: str | bytes, asked: float) -> Certificate:
    """Read the saved format, for a caller whose own question had the given tolerance."""
    certificate = Certificate.from_json(text)
    certificate._asked = asked  # noqa: SLF001
    return certificate


def load_certificate(path: str | os.PathLike[str]) -> Certificate:
    """Read a saved certificate; raise ``polymoment.CertificateError`` if it is malformed."""
    return Certificate.load(path)
