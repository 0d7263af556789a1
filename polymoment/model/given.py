"""The moment matrices that given integrals determine, computed exactly in any basis."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np
from flint import fmpq_mat

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis, polynomial_of, series_of
from polymoment.algebra.elimination import eliminate
from polymoment.algebra.families import POWERS, orthonormal
from polymoment.algebra.monomials import Monomial, from_exponents, monomials_up_to, times
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial
from polymoment.algebra.rationals import Rational, nearest, rational
from polymoment.algebra.region import Region
from polymoment.atoms.table import MomentTable
from polymoment.clock import check_time
from polymoment.errors import Invalid
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.judge.polynomials.critical import Ring


class Ideal:
    """Normal forms modulo a region's rational equalities, as far as elimination can afford them."""

    def __init__(self, region: Region) -> None:
        self._region, self._ring, self._basis = region, Ring(region.n), []
        rational = (h for h in region.equalities if h.terms and h.origin is not Origin.IRRATIONAL)
        with suppress(Invalid):
            found = self._ring.groebner([self._ring.element(series_of(h)) for h in rational])
            self._basis = [g for g in found if not g.is_constant()]
        self._heads = [g.monomial(0)[:-1] for g in self._basis]

    def __reduce__(self) -> tuple[Any, ...]:
        return Ideal, (self._region,)  # flint's rings cannot be pickled.

    def is_standard(self, word: Monomial) -> bool:
        """Tell whether a monomial is its own normal form."""
        return not any(all(word.count(i) >= k for i, k in enumerate(h)) for h in self._heads)

    def reduced(self, p: Polynomial) -> Polynomial:
        """Return a polynomial with the same values on the region."""
        if not all(map(self.is_standard, p.terms)):
            with suppress(Invalid):
                form = self._ring.normal_form(series_of(p), self._basis)
                return polynomial_of({from_exponents(e): c for e, c in form.items()}, p.origin)
        return p


class Functional:
    """The linear function L with given values, on the span of their polynomials and of an ideal."""

    def __init__(self, ideal: Ideal, rows: Sequence[tuple[Polynomial, Any]], tol: Any = 0) -> None:
        self.ideal, self._known = ideal, dict[Monomial, Number]()
        system = [series_of(ideal.reduced(p)) | ({None: -b} if b else {}) for p, b in rows]
        self._solved = eliminate(system, len, None, tol).solved

    def __call__(self, word: Monomial) -> Number | None:
        """Return the moment of a monomial, or None if it is not determined."""
        if word not in self._known:
            total: dict[Any, Number] = {}
            for m, c in series_of(self.ideal.reduced(Polynomial.monomial(word))).items():
                for j, d in self._solved.get(m, {m: 1}).items():
                    total[j] = total.get(j, 0) + c * d
            value = total.pop(None, Rational(0))
            self._known[word] = None if any(total.values()) else value
        return self._known[word]

    def marginal(self, i: int, degree: int) -> list[Number]:
        """List the moments of 1, x_i, x_i^2, ... up to a degree, as far as they are determined."""
        moments = (self((i,) * k) for k in range(degree + 1))
        return list(takewhile(lambda y: y is not None, moments))

    def orthonormal(self, n: int, degree: int) -> Basis:
        """Return the basis that suits the moments of each variable."""
        return Basis(tuple(orthonormal(self.marginal(i, degree)) or POWERS for i in range(n)))


@dataclass(frozen=True)
class GivenTable(MomentTable):
    """A table whose matrices are rounded only once they are in its basis."""

    functional: Functional = field(kw_only=True)

    def __getitem__(self, monomial: Monomial) -> float:
        value = self.functional(monomial) if len(monomial) <= self.degree else None
        return math.nan if value is None else nearest(value)

    def rows(self, variables: Sequence[int], degree: int) -> list[Monomial]:
        """List the words that are independent modulo the ideal."""
        return list(filter(self.functional.ideal.is_standard, monomials_up_to(variables, degree)))

    def matrix(self, rows: Sequence[Monomial], g: Polynomial = UNIT) -> Floats:
        """Return C H C', for the matrix H in monomials and the change of basis C."""
        [shift], parts = g.terms, [self.basis.collapse({u: Rational(1)}) for u in rows]
        C = fmpq_mat([[part.get(u, 0) for u in rows] for part in parts])
        H = [self._row(times(u, shift), rows) for u in rows]
        used = np.array([[u in part for u in rows] for part in parts], dtype=float)
        unknown = used @ np.array([[y is None for y in row] for row in H]) @ used.T
        exact = C * fmpq_mat([[y or 0 for y in row] for row in H]) * C.transpose()
        rounded = np.array(list(map(nearest, exact.entries()))).reshape(unknown.shape)
        return np.where(unknown > 0, np.nan, rounded)

    def _row(self, u: Monomial, rows: Sequence[Monomial]) -> list[Number | None]:
        check_time()
        fits = self.degree - len(u)
        return [self.functional(times(u, v)) if len(v) <= fits else None for v in rows]


def orthonormal_table(moments: Mapping[Monomial, Any], n: int) -> GivenTable:
    """Tabulate moments in the products of the polynomials that each variable's make orthonormal."""
    rows = [(Polynomial.monomial(m), rational(value)) for m, value in moments.items()]
    L, degree = Functional(Ideal(Region(n)), rows), max(map(len, moments))
    return GivenTable(n, degree, {}, None, L.orthonormal(n, degree), functional=L)
