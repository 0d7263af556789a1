"""A sum-of-squares program as the user wrote it, read into a statement.

The statement knows two kinds of constraint: a polynomial that is nonnegative on a set, and a linear
equation. All else is brought to these.

- A matrix P(x) is positive semidefinite on K just if v' P(x) v is nonnegative for x in K and for
  all v. The new variables v are its *directions*.
- A linear inequality among the unknowns is such a matrix, of order 1 and without an x. So is a
  linear matrix inequality, of a higher order.
- An equation between polynomials is one linear equation for each monomial.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy

from polymoment.algebra.maps import Form, multiplied, total
from polymoment.algebra.monomials import Monomial, times
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.judge.derivation.duality import alternative, dual
from polymoment.judge.statement.entries import difference
from polymoment.judge.statement.problems import Nonnegativity, OverMeasures, OverUnknowns
from polymoment.model.affine import AffineDoor, symbols_in
from polymoment.model.assumptions import assumed_signs
from polymoment.model.decimals import seems_rounded
from polymoment.model.expressions import Variable, is_complex
from polymoment.model.hermitian import real_matrix
from polymoment.model.relations import PSD, Comparison, relations
from polymoment.model.sets import SemialgebraicSet
from polymoment.model.signed import SignedMeasure
from polymoment.model.unknown_polynomials import Coefficient, Nonnegative
from polymoment.model.unknowns import Integral, Measure
from polymoment.rewriting.modelling import Posed

Constraint = Nonnegative | PSD | Comparison


class Inequality(NamedTuple):
    """A constraint that is no equation: as it was ``written``, as it is stated, and its dual.

    The last variables of the measure's set are the directions, if there are any.
    """

    written: object
    stated: Nonnegativity
    measure: Measure
    directions: range


@dataclass(frozen=True)
class PosedProgram:
    """A program's statement, with the user's objects for its unknowns and its inequalities."""

    statement: OverUnknowns
    unknowns: Sequence[Variable]
    inequalities: Sequence[Inequality]
    #: The floats in it that seem to have been computed rather than typed.
    rounded_floats: Sequence[float]

    @cached_property
    def dual(self) -> Posed:
        """The moment problem whose multipliers are the unknowns."""
        return self._posed(dual(self.statement))

    @cached_property
    def alternative(self) -> Posed:
        """The moment problem that has a solution only if the program has none."""
        return self._posed(alternative(self.statement))

    def _posed(self, statement: OverMeasures) -> Posed:
        measures = [inequality.measure for inequality in self.inequalities]
        directions = {k: tuple(each.directions) for k, each in enumerate(self.inequalities)}
        scalars = list(map(sympy.Dummy, statement.scalars))
        return Posed(statement, measures, scalars, directions=directions)


def read_program(objective: sympy.Expr, constraints: Sequence[object], sign: int) -> PosedProgram:
    """Read the minimum (``sign`` 1) or the maximum (-1) of an objective under constraints."""
    recognised = _recognised(constraints)
    expressions = [objective, *(side for c in recognised for side in _sides(c))]
    sets = [c.set for c in recognised if isinstance(c, Nonnegative)]
    reader = _ProgramReader(expressions, sets)
    recognised += relations(assumed_signs(reader.unknowns))

    inequalities = []
    equalities: list[Form] = []
    for c in recognised:
        if isinstance(c, Comparison) and c.is_equality:
            equalities += reader.equation(c)
        else:
            inequalities.append(reader.inequality(c))
    if not inequalities:
        raise InputError("the program has no inequality; for equations alone, use sympy.solve")
    statement = OverUnknowns(
        unknowns=_distinct_names(reader.unknowns),
        objective=reader.objective(objective),
        nonnegativities=[inequality.stated for inequality in inequalities],
        equalities=equalities,
        sign=sign,
    )
    floats = {number for expression in expressions for number in expression.atoms(sympy.Float)}
    rounded = sorted(float(number) for number in floats if seems_rounded(number))
    return PosedProgram(statement, reader.unknowns, inequalities, rounded)


def _recognised(constraints: Sequence[object]) -> list[Constraint]:
    """Recognise each constraint, and leave out the relations that are plainly true."""
    found: list[Constraint] = []
    for position, c in enumerate(constraints):
        if isinstance(c, Nonnegative):
            found.append(c)
        else:
            found += relations([c], position)
    return found


def _sides(constraint: Constraint) -> list[sympy.Expr]:
    """List the two sides of a comparison, or the entries of a matrix."""
    if isinstance(constraint, Comparison):
        return [constraint.larger, constraint.smaller]
    return list(constraint.matrix)


def _distinct_names(unknowns: Sequence[Variable]) -> list[str]:
    """Name the unknowns, with a prime for each earlier one of the same name."""
    earlier: Counter[str] = Counter()
    names = []
    for symbol in unknowns:
        names.append(symbol.name + "'" * earlier[symbol.name])
        earlier[symbol.name] += 1
    return names


def _by_name_and_age(symbol: Variable) -> tuple[str, int]:
    """Order symbols alike in every run, so that a saved certificate matches its own program."""
    return symbol.name, getattr(symbol, "dummy_index", 0)


class _ProgramReader:
    """Reads the parts of one program.

    Attributes
    ----------
    unknowns
        Every symbol that is a variable neither of a set nor of an unknown polynomial.
    """

    def __init__(self, expressions: Sequence[sympy.Expr], sets: Sequence[SemialgebraicSet]) -> None:
        symbols = _symbols(expressions)
        polynomials = {
            c.siblings[0]: c for c in symbols if isinstance(c, Coefficient) and c.siblings
        }
        self._variables = {v for K in sets for v in K.variables}
        for coefficient in polynomials.values():
            self._variables.update(coefficient.variables)
            symbols.update(coefficient.siblings)
        self.unknowns = sorted(symbols - self._variables, key=_by_name_and_age)
        self._names = {symbol.name for symbol in symbols | self._variables}
        _check_unknowns(self.unknowns, self._variables)
        for K in sets:
            _refuse_parameters(K)

    def objective(self, expression: sympy.Expr) -> Form:
        """Read a real expression in the unknowns alone."""
        advice = "substitute a point for it, or integrate over it with sympy.integrate"
        self._refuse_variables([expression], [], advice)
        door = AffineDoor(self._with_directions(None, 1), self.unknowns)
        return door.form(door.read(expression))

    def equation(self, equation: Comparison) -> list[Form]:
        """Read an equation as the forms that must vanish: two for each monomial, if complex."""
        occurring = _symbols(_sides(equation)) & self._variables
        variables = sorted(occurring, key=_by_name_and_age) or self._directions(1)
        door = AffineDoor(SemialgebraicSet(variables), self.unknowns)
        larger = door.complex(equation.larger)
        smaller = door.complex(equation.smaller)
        if door.alphabet.terms:
            raise InputError(f"{brief(equation.written)} is not an equation between polynomials")
        forms = []
        for excess in map(difference, larger, smaller):
            forms += _by_monomial(door.form(excess))
        return forms

    def inequality(self, constraint: Constraint) -> Inequality:
        """Read any other constraint as one polynomial that is nonnegative on a set."""
        if isinstance(constraint, Nonnegative):
            advice = "add it to this constraint's set, or give the unknown another name"
            self._refuse_variables(constraint.matrix, constraint.set.variables, advice)
            if constraint.matrix.shape == (1, 1):
                return self._polynomial(constraint)
            return self._matrix(constraint, PSD(constraint.matrix), constraint.set)
        self._refuse_variables(_sides(constraint), [], "write nonnegative(polynomial, K)")
        if isinstance(constraint, PSD):
            return self._matrix(constraint, constraint, None)
        return self._linear_inequality(constraint)

    def _polynomial(self, constraint: Nonnegative) -> Inequality:
        door = AffineDoor(constraint.set, self.unknowns)
        form = door.form(door.read(constraint.expression))
        stated = Nonnegativity(door.where_defined(), form)
        return Inequality(constraint, stated, Measure(constraint.set), directions=range(0))

    def _linear_inequality(self, comparison: Comparison) -> Inequality:
        line = self._with_directions(None, 1)
        door = AffineDoor(line, self.unknowns)
        # We subtract, since sympy would round floats.
        excess = difference(door.read(comparison.larger), door.read(comparison.smaller))
        stated = Nonnegativity(line.domain, _quadratic_form([[door.form(excess)]], range(1)))
        return Inequality(comparison.written, stated, Measure(line), directions=range(1))

    def _matrix(self, written: object, psd: PSD, K: SemialgebraicSet | None) -> Inequality:
        """Read a matrix. A Hermitian one has a real and an imaginary direction for each row."""
        count = psd.matrix.rows if psd.is_real else 2 * psd.matrix.rows
        extended = self._with_directions(K, count)
        door = AffineDoor(extended, self.unknowns)
        entries = []
        for row in psd.matrix.tolist():
            parts = map(door.complex, row)
            entries.append([(door.form(real), door.form(imaginary)) for real, imaginary in parts])
        matrix = real_matrix(entries, psd)
        if len(matrix) > count:
            raise InputError(f"{brief(psd.matrix)} is not real; write its entries as a + b * I")
        first = extended.domain.n - count
        directions = range(first, first + len(matrix))
        stated = Nonnegativity(door.where_defined(), _quadratic_form(matrix, directions))
        return Inequality(written, stated, Measure(extended), directions)

    def _with_directions(self, K: SemialgebraicSet | None, count: int) -> SemialgebraicSet:
        """Return the product of a set, if there is one, and the space of so many directions."""
        if K is None:
            return SemialgebraicSet(self._directions(count))
        implied = assumed_signs(K.variables, integers=True)  # The new set adds these by itself.
        constraints = [c for c in K.constraints if c not in implied]
        return SemialgebraicSet([*K.variables, *self._directions(count)], constraints)

    def _directions(self, count: int) -> list[sympy.Symbol]:
        """Return the symbols v1, v2, ..., but for names that the program uses."""
        names = (f"v{k}" for k in itertools.count(1))
        unused = (name for name in names if name not in self._names)
        return list(map(sympy.Symbol, itertools.islice(unused, count)))

    def _refuse_variables(
        self, expressions: Iterable[sympy.Expr], allowed: Collection[Variable], advice: str
    ) -> None:
        """Refuse a symbol that would be an unknown here, and is a variable elsewhere."""
        for expression in expressions:
            strays = set(symbols_in(expression)) & self._variables - set(allowed)
            if strays:
                raise InputError(
                    f"{min(strays, key=str)} is a variable of the program, but has no set to range "
                    f"over in {brief(expression)}; {advice}"
                )


def _symbols(expressions: Iterable[sympy.Expr]) -> set[Variable]:
    """Collect the symbols of some expressions, which may hold nothing of a moment problem."""
    symbols: set[Variable] = set()
    for expression in expressions:
        if expression.has(Integral, SignedMeasure):
            raise InputError(f"{brief(expression)} holds a measure, which needs a MomentProblem")
        symbols.update(symbols_in(expression))
    return symbols


def _check_unknowns(unknowns: Sequence[Variable], variables: Collection[Variable]) -> None:
    """Refuse an unknown that is complex, or that looks like a variable or another unknown."""
    names = {v.name for v in variables}
    # Dummies are meant to differ from their namesakes.
    counts = Counter(symbol.name for symbol in unknowns if not symbol.is_Dummy)
    for symbol in unknowns:
        if symbol.name in names or counts[symbol.name] > 1:
            raise InputError(
                f"two different symbols are named {symbol.name} (their assumptions differ, or one "
                "is a Dummy); create the symbol once and reuse it"
            )
        if is_complex(symbol):
            raise InputError(f"the unknown {symbol} is complex; write it as a + b * I")


def _refuse_parameters(K: SemialgebraicSet) -> None:
    """Refuse an unknown in a set, where it would be multiplied by an unknown sum of squares."""
    if K.parameters:
        raise InputError(
            f"{K.parameters[0]} stands in the constraints of a set, where the proof would need a "
            "product of unknowns; give it a value, and search over that by bisection"
        )


def _quadratic_form(matrix: Sequence[Sequence[Form]], directions: range) -> Form:
    """Return v' P v, for the variables v with some numbers."""
    terms = []
    for a, row in zip(directions, matrix):
        for b, entry in zip(directions, row):
            terms.append(multiplied(entry, Polynomial.monomial(times((a,), (b,)))))
    return total(terms)


def _by_monomial(form: Form) -> list[Form]:
    """Return the form that is each monomial's coefficient."""
    coefficients: dict[Monomial, Form] = {}
    for owner, p in form.items():
        for monomial, c in p.terms.items():
            coefficients.setdefault(monomial, {})[owner] = Polynomial.constant(c, p.origin)
    return [coefficients[monomial] for monomial in sorted(coefficients)]
