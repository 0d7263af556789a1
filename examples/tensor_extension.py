"""A whole extension: is a symmetric tensor a sum of outer powers of nonnegative vectors?"""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np
import sympy

import polymoment as pm
from polymoment.extension import BaseCertificate, clock, limited, rationals, sealed

#: A decomposition may miss each entry by this share of the largest one.
TOLERANCE = rationals.Rational(1, 10**5)


def entries(tensor: Any) -> dict[tuple[int, ...], float]:
    """Check a tensor, and return the entries that count: those whose indices are sorted."""
    T = np.asarray(tensor)
    if T.ndim not in (3, 4) or len(set(T.shape)) > 1 or not T.size or T.dtype.kind not in "iuf":
        raise pm.InputError("the tensor must hold numbers, on 3 or 4 axes of one length")
    is_symmetric = all(np.allclose(T.swapaxes(0, k), T, 1e-12, 0) for k in range(T.ndim))
    if not is_symmetric or not np.isfinite(T).all():
        raise pm.InputError("the tensor must be finite, and symmetric up to rounding")
    return {at: T[at].item() for at in combinations_with_replacement(range(len(T)), T.ndim)}


def question(tensor: Any) -> tuple[dict[sympy.Expr, float], pm.SemialgebraicSet]:
    """State the entries as moments on the simplex, onto which every vector can be scaled."""
    given = entries(tensor)
    x = sympy.symbols(f"x:{len(tensor)}")
    moments = {math.prod(x[i] for i in at): given[at] for at in clock.in_time(given)}
    return moments, pm.SemialgebraicSet(x, [sympy.Eq(sum(x), 1), *(t >= 0 for t in x)])


@dataclass(frozen=True)
class Evidence(BaseCertificate):
    """The vectors of a tensor's decomposition, or else the saved proof that it has none."""

    tensor: list[Any]
    vectors: list[list[float]] | None = None
    refutation: str = ""

    def _dumps(self) -> str:
        return sealed.dumps({"format": "cp-tensor", "version": 1, **vars(self)})

    @classmethod
    def _loads(cls, text: str | bytes) -> tuple[Self, bool]:
        fields, is_intact = sealed.loads(text, "cp-tensor", [1])
        try:  # The checksum says nothing about the fields' shapes.
            tensor, vectors = fields["tensor"], fields["vectors"]
            entries(tensor)
            if any(len(rationals.vector(v)) != len(tensor) for v in vectors or []):
                raise ValueError("a vector has the wrong length")
            return cls(tensor, vectors, str(fields["refutation"])), is_intact
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise pm.CertificateError(f"malformed evidence: {error}") from None

    def _subject_fault(self, tensor: Any) -> str | None:
        return None if entries(tensor) == entries(self.tensor) else "it is about another tensor"

    def _evidence_fault(self) -> str | None:
        if self.vectors is None:
            proof = pm.Certificate.from_json(self.refutation)
            is_refutation = proof.claim == "infeasible"
            return proof.fault(*question(self.tensor)) if is_refutation else "it refutes nothing"
        vectors = rationals.table(self.vectors)
        given = {at: rationals.rational(value) for at, value in entries(self.tensor).items()}
        allowed = TOLERANCE * max(map(abs, given.values()))
        for at in clock.in_time(given):
            if abs(sum(math.prod(v[i] for i in at) for v in vectors) - given[at]) > allowed:
                return f"the vectors miss the entry {at}"
        return "a vector has a negative entry" if any(min(v) < 0 for v in vectors) else None


def decide(tensor: Any, time_limit: float | None = 60.0) -> tuple[str, str, Evidence | None]:
    """Return "yes" (to the tolerance), "no" or "undecided", with the reason and the evidence."""
    T = np.asarray(tensor)
    try:
        with limited(pm.Settings(time_limit=time_limit)):
            found = pm.find_measure(*question(T), time_limit=None)
            if found.status == "no_measure" and found.certificate is not None:
                return "no", found.reason, Evidence(T.tolist(), None, found.certificate.to_json())
            if found.measure is None:
                return "undecided", found.reason, None
            vectors = found.measure.points.clip(0) * found.measure.weights[:, None] ** (1 / T.ndim)
            evidence = Evidence(T.tolist(), vectors.tolist())
            fault = evidence.fault()
            return ("undecided", fault, None) if fault else ("yes", found.reason, evidence)
    except TimeoutError:
        return "undecided", "the time ran out; raise time_limit", None


if __name__ == "__main__":
    print(decide(np.ones((2, 2, 2)))[:2], decide(1 - 2 * np.ones((2, 2, 2)))[:2], sep="\n")
