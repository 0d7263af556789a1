"""State the user's problem for the judge."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy

from polymoment.algebra.constants import IRRATIONAL_DIGITS
from polymoment.algebra.maps import Form
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import numeric
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Poly

#: The relative error that is allowed for a rounded irrational coefficient is so many times the
#: true one. A proof then also covers the coefficient as another version of flint would round it.
DOUBT_TO_SPARE = 100
DOUBT = Rational(DOUBT_TO_SPARE, 10**IRRATIONAL_DIGITS)


def poly(p: Polynomial) -> Poly:
    """Convert a polynomial whose coefficients are fractions."""
    return {m: rational(c) for m, c in p.terms.items()}


def polynomial(p: Poly, origin: Origin = Origin.EXACT) -> Polynomial:
    """Undo :func:`poly`; the errors of irrational coefficients are dropped."""
    return Polynomial({m: c for m, c in p.items() if not m or m[0] >= 0}, origin)


class Stater:
    """Converts the parts of one problem; each irrational coefficient gets an unknown of its own."""

    def __init__(self) -> None:
        self._unknowns = 0

    def poly(self, p: Polynomial) -> Poly:
        """Convert a polynomial as it was read."""
        rounded = numeric(p)
        terms = poly(rounded)
        for m in sorted(terms) if rounded.origin is Origin.IRRATIONAL else ():
            if p.origin is Origin.IRRATIONAL or not sympy.expand(p.terms[m]).is_Rational:
                self._unknowns += 1
                terms[-self._unknowns, *m] = DOUBT * abs(terms[m])
        return terms

    def form(self, form: Form) -> st.Form:
        """Convert a function of integrals."""
        return {owner: self.poly(p) for owner, p in sorted(form.items()) if p.terms}

    def matrix(self, g: Any) -> Any:
        """Convert a symmetric matrix of polynomials or of forms."""
        convert: Any = self.poly if isinstance(g[0][0], Polynomial) else self.form
        lower = [list(map(convert, row[: i + 1])) for i, row in enumerate(g)]
        return [[lower[max(i, j)][min(i, j)] for j in range(len(g))] for i in range(len(g))]

    def set(self, names: Iterable[str], region: Region, integers: Iterable[int] = ()) -> st.Set:
        """Convert a set."""
        matrices = list(map(self.matrix, region.inequalities))
        return st.Set(
            list(names),
            matrices,
            list(map(self.poly, region.equalities)),
            list(integers),
        )
