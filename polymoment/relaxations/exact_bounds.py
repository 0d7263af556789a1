"""Prove a bound by an identity in rationals that has no residual (after Peyrl and Parrilo).

At the optimum the Gram matrices are singular, so rounding them leaves the semidefinite cone. For a
slightly weaker bound there are usually positive definite ones, which survive both the rounding and
the correction that makes the identity hold exactly. So a little of the bound is conceded.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from polymoment.algebra.polynomial import Origin
from polymoment.algebra.rationals import INF, Extended, Infinity, Rational, below, rational
from polymoment.errors import CertificateError, Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.relaxations.claims import Claim
from polymoment.relaxations.solved import Solved
from polymoment.settings import Settings

#: An exact bound gives away about these fractions of the bound's size, tried in turn.
CONCESSIONS = (1e-6, 1e-4)
#: A bound near zero counts as having this fraction of the size of the objective's coefficients.
LEAST_SIZE = 1e-2


def exact_proof(
    proof: st.Proof, solved: Solved, claim: Claim, wanted: Rational | None, settings: Settings
) -> st.Proof | None:
    """Replace the evidence for a proof's lower bound by an exact identity, or return None.

    The new bound is ``wanted``, or else a short decimal just below the old one. ``solved`` is the
    relaxation that gave the old one.
    """
    if any(p.origin is Origin.IRRATIONAL for p in solved.model.program.polynomials):
        raise CertificateError("the problem has irrational coefficients")
    for level in _levels(proof, solved, wanted):
        constant = None if solved.is_ray else claim.constant(level)
        if isinstance(constant, Infinity):  # Only a ray gives an identity for an empty set.
            continue
        for multipliers in solved.exact(constant, settings):
            try:
                found = claim.proof(multipliers)
            except Invalid:
                continue
            if found.lower >= level:
                return replace(
                    found, lower=level, upper=proof.upper, point=proof.point, atoms=proof.atoms
                )
    return None


def _levels(proof: st.Proof, solved: Solved, wanted: Rational | None) -> list[Extended]:
    """List the bounds to try, the strongest first."""
    if proof.lower == INF:
        return [INF]
    if wanted is not None:
        return [wanted]
    bound = below(proof.lower)
    if not math.isfinite(bound):
        return []
    largest_coefficient = np.abs(solved.built.sdp.cost[1:]).max(initial=0.0)
    size = max(abs(bound), LEAST_SIZE * largest_coefficient)
    if size == 0:
        size = 1.0
    return [decimal_below(bound, share * size) for share in CONCESSIONS]


def decimal_below(bound: float, concession: float) -> Rational:
    """Return a multiple of a power of ten that is one or two such units below the bound.

    The unit is the largest power of ten that is at most the concession.

    >>> decimal_below(3.14159, 0.05)
    313/100
    """
    unit = Rational(10) ** math.floor(math.log10(concession))
    whole_units = (rational(bound) / unit).floor()
    return (whole_units - 1) * unit
