"""The two ways in which a ``MomentSequence`` holds its numbers.

Moments that the user gave are kept exactly. Those that a solver found are floats, and stay in the
frame and the basis that they were computed in, since moving them would lose digits. Both classes
answer the same questions.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy

from polymoment.algebra.bases import HIGH_DEGREE
from polymoment.algebra.elimination import Row, eliminate
from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.algebra.spread import frame_from_moments
from polymoment.algebra.symbolic import brief, numeric, tidied
from polymoment.atoms.table import MomentTable
from polymoment.errors import InputError, InputWarning
from polymoment.judge.statement.stating import has_rational_coefficients
from polymoment.model.decimals import seems_rounded
from polymoment.model.expressions import as_expression
from polymoment.model.given import moment_row, orthonormal_table
from polymoment.model.reader import Reader


@dataclass(frozen=True)
class SolvedMoments:
    """A solver's moments, as a table in the coordinates of a frame."""

    table: MomentTable
    frame: Frame

    def integral(self, p: Polynomial) -> float:
        """Return the integral of a polynomial in the user's variables, or NaN if it is unknown."""
        return self.table.integral(self.frame.to_local(p))

    def in_own_basis(self, reader: Reader) -> dict[sympy.Expr, float]:
        """Return the integrals of the polynomials that the solver worked with."""
        integrals = {}
        for monomial, value in self.table.values.items():
            element = self.frame.to_user(self.table.basis.element(monomial))
            integrals[reader.write(element)] = value
        return integrals

    def table_to_invert(self) -> MomentTable:
        """Return the table whose moment matrix is best inverted: the solver's own."""
        return self.table

    def table_for_ranks(self) -> MomentTable:
        """Return the table whose moment matrices show their ranks best: the solver's own."""
        return self.table


@dataclass(frozen=True)
class ExactMoments:
    """The user's moments in n variables: as they were ``written``, and by monomial."""

    n: int
    written: Mapping[object, object]
    moments: Mapping[Monomial, Rational]
    origin: Origin

    @staticmethod
    def read(written: Mapping[object, object], reader: Reader) -> ExactMoments:
        """Read {polynomial: value}, and solve for the moments of the polynomials' monomials."""
        rows = []
        origin = Origin.EXACT
        for key, given in written.items():
            [part] = read_value(key, given, lambda value: [reader.read(value)])
            value = numeric(part)
            rows.append(moment_row(numeric(reader.read(key)), value.constant_term))
            origin = max(origin, value.origin)
        echelon = eliminate(rows, rank=len, constant=None, tol=0)
        for monomial, combination in echelon.solved.items():
            needs_free_moments = any(key is not None for key in combination)
            if needs_free_moments:
                key = list(written)[echelon.sources[monomial]]
                raise InputError(
                    f"{brief(key)} is not a monomial, and the others do not fix its terms"
                )
        if echelon.conflict is not None or not echelon.solved:
            raise InputError(
                "the moments' polynomials depend on each other, but their values do not"
            )
        moments = {m: combination.get(None, ZERO) for m, combination in echelon.solved.items()}
        return ExactMoments(len(reader.variables), dict(written), moments, origin)

    @cached_property
    def table(self) -> MomentTable:
        """The moments as floats."""
        degree = max(map(len, self.moments))
        return MomentTable(self.n, degree, {m: float(y) for m, y in self.moments.items()})

    @cached_property
    def frame(self) -> Frame:
        """The frame of the table, which is that of the user's own variables."""
        return Frame.identity(self.n)

    def integral(self, p: Polynomial) -> float:
        """Return the integral of a polynomial, which is rounded only once, or NaN if unknown."""
        if not all(m in self.moments for m in p.terms):
            return math.nan
        return float(sum(c * self.moments[m] for m, c in p.terms.items()))

    def in_own_basis(self, reader: Reader) -> dict[sympy.Expr, sympy.Expr]:
        """Return the integrals as the user wrote them."""
        return dict(self.written)

    def as_constants(self, reader: Reader) -> dict[Monomial, sympy.Expr]:
        """Return the moments with nothing rounded; ``moments`` has irrational ones to 40 digits.

        Each is a rational combination of the given values, which elimination finds. In it, the
        number k stands for the k-th value.
        """
        _warn_of_rounded_floats(self.written)
        rows: list[Row] = []
        values = []
        for k, (key, given) in enumerate(self.written.items()):
            p, factor = _rational_part(reader.read(key), key)
            rows.append({**p.terms, k: -ONE})
            values.append(sympy.sympify(reader.read(given).constant_term) / factor)
        solved = eliminate(rows, rank=lambda column: isinstance(column, tuple), tol=0).solved
        return {m: sympy.Add(*(c * values[k] for k, c in solved[m].items())) for m in self.moments}

    def table_to_invert(self) -> MomentTable:
        """Return the table in orthonormal polynomials, whose matrices are well conditioned."""
        return orthonormal_table(self.moments, self.n)

    def table_for_ranks(self) -> MomentTable:
        """Return a table whose numerical ranks do not depend on the user's units and origin."""
        if self.table.degree >= HIGH_DEGREE:
            return self.table_to_invert()
        frame = frame_from_moments(self.moments, self.frame, self.origin is not Origin.FLOAT)
        values = {}
        for monomial in self.moments:
            value = self.integral(frame.to_user(Polynomial.monomial(monomial)))
            if not math.isnan(value):
                values[monomial] = value
        return MomentTable(self.n, self.table.degree, values)


def _rational_part(p: Polynomial, key: object) -> tuple[Polynomial, sympy.Expr]:
    """Write a moment's polynomial as one with rational coefficients, and a constant factor."""
    p = tidied(p)
    if has_rational_coefficients(p):
        return p, sympy.S.One
    factor = sympy.sympify(next(iter(p.terms.values())))
    rational_part = tidied(p.scaled(1 / factor))
    if not has_rational_coefficients(rational_part):
        raise InputError(
            f"exact=True cannot solve for the moments in {brief(key)}, whose coefficients have an "
            "irrational ratio; give the moments by monomial"
        )
    return rational_part, factor


def _warn_of_rounded_floats(written: Mapping[object, object]) -> None:
    """Warn if a value is a float with all its digits, as a solver or a division leaves it."""
    for key, given in written.items():
        if any(map(seems_rounded, as_expression(given).atoms(sympy.Float))):
            warnings.warn(
                f"the moment of {brief(key)} is the float {given}, which seems rounded; exact=True "
                "takes it for that very decimal, so give sympy.Rational values if others are meant",
                InputWarning,
                stacklevel=2,
            )
            return


def read_value(
    key: object, value: object, read: Callable[[object], Sequence[Polynomial]]
) -> Sequence[Polynomial]:
    """Read the value of the moment ``key`` as constants: one, or a real and an imaginary part."""
    try:
        parts = read(value)
        if any(numeric(part).degree > 0 for part in parts):
            raise InputError(f"{brief(value)} is not a number")
    except InputError as error:
        raise InputError(f"the value of the moment {brief(key)}: {error}") from None
    return parts
