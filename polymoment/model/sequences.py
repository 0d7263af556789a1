"""Moment sequences y, with their Riesz functional and their moment and localizing matrices.

All of these are linear in y, and one sparse map, ``algebra.maps``, says how. A kind of sequence
only says what a moment is: a symbol, a number, or in ``plugin.cones`` a PICOS expression.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import sympy

from polymoment import layout, typeset
from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import HIGH_DEGREE
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Block, Column, Form, MapBuilder, localizing_block
from polymoment.algebra.monomials import Monomial, graded, monomials_up_to, to_exponents
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial, entries, half_degree
from polymoment.algebra.symbolic import brief, numeric, write_number
from polymoment.atoms.exact_rank import exact_rank
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.flatness import Flatness
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import MomentTable, evaluate
from polymoment.errors import InputError
from polymoment.model import formulas
from polymoment.model.christoffel import Christoffel
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.reader import Reader
from polymoment.model.relations import PSD
from polymoment.model.sets import SemialgebraicSet
from polymoment.model.stored import ExactMoments, SolvedMoments
from polymoment.settings import require_integer

#: With more variables, a moment's symbol names its monomial instead of listing exponents.
LISTED_EXPONENTS = 12
#: A notebook shows a sequence of symbols by its moment matrix of this order.
SHOWN_ORDER = 2
#: It shows a solver's moments to so many digits, which is about all that they have.
SHOWN_DIGITS = 5


class Moments:
    """What all moment sequences offer. Each kind returns its own kind of entries and matrices."""

    def __init__(self, variables: Iterable[object]) -> None:
        self._reader = Reader(variables)

    def _render(self, block: Block) -> Any:
        """Return a localizing matrix with this sequence's moments for entries."""
        raise NotImplementedError

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables, in order."""
        return self._reader.variables

    def basis(self, order: int) -> list[sympy.Expr]:
        """List the monomials of degree at most ``order``, in graded lexicographic order."""
        return list(map(self._reader.monomial, self._basis(order)))

    def _basis(self, order: int) -> list[Monomial]:
        return monomials_up_to(range(len(self.variables)), require_integer("order", order, 0))

    def riesz(self, polynomial: object) -> Any:
        """Return L(p), the sum of p_alpha y_alpha. ``y[p]`` is the same."""
        p = self._reader.read(polynomial)
        return self._render(localizing_block([[p]], self._basis(0)))[0, 0]

    __getitem__ = riesz

    def moment_matrix(self, order: int) -> Any:
        """Return M_k, with entries L(u v) for the monomials of degree at most k."""
        return self._render(self._block(UNIT, order))

    def localizing_matrix(self, g: object, order: int) -> Any:
        """Return L_g^(k), with entries L(g u v) up to degree 2k; g may be a symmetric matrix."""
        return self._render(self._block(g, order))

    def _block(self, g: object, order: int) -> Block:
        """Describe the localizing matrix of g. That of 1 is the moment matrix."""
        rows = PSD(g).matrix.tolist() if isinstance(g, sympy.MatrixBase) else [[g]]
        matrix = tuple(tuple(map(self._reader.read, row)) for row in rows)
        least_order = half_degree(entries(matrix))
        order = require_integer("order", order, least_order)
        return localizing_block(matrix, self._basis(order - least_order))


class SymbolicMoments(Moments):
    """The sequence of the symbols y_alpha.

    >>> x = sympy.Symbol("x")
    >>> SymbolicMoments([x]).localizing_matrix(1 - x**2, order=1)
    Matrix([[y_0 - y_2]])
    """

    def __init__(self, variables: Iterable[object], name: str = "y") -> None:
        super().__init__(variables)
        self._name = name

    def _render(self, block: Block) -> sympy.Matrix:
        return symbolic_matrix(block, self._symbol)

    def _symbol(self, column: Column) -> sympy.Symbol:
        return moment_symbol(self._name, column.word, self._reader)

    def _repr_latex_(self) -> str:
        def moment(monomial: Monomial) -> str:
            return typeset.short(moment_symbol(self._name, monomial, self._reader))

        lines = formulas.moment_matrix(self._reader, SHOWN_ORDER, moment)
        return layout.displayed(layout.stacked(lines))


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
    >>> y.moment_matrix(1, exact=True)
    Matrix([
    [1, 0],
    [0, 4]])
    """

    def __init__(
        self, moments: Mapping[Any, object] | SolvedMoments, variables: Iterable[object]
    ) -> None:
        super().__init__(variables)
        self._stored: ExactMoments | SolvedMoments
        if isinstance(moments, SolvedMoments):
            self._stored = moments
        elif isinstance(moments, MomentSequence):
            self._stored = ExactMoments.read(moments._unrounded(), self._reader)  # noqa: SLF001
        else:
            self._stored = ExactMoments.read(moment_dict(moments), self._reader)
        is_copy_of_solved = isinstance(moments, MomentSequence) and moments._is_solved  # noqa: SLF001
        self._is_solved: bool = isinstance(moments, SolvedMoments) or is_copy_of_solved

    def riesz(self, polynomial: object) -> float:
        """Return L(p), the sum of p_alpha y_alpha. ``y[p]`` is the same."""
        value = self._stored.integral(numeric(self._reader.read(polynomial)))
        if math.isnan(value):  # Going term by term, we can name the moment that is missing.
            return float(super().riesz(polynomial))
        return value

    __getitem__ = riesz

    def moment_matrix(self, order: int, exact: bool = False) -> Floats | sympy.Matrix:
        """Return M_k, with entries L(u v) for the monomials of degree at most k.

        With ``exact``, it is a sympy matrix of the given numbers, in which a float is the decimal
        that it prints as. A solver's moments have none.
        """
        return self.localizing_matrix(UNIT, order, exact)

    def localizing_matrix(
        self, g: object, order: int, exact: bool = False
    ) -> Floats | sympy.Matrix:
        """Return L_g^(k), with entries L(g u v) up to degree 2k; g may be a symmetric matrix.

        ``exact`` is as in :meth:`moment_matrix`.
        """
        block = self._block(g, order)
        if not exact:
            return self._render(block)
        # Without its origin, a polynomial is written with exact coefficients, never with floats.
        in_fractions = _mapped(block, lambda p: Polynomial(p.terms))
        matrix = symbolic_matrix(in_fractions, lambda column: self._exact_moment(column.word))
        return matrix.applyfunc(cache(sympy.expand))

    def as_dict(self) -> dict[sympy.Expr, float]:
        """Return the known moments by monomial, as :func:`find_measure` takes them."""
        if self._stored.frame.solved:  # The table lacks the variables that were solved for.
            monomials = self._basis(self._degree)
        else:
            monomials = sorted(self._stored.table.values, key=graded)
        values = {m: self._moment(m) for m in monomials}
        return {self._reader.monomial(m): y for m, y in values.items() if not math.isnan(y)}

    def as_given(self) -> dict[sympy.Expr, Any]:
        """Return the known moments; at a degree too high for monomials, in a better basis."""
        if self._degree < HIGH_DEGREE or self._stored.frame.solved:
            return self.as_dict()
        return self._stored.in_own_basis(self._reader)

    def _unrounded(self) -> Mapping[Any, object]:
        """Return the moments for a copy. The user's own stay as written, and so stay exact."""
        if isinstance(self._stored, SolvedMoments):
            return self.as_given()
        reader = self._reader  # Exponents refer to its variables, which the copy may reorder.
        return {
            reader.write(reader.read(key)) if isinstance(key, tuple) else key: value
            for key, value in self._stored.written.items()
        }

    def christoffel(self, order: int | None = None, regularization: float = 0.0) -> Christoffel:
        """Return the Christoffel function 1 / (b(x)' M^-1 b(x)), by default of the highest order.

        It is large on the support and falls off fast outside. A singular moment matrix M needs a
        ``regularization``: this share of its largest eigenvalue is added to all.
        """
        highest = self._degree // 2
        order = highest if order is None else require_integer("order", order, 0)
        if order > highest:
            raise InputError(f"order {order} needs the moments up to degree {2 * order}")
        table = self._stored.table_to_invert()
        return Christoffel.of(table, self._stored.frame, order, regularization, self.variables)

    def flatness(
        self, K: SemialgebraicSet | None = None, rule: RankRule | None = None, exact: bool = False
    ) -> Flatness:
        """Compare the ranks of the moment matrices, with the shift that K needs.

        This tests ranks only; :func:`find_measure` also checks that a measure exists. With
        ``exact``, they are the true ranks of the exact matrices, and no ``rule`` is needed.
        """
        if exact and rule is not None:
            raise InputError("exact ranks have no threshold; give rule or exact=True, not both")
        shift = 1 if K is None else K.shift
        numerical = MomentMatrices(self._stored.table_for_ranks()).flatness(shift, rule)
        if not exact:
            return numerical
        ranks = (exact_rank(self.moment_matrix(t, exact=True)) for t in self._known_orders())
        return replace(numerical, ranks=tuple(ranks))

    def __repr__(self) -> str:
        count = len(self._stored.table.values)
        variables = brief(self.variables)
        return f"MomentSequence({count} moments of degree <= {self._degree} in {variables})"

    def _repr_latex_(self) -> str:
        """Show the least moment matrix that holds every degree, with "?" for what is unknown."""
        count = len(self._stored.table.values)
        variables = layout.symbols(self.variables)
        caption = (
            rf"\text{{{count:,} moments of degree}} \leq {self._degree} \text{{ in }} {variables}"
        )
        matrix = formulas.moment_matrix(self._reader, (self._degree + 1) // 2, self._shown_moment)
        return layout.displayed(layout.stacked([caption, *matrix]))

    def _shown_moment(self, monomial: Monomial) -> str:
        """Typeset a moment: as it was given if that is known, and else as a decimal."""
        value = self._moment(monomial)
        if math.isnan(value):
            return "?"
        if self._is_solved or isinstance(self._stored, SolvedMoments):
            return typeset.decimal(f"{value:.{SHOWN_DIGITS}g}")
        given = self._stored.written.get(self._reader.monomial(monomial))
        if given is not None:
            return typeset.short(as_expression(given))
        is_rational = self._stored.origin is Origin.EXACT
        return typeset.short(
            sympy.sympify(self._stored.moments[monomial] if is_rational else value)
        )

    @property
    def _degree(self) -> int:
        return self._stored.table.degree

    def _moment(self, monomial: Monomial) -> float:
        """Return a moment, or NaN if it is unknown."""
        return self._stored.integral(Polynomial.monomial(monomial))

    def _required_moment(self, monomial: Monomial) -> float:
        value = self._moment(monomial)
        if math.isnan(value):
            raise InputError(f"the moment of {self._reader.monomial(monomial)} is not known")
        return value

    @cached_property
    def _exact_moments(self) -> dict[Monomial, sympy.Expr]:
        """The given moments, with nothing rounded."""
        if self._is_solved or isinstance(self._stored, SolvedMoments):
            raise InputError(
                "these moments are a solver's floats, so they have no exact matrix or rank; leave "
                "out exact=True, or state the exact moments in a MomentSequence of your own"
            )
        return self._stored.as_constants(self._reader)

    def _exact_moment(self, monomial: Monomial) -> sympy.Expr:
        if monomial not in self._exact_moments:
            raise InputError(f"the moment of {self._reader.monomial(monomial)} is not known")
        return self._exact_moments[monomial]

    def _known_orders(self) -> range:
        """The orders t for which all moments up to the degree 2 t are given."""
        counts = Counter(map(len, self._exact_moments))
        n = len(self.variables)
        degrees = range(self._degree + 2)
        first_gap = next(d for d in degrees if counts[d] < math.comb(n + d - 1, d))
        return range((first_gap + 1) // 2)

    def _render(self, block: Block) -> Floats:
        return evaluate(numeric_block(block), self._required_moment)


def computed(table: MomentTable, frame: Frame, variables: Iterable[object]) -> MomentSequence:
    """Return a solver's moments, which are in the coordinates of a frame, as a sequence."""
    return MomentSequence(SolvedMoments(table, frame), variables)


def added(sequences: Sequence[MomentSequence], places: Sequence[int]) -> MomentSequence:
    """Add up a solver's sequences, as far as all know the moments of the variables in places."""
    variables = [sequences[0].variables[i] for i in places]
    symbols = sympy.Tuple(*variables).free_symbols
    tables = [y.as_dict() for y in sequences]
    sums = {}
    for monomial in tables[0]:
        if monomial.free_symbols <= symbols and all(monomial in table for table in tables):
            sums[monomial] = sum(table[monomial] for table in tables)
    total = MomentSequence(sums, variables)
    total._is_solved = True  # noqa: SLF001
    return total


def moment_dict(moments: object) -> Mapping[sympy.Expr, object]:
    """Return given moments, a dict or a sequence, as {polynomial: value}."""
    if isinstance(moments, MomentSequence):
        return moments.as_given()
    if not isinstance(moments, Mapping) or not moments:
        raise InputError(f"give the moments as a dict {{polynomial: value}}, not {brief(moments)}")
    return moments


def moment_symbol(name: str, monomial: Monomial, reader: Reader) -> sympy.Symbol:
    """Return the symbol of a moment: y_20, or y_10,2, or in many variables y_{x1 x1 x7}."""
    n = len(reader.variables)
    if n > LISTED_EXPONENTS:
        factors = " ".join(str(reader.variables[i]) for i in monomial) or "1"
        return sympy.Symbol(f"{name}_{{{factors}}}")
    exponents = [str(exponent) for exponent in to_exponents(monomial, n)]
    are_single_digits = all(len(exponent) == 1 for exponent in exponents)
    separator = "" if are_single_digits else ","
    return sympy.Symbol(f"{name}_{separator.join(exponents)}")


def symbolic_matrix(block: Block, shown_as: Callable[[Column], sympy.Expr]) -> sympy.Matrix:
    """Write a localizing matrix in sympy, given what each moment is to be shown as."""
    builder = MapBuilder(symbolic=True)
    labels = builder.add_block(block)
    columns, rows, places, coefficients = builder.triplets()
    shown_as = cache(shown_as)
    origin = _origin(block)
    terms: list[list[sympy.Expr]] = [[] for _ in range(builder.height)]
    for row, place, c in zip(rows.tolist(), places.tolist(), coefficients):
        terms[row].append(write_number(c, origin) * shown_as(columns[place]))
    distinct_entries = [sympy.Add(*own) for own in terms]
    return sympy.Matrix([[distinct_entries[label] for label in row] for row in labels.tolist()])


def _origin(block: Block) -> Origin:
    """Return the least exact origin among the polynomials that generate a block."""
    forms = (form for row in block.generator for form in row)
    return max((p.origin for form in forms for p in form.values()), default=Origin.EXACT)


def numeric_block(block: Block) -> Block:
    """Return a block with rationals for its coefficients. A parameter is an error here."""
    return _mapped(block, numeric)


def _mapped(block: Block, change: Callable[[Polynomial], Polynomial]) -> Block:
    """Apply a function to each polynomial that generates a block."""

    def changed(form: Form) -> Form:
        return {owner: change(p) for owner, p in form.items()}

    return replace(block, generator=tuple(tuple(map(changed, row)) for row in block.generator))
