"""Whether the problem of a proof is the one that the rules derive from a statement.

The two must be equal in every name, constraint and rational coefficient. Only an irrational
coefficient may have been rounded differently, as by another version of flint, if the error that the
proof allows for it still covers the true value. ``statement.stating`` explains those errors.
"""

from __future__ import annotations

from dataclasses import fields, is_dataclass

from polymoment.algebra.monomials import is_exact
from polymoment.algebra.rationals import ZERO
from polymoment.judge.polynomials.statements import Poly
from polymoment.judge.statement.stating import DOUBT_TO_SPARE


def matches(proved: object, derived: object) -> bool:
    """Compare two problems, or corresponding parts of them, down to their polynomials."""
    if proved == derived:
        return True
    if is_dataclass(proved) and type(proved) is type(derived):
        names = (field.name for field in fields(proved))
        return all(matches(getattr(proved, name), getattr(derived, name)) for name in names)
    if isinstance(proved, list) and isinstance(derived, list):
        return len(proved) == len(derived) and all(map(matches, proved, derived))
    if isinstance(proved, dict) and isinstance(derived, dict) and proved.keys() == derived.keys():
        is_polynomial = all(isinstance(key, tuple) for key in proved)  # A form's keys are owners.
        if is_polynomial:
            return _encloses(proved, derived)
        return all(matches(proved[owner], derived[owner]) for owner in proved)
    return False


def _encloses(proved: Poly, derived: Poly) -> bool:
    """Tell whether each true coefficient is within the error that the proof allows for it.

    Both polynomials have the same monomials. The error of the coefficient of m is itself stored as
    a coefficient: that of m with one negative letter before it.
    """
    error_monomials = {m[1:]: m for m in derived if not is_exact(m)}
    for monomial in derived.keys() - error_monomials.values():
        true_error = ZERO
        allowed_error = ZERO
        if monomial in error_monomials:
            true_error = derived[error_monomials[monomial]] / DOUBT_TO_SPARE
            allowed_error = abs(proved[error_monomials[monomial]])
        distance = abs(proved[monomial] - derived[monomial])
        if distance + true_error > allowed_error:
            return False
    return True
