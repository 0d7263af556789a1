"""A certificate as a notebook shows it: its claim, and the identities that it holds already."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import sympy

from polymoment import clock, layout, typeset
from polymoment.algebra.rationals import INF
from polymoment.errors import CertificateError, Invalid
from polymoment.judge.polynomials import limits
from polymoment.outward import lower_text, upper_text
from polymoment.relaxations.shown_identities import ShownIdentities

if TYPE_CHECKING:
    from polymoment.relaxations.certificate import Certificate

#: A notebook waits so many seconds for the identities, and else shows the claim alone.
SECONDS = 2.0


def claim_formula(certificate: Certificate, is_bound_lower: bool) -> str:
    """Typeset where the optimum lies. An exact bound is a fraction; others are rounded outward."""
    if certificate.claim in ("infeasible", "unbounded"):
        return rf"\text{{the problem is {certificate.claim}}}"
    lower = typeset.decimal(lower_text(certificate.lower))
    upper = typeset.decimal(upper_text(certificate.upper))
    if isinstance(certificate.bound, sympy.Rational):
        if is_bound_lower:
            lower = typeset.short(certificate.bound)
        else:
            upper = typeset.short(certificate.bound)
    optimum = r"\min" if certificate.sense == "minimize" else r"\max"
    if lower == upper:
        return f"{optimum} = {lower}"
    if certificate.upper == math.inf:
        return rf"{optimum} \geq {lower}"
    if certificate.lower == -math.inf:
        return rf"{optimum} \leq {upper}"
    return rf"{lower} \leq {optimum} \leq {upper}"


def proof_formulas(identities: ShownIdentities) -> list[str]:
    """Typeset a proof's identities, or say why there are none to see.

    The proof may come from a file that nobody has verified, so it gets the judge's limits.
    """
    if identities.proof.lower == -INF:
        return []
    try:
        with clock.within(SECONDS), limits.allowance(identities.proof):
            displays = identities.displays
            formulas = (display.formula for display in displays)
            return layout.abridged(formulas, len(displays), "set")
    except (TimeoutError, limits.TooLarge):
        return [r"\text{too long to show; see identity()}"]
    except CertificateError:
        return [r"\text{by other steps than one identity; identity() looks for one}"]
    except (Invalid, LookupError, ValueError, ArithmeticError):
        return [r"\text{malformed; see fault()}"]
