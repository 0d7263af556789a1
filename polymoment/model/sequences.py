"""Moment sequences as numbers, as symbols and as PICOS expressions, on one sparse map."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, cast

import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import HIGH_DEGREE
from polymoment.algebra.elimination import eliminate
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Block, Column, MapBuilder, localizing_block
from polymoment.algebra.monomials import Monomial, graded, monomials_up_to, to_exponents
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial, entries, half_degree
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.spread import frame_from_moments
from polymoment.algebra.symbolic import brief, numeric, write_number
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.rank import Flatness, RankRule
from polymoment.atoms.table import MomentTable, evaluate
from polymoment.errors import InputError
from polymoment.model.christoffel import Christoffel
from polymoment.model.given import orthonormal_table
from polymoment.model.reader import Reader
from polymoment.model.relations import PSD
from polymoment.model.sets import SemialgebraicSet
from polymoment.settings import require_integer

#: With more variables, a moment's symbol names its monomial instead of listing exponents.
LISTED_EXPONENTS = 12


def moment_symbol(name: str, monomial: Monomial, reader: Reader) -> Any:
    """Return the symbol y_alpha."""
    if len(reader.variables) > LISTED_EXPONENTS:
        return sympy.Symbol(
            f"{name}_{{{' '.join(str(reader.variables[i]) for i in monomial) or 1}}}"
        )
    exponents = to_exponents(monomial, len(reader.variables))
    return sympy.Symbol(f"{name}_" + ("," * (max(exponents) > 9)).join(map(str, exponents)))


def symbolic_matrix(block: Block, value: Callable[[Column], Any]) -> Any:
    """Write a block as a sympy matrix, given what each moment is to be shown as."""
    builder = MapBuilder(symbolic=True)
    labels = builder.add_block(block)
    columns, rows, place, coefficients = builder.triplets()
    origin = max((p.origin for r in block.generator for f in r for p in f.values()), default=0)
    shown = cache(lambda j: value(columns[j]))
    terms: list[list[Any]] = [[] for _ in range(builder.height)]
    for row, j, c in zip(rows.tolist(), place.tolist(), coefficients):
        terms[row].append(write_number(c, Origin(origin)) * shown(j))
    distinct = [sympy.Add(*parts) for parts in terms]
    return sympy.Matrix([[distinct[k] for k in row] for row in labels.tolist()])


class Moments:
    """What all moment sequences offer; each kind returns its own kind of entries."""

    def __init__(self, variables: Iterable[Any]) -> None:
        self._reader = Reader(variables)

    def _render(self, block: Block) -> Any:
        raise NotImplementedError

    @property
    def variables(self) -> tuple[Any, ...]:
        """The variables, in order."""
        return self._reader.variables

    def basis(self, order: int) -> list[Any]:
        """List the monomials of degree at most ``order``, in graded lexicographic order."""
        return list(map(self._reader.monomial, self._basis(order)))

    def _basis(self, order: int) -> list[Monomial]:
        return monomials_up_to(range(len(self.variables)), require_integer("order", order, 0))

    def riesz(self, polynomial: Any) -> Any:
        """Return L(p), the sum of p_alpha y_alpha. ``y[p]`` is the same."""
        return self._render(localizing_block([[self._reader.read(polynomial)]], [()]))[0, 0]

    __getitem__ = riesz

    def moment_matrix(self, order: int) -> Any:
        """Return M_k, with entries L(u v) for the monomials of degree at most k."""
        return self._render(localizing_block([[UNIT]], self._basis(order)))

    def localizing_matrix(self, g: Any, order: int) -> Any:
        """Return L_g^(k), with entries L(g u v) up to degree 2k; g may be a symmetric matrix."""
        rows = PSD(g).matrix.tolist() if isinstance(g, sympy.MatrixBase) else [[g]]
        matrix = tuple(tuple(map(self._reader.read, row)) for row in rows)
        degree = require_integer("order", order, half_degree(entries(matrix)))
        basis = self._basis(degree - half_degree(entries(matrix)))
        return self._render(localizing_block(matrix, basis))


class SymbolicMoments(Moments):
    """The sequence of the symbols y_alpha.

    >>> x = sympy.Symbol("x")
    >>> SymbolicMoments([x]).localizing_matrix(1 - x**2, order=1)
    Matrix([[y_0 - y_2]])
    """

    def __init__(self, variables: Iterable[Any], name: str = "y") -> None:
        super().__init__(variables)
        self._name = name

    def _render(self, block: Block) -> Any:
        return symbolic_matrix(block, lambda c: moment_symbol(self._name, c[1], self._reader))


class MomentSequence(Moments):
    """Numerical moments on any finite set of monomials.

    Parameters
    ----------
    moments
        Values by monomial or by tuple of exponents; or by the polynomials of any other basis.

    Examples
    --------
    >>> x = sympy.Symbol("x")
    >>> y = MomentSequence({1: 1, x: 0, x**2: 4, x**3: 0, x**4: 16}, [x])
    >>> y.riesz((x - 1) ** 2), y.flatness().ranks
    (5.0, (1, 2, 2))
    """

    def __init__(self, moments: Mapping[Any, Any], variables: Iterable[Any]) -> None:
        super().__init__(variables)
        self._given: dict[Monomial, Rational] | None = None
        if isinstance(moments, _Computed):
            self._table, self._frame, self._origin = moments.table, moments.frame, Origin.FLOAT
            return
        rows, origin, read = list[dict[Any, Any]](), Origin.EXACT, self._reader.read
        for key, value in moment_dict(moments).items():
            value = numeric(*read_value(key, value, lambda v: [read(v)]))
            rows.append({**numeric(read(key)).terms, **({None: -value(())} if value.terms else {})})
            origin = max(origin, value.origin)
        echelon = eliminate(rows, len, None, 0)
        for m, row in echelon.solved.items():
            if set(row) - {None}:
                key = list(moment_dict(moments))[echelon.sources[m]]
                raise InputError(
                    f"{brief(key)} is not a monomial, and the others do not fix its terms"
                )
        if echelon.conflict is not None or not echelon.solved:
            raise InputError(
                "the moments' polynomials depend on each other, but their values do not"
            )
        given = {m: rational(row.get(None, 0)) for m, row in echelon.solved.items()}
        self._written = dict(moment_dict(moments))
        n, degree = len(self.variables), max(map(len, given))
        self._frame, self._origin, self._given = Frame.identity(n), origin, given
        self._table = MomentTable(n, degree, {m: float(v) for m, v in given.items()})

    def _integral(self, p: Polynomial) -> float:
        if self._given is None:
            return self._table.integral(self._frame.to_local(p))
        known = all(m in self._given for m in p.terms)
        return float(sum(c * self._given[m] for m, c in p.terms.items())) if known else math.nan

    def _value(self, monomial: Monomial) -> float:
        return self._integral(Polynomial.monomial(monomial))

    def _render(self, block: Block) -> Floats:
        def value(monomial: Monomial) -> float:
            if math.isnan(found := self._value(monomial)):
                raise InputError(f"the moment of {self._reader.monomial(monomial)} is not known")
            return found

        return evaluate(numeric_block(block), value)

    def riesz(self, polynomial: Any) -> float:
        """Return L(p), the sum of p_alpha y_alpha. ``y[p]`` is the same."""
        value = self._integral(numeric(self._reader.read(polynomial)))
        return float(super().riesz(polynomial)) if math.isnan(value) else value

    __getitem__ = riesz

    def as_dict(self) -> dict[Any, float]:
        """Return the known moments by monomial, as :func:`find_measure` takes them."""
        listed = sorted(self._table.values, key=graded)
        values = {
            m: self._value(m)
            for m in (self._basis(self._table.degree) if self._frame.solved else listed)
        }
        return {self._reader.monomial(m): v for m, v in values.items() if not math.isnan(v)}

    def as_given(self) -> dict[Any, Any]:
        """Return the same; at a degree too high for monomials in floats, in a better basis."""
        if self._table.degree < HIGH_DEGREE or self._frame.solved:
            return self.as_dict()
        if self._given is not None:
            return self._written
        elements = (self._frame.to_user(self._table.basis.element(m)) for m in self._table.values)
        return dict(zip(map(self._reader.write, elements), self._table.values.values()))

    def christoffel(self, order: int | None = None, regularization: float = 0.0) -> Christoffel:
        """Return the Christoffel function 1 / (b(x)' M^-1 b(x)), by default of the highest order.

        It is large on the support and falls off fast outside. A singular moment matrix M needs a
        ``regularization``: this share of its largest eigenvalue is added to all.
        """
        top = self._table.degree // 2
        order = top if order is None else require_integer("order", order, 0)
        if order > top:
            raise InputError(f"order {order} needs the moments up to degree {2 * order}")
        table, frame = self._table, self._frame
        if self._given is not None:
            table = orthonormal_table(self._given, len(self.variables))
        return Christoffel.of(table, frame, order, regularization, self.variables)

    def flatness(self, K: SemialgebraicSet | None = None, rule: RankRule | None = None) -> Flatness:
        """Compare the ranks of the moment matrices, with the shift that K needs.

        This tests ranks only; :func:`find_measure` also checks that a measure exists.
        """
        table = self._table
        if self._given is not None and table.degree >= HIGH_DEGREE:
            table = orthonormal_table(self._given, table.n)
        elif self._given is not None:
            frame = frame_from_moments(self._given, self._frame, self._origin is not Origin.FLOAT)
            table = MomentTable(table.n, table.degree, moments_in_frame(self._given, frame))
        return MomentMatrices(table).flatness(1 if K is None else K.shift, rule)

    def __repr__(self) -> str:
        count, degree = len(self._table.values), self._table.degree
        return f"MomentSequence({count} moments of degree <= {degree} in {brief(self.variables)})"


@dataclass(frozen=True)
class _Computed:
    table: MomentTable
    frame: Frame


def computed(table: MomentTable, frame: Frame, variables: Iterable[Any]) -> MomentSequence:
    """Wrap a solver's moments, which stay in the frame they were computed in."""
    return MomentSequence(cast(Any, _Computed(table, frame)), variables)


def added(sequences: Sequence[MomentSequence], places: Sequence[int]) -> MomentSequence:
    """Add up sequences, as far as they all know the moments of the variables in some places."""
    variables = [sequences[0].variables[i] for i in places]
    tables = [y.as_dict() for y in sequences]
    known = (m for m in tables[0] if all(m in table for table in tables))
    own = (m for m in known if m.free_symbols <= sympy.Tuple(*variables).free_symbols)
    return MomentSequence({m: sum(table[m] for table in tables) for m in own}, variables)


def numeric_block(block: Block) -> Block:
    """Turn a block's symbolic coefficients into numbers."""
    rows = ([{k: numeric(p) for k, p in form.items()} for form in row] for row in block.generator)
    return replace(block, generator=tuple(map(tuple, rows)))


def moments_in_frame(known: Mapping[Monomial, Rational], frame: Frame) -> dict[Monomial, float]:
    """Carry exact moments into a frame, where all those that it takes are known."""
    images = {m: frame.to_user(Polynomial.monomial(m)).terms for m in known}
    return {
        m: float(sum(c * known[w] for w, c in terms.items()))
        for m, terms in images.items()
        if all(w in known for w in terms)
    }


def moment_dict(moments: Any) -> Mapping[Any, Any]:
    """Return given moments as {polynomial: value}."""
    if isinstance(moments, MomentSequence):
        return moments.as_given()
    if not isinstance(moments, Mapping) or not moments:
        raise InputError(f"give the moments as a dict {{polynomial: value}}, not {brief(moments)}")
    return moments


def read_value(
    key: Any, value: Any, read: Callable[[Any], Sequence[Polynomial]]
) -> Sequence[Polynomial]:
    """Read the value of a moment as constants: one, or a real and an imaginary part."""
    try:
        parts = read(value)
        if any(numeric(part).degree for part in parts):
            raise InputError(f"{brief(value)} is not a number")
    except InputError as error:
        raise InputError(f"the value of the moment {brief(key)}: {error}") from None
    return parts
