"""Polynomials with exact constants, stated in the rationals that the verifier works with.

The verifier knows no irrational number. So such a coefficient c is stated as r + e u, where r is a
rational near c, e bounds the error of r, and u is a new unknown between -1 and 1. A proof holds
for every value of u, and so for the true c. The unknowns are the letters -1, -2, and so on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import sympy

from polymoment.algebra.constants import IRRATIONAL_DIGITS
from polymoment.algebra.maps import Form
from polymoment.algebra.monomials import is_exact
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import numeric
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.statements import Poly
from polymoment.judge.statement.entries import mirrored

#: The error that is stated for a rounded coefficient is so many times its true bound. A proof then
#: also covers the coefficient as another version of flint would round it.
DOUBT_TO_SPARE = 100
#: The stated error, as a share of the coefficient.
DOUBT = Rational(DOUBT_TO_SPARE, 10**IRRATIONAL_DIGITS)

Given = TypeVar("Given")
Stated = TypeVar("Stated")


def has_rational_coefficients(p: Polynomial) -> bool:
    """Tell whether no coefficient of a polynomial is irrational or holds a parameter."""
    return all(isinstance(c, Rational) for c in p.terms.values())


def for_judge(p: Polynomial) -> Poly:
    """Return a polynomial with rational coefficients as the verifier takes it."""
    return {m: rational(c) for m, c in p.terms.items()}


def from_judge(p: Poly, origin: Origin = Origin.EXACT) -> Polynomial:
    """Return one of the verifier's polynomials, without the errors of its coefficients."""
    return Polynomial({m: c for m, c in p.items() if is_exact(m)}, origin)


class Stater:
    """States the parts of one problem, so that no two irrational coefficients share an unknown.

    The unknowns are numbered in the order of the calls, which saved proofs rely on.
    """

    def __init__(self) -> None:
        self._unknowns = 0

    def polynomial(self, p: Polynomial) -> Poly:
        """State a polynomial, with an error for each irrational coefficient."""
        rounded = numeric(p)
        stated = for_judge(rounded)
        if rounded.origin is not Origin.IRRATIONAL:
            return stated
        # If it has been rounded before, nothing shows which of its coefficients were rational.
        was_rounded = p.origin is Origin.IRRATIONAL
        for monomial in sorted(rounded.terms):
            if was_rounded or not sympy.expand(p.terms[monomial]).is_Rational:
                self._unknowns += 1
                stated[-self._unknowns, *monomial] = DOUBT * abs(stated[monomial])
        return stated

    def form(self, form: Form) -> st.Form:
        """State an affine function of integrals and scalars."""
        return {owner: self.polynomial(p) for owner, p in sorted(form.items()) if p.terms}

    def matrix_of_forms(self, matrix: Sequence[Sequence[Form]]) -> list[list[st.Form]]:
        """State a symmetric matrix of forms."""
        return _symmetric(matrix, self.form)

    def set(self, names: Iterable[str], region: Region, integers: Iterable[int] = ()) -> st.Set:
        """State a polynomial set, in which the variables numbered ``integers`` are whole."""
        inequalities = [_symmetric(g, self.polynomial) for g in region.inequalities]
        equalities = [self.polynomial(h) for h in region.equalities]
        return st.Set(list(names), inequalities, equalities, list(integers))


def _symmetric(
    matrix: Sequence[Sequence[Given]], state: Callable[[Given], Stated]
) -> list[list[Stated]]:
    """State only the lower triangle, so that mirrored entries have the same unknowns."""
    lower = [list(map(state, row[: i + 1])) for i, row in enumerate(matrix)]
    return mirrored(lower)
