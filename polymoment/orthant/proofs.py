"""Proofs about a matrix as an extension meets them: to check, to save and to read back.

The rules are those of ``judge/orthant``, and the format is that of ``judge/formats/orthant.py``.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from polymoment.errors import Invalid
from polymoment.judge.formats.orthant import dumps as dump_proof
from polymoment.judge.formats.orthant import loads as load_proof
from polymoment.judge.orthant import work
from polymoment.judge.orthant.statements import MatrixProof
from polymoment.judge.orthant.verify import check

__all__ = ["Finding", "MatrixProof", "dump_proof", "load_proof", "proof_fault"]


class Finding(NamedTuple):
    """A claim about a matrix, with its proof or a function that writes the proof out.

    A ``tolerance`` of zero makes the claim exact.
    """

    claim: str
    tolerance: float
    proof: MatrixProof | Callable[[], MatrixProof]

    @staticmethod
    def of(proof: MatrixProof) -> Finding:
        """Take a proof that is already written."""
        return Finding(str(proof.claim), float(proof.tolerance), proof)


def proof_fault(proof: MatrixProof, size: int | None = None, effort: float = 1.0) -> str | None:
    """Name the rule that a proof breaks, or return None if it proves its claim.

    A proof that was read from a file of ``size`` bytes may ask only for work in proportion to
    that, times ``effort``. Past it, this raises ``CertificateError``.
    """
    seconds = math.inf if size is None else effort * work.allowed_seconds(size)
    try:
        with work.allowing(seconds):
            check(proof)
    except Invalid as broken:
        return str(broken)
    return None
