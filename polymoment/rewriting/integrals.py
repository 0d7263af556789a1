"""A problem that is written with integrals and scalar unknowns, read into a statement.

The user's objective and constraints are sympy expressions, whose atoms are integrals and scalars.
Each must be affine in those. It is read as a *form*, {owner: polynomial}, in which a measure has
the sum of its integrands and a scalar has its factor. The measures are numbered in the order in
which they appear, and the scalars follow.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy

from polymoment.algebra.maps import CONSTANT, Form, total
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Domain
from polymoment.judge.statement.entries import difference, is_zero
from polymoment.judge.statement.measures import Equation, Known, Summand
from polymoment.judge.statement.problems import OverMeasures
from polymoment.model.assumptions import assumed_signs
from polymoment.model.decimals import decimals
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.hermitian import real_matrix
from polymoment.model.reader import Reader
from polymoment.model.relations import PSD, Comparison, entrywise, listed, relations
from polymoment.model.signed import SignedMeasure, difference_of
from polymoment.model.unknowns import Integral, Measure
from polymoment.rewriting.modelling import Posed


class ComplexForm(NamedTuple):
    """An affine function of real integrals and scalars with complex factors, as its two parts."""

    real: Form
    imaginary: Form


def read_problem(
    objective: object, constraints: object, scalars: Iterable[object], sign: int
) -> Posed:
    """Read the minimum (``sign`` 1) or the maximum (-1) of an objective under constraints."""
    scalar_reader = Reader(scalars)
    recognised = _recognised(constraints, scalar_reader.variables)
    sides = [side for constraint in recognised for side in _sides(constraint)]
    reader = _FormReader(_integrals_by_measure([objective, *sides]), scalar_reader)

    equalities = []
    inequalities = []
    between_measures = []
    for c in recognised:
        if isinstance(c, PSD):
            inequalities.append(reader.matrix(c))
        elif not c.is_equality:
            inequalities.append([[reader.real(c.larger, c.smaller)]])
        elif c.written.has(SignedMeasure):
            between_measures.append(c.written)
        else:
            equalities.append(reader.real(c.larger, c.smaller))
    statement = OverMeasures(
        domains=reader.domains,
        scalars=[symbol.name for symbol in scalar_reader.variables],
        objective=reader.real(objective),
        equalities=equalities,
        inequalities=inequalities,
        equations=[_equation(written, reader.measures) for written in between_measures],
        sign=sign,
    )
    return Posed(statement, reader.measures, scalar_reader.variables, between_measures)


def _recognised(constraints: object, scalars: Sequence[Variable]) -> list[Comparison | PSD]:
    """List the constraints, with real scalar equalities, and then the scalars' assumed signs."""
    real_constraints = []
    for constraint in listed(constraints):
        for entry in entrywise(constraint):
            real_constraints += _real_equalities(entry, scalars)
    return list(relations([*real_constraints, *assumed_signs(scalars)]))


def _real_equalities(constraint: object, scalars: Sequence[Variable]) -> list[object]:
    """Split an equality between complex expressions in two, and leave all else as it is."""
    if not isinstance(constraint, sympy.Eq) or not constraint.has(sympy.I):
        return [constraint]
    excess = decimals(constraint.lhs) - decimals(constraint.rhs)
    parts = _real_and_imaginary(excess, scalars)
    return [sympy.Eq(part, 0, evaluate=False) for part in parts if part != 0]


def _real_and_imaginary(
    expression: sympy.Expr, scalars: Sequence[Variable]
) -> tuple[sympy.Expr, sympy.Expr]:
    """Split an expression in its two parts. Integrals and scalars are real; factors may not be."""
    if not expression.has(sympy.I):
        return expression, sympy.S.Zero
    real_terms = []
    imaginary_terms = []
    for term in sympy.Add.make_args(sympy.expand_mul(decimals(expression))):
        factor, unknown = term.as_independent(Integral, *scalars, as_Add=False)
        real_terms.append(sympy.re(factor) * unknown)
        imaginary_terms.append(sympy.im(factor) * unknown)
    return sympy.Add(*real_terms), sympy.Add(*imaginary_terms)


def _sides(constraint: Comparison | PSD) -> list[sympy.Expr]:
    """List the two sides of a comparison, or the entries of a matrix row by row."""
    if isinstance(constraint, PSD):
        return list(constraint.matrix)
    return [constraint.larger, constraint.smaller]


def _integrals_by_measure(expressions: Iterable[object]) -> dict[Measure, list[Integral]]:
    """List the unknown measures in the order of their appearance, each with its integrals."""
    found: dict[Measure, list[Integral]] = {}
    for expression in map(as_expression, expressions):
        for node in sympy.preorder_traversal(expression):
            if isinstance(node, Integral):
                found.setdefault(node.measure, []).append(node)
            elif isinstance(node, SignedMeasure):
                for summand in node.terms:
                    if isinstance(summand.source, Measure):
                        found.setdefault(summand.source, [])
    if not found:
        raise InputError("the problem holds no integral of a Measure")
    return {measure: list(dict.fromkeys(integrals)) for measure, integrals in found.items()}


def _equation(written: sympy.Eq, measures: Sequence[Measure]) -> Equation:
    """Read an equation between measures, in which each unknown one is given by its number."""
    excess = difference_of(written)
    summands = []
    for summand in excess.terms:
        source = summand.source
        if isinstance(source, Known):
            summands.append(Summand(source, summand.operations))
        else:
            summands.append(Summand(measures.index(source), summand.operations))
    return Equation(len(excess.variables), summands)


class _FormReader:
    """Reads affine expressions in one problem's integrals and scalars as forms.

    Attributes
    ----------
    measures, domains
        The unknown measures, and for each, the part of its set on which its integrands are defined.
    """

    def __init__(self, integrals: dict[Measure, list[Integral]], scalars: Reader) -> None:
        self.measures = list(integrals)
        self.domains: list[Domain] = []
        self._scalars = scalars
        self._forms: dict[Integral, Form] = {}
        for owner, (measure, own) in enumerate(integrals.items()):
            # A measure's integrands are read together, so that they share the letters of terms.
            domain, functions = measure.set.read([integral.integrand for integral in own])
            self.domains.append(domain)
            for integral, function in zip(own, functions):
                self._forms[integral] = {owner: integral.component.of(function)}
        self._set_variables = {v for measure in self.measures for v in measure.set.variables}
        for symbol in scalars.variables:
            if symbol in self._set_variables:
                raise InputError(f"{symbol} is both a scalar unknown and a variable of a set")

    def real(self, larger: sympy.Expr, smaller: sympy.Expr = sympy.S.Zero) -> Form:
        """Read the difference larger - smaller, which must be real."""
        form = self._complex(larger, smaller)
        if not is_zero(form.imaginary):
            raise InputError(f"{brief(larger - smaller)} is not real, so it has no order")
        return form.real

    def matrix(self, constraint: PSD) -> list[list[Form]]:
        """Read a symmetric or a Hermitian matrix as a real one."""
        if constraint.matrix.shape == (1, 1):
            return [[self.real(constraint.matrix[0, 0])]]
        entries = [list(map(self._complex, row)) for row in constraint.matrix.tolist()]
        return real_matrix(entries, constraint)

    def _complex(self, larger: sympy.Expr, smaller: sympy.Expr = sympy.S.Zero) -> ComplexForm:
        """Read the difference larger - smaller. We subtract, since sympy would round floats."""
        scalars = self._scalars.variables
        larger_real, larger_imaginary = _real_and_imaginary(as_expression(larger), scalars)
        smaller_real, smaller_imaginary = _real_and_imaginary(as_expression(smaller), scalars)
        return ComplexForm(
            difference(self._affine(larger_real), self._affine(smaller_real)),
            difference(self._affine(larger_imaginary), self._affine(smaller_imaginary)),
        )

    def _affine(self, node: sympy.Expr) -> Form:
        """Read a real expression that is affine in the integrals and the scalars."""
        if isinstance(node, Integral):
            return self._forms[node]
        if node.has(SignedMeasure):
            raise InputError(
                f"{brief(node)} is a measure, which can only be equated to another; to bound it, "
                "add an unknown measure as the slack, or take an integral"
            )
        if not node.has(Integral):
            return self._in_scalars(node)
        if node.is_Add:
            return total(map(self._affine, node.args))
        if node.is_Mul:
            return self._multiple(node)
        raise _not_linear(node)

    def _in_scalars(self, node: sympy.Expr) -> Form:
        """Read an expression that holds no integral."""
        strays = self._set_variables & node.free_symbols
        if strays:
            raise InputError(f"{min(strays, key=str)} stands outside an integral in {brief(node)}")
        p = self._scalars.read(node)
        if p.degree > 1:
            raise InputError(f"{brief(node)} is not linear in the scalar unknowns")
        form = {CONSTANT: Polynomial({}, p.origin)}
        for monomial, c in p.terms.items():
            owner = len(self.measures) + monomial[0] if monomial else CONSTANT
            form[owner] = Polynomial.constant(c, p.origin)
        return form

    def _multiple(self, product: sympy.Mul) -> Form:
        """Read a product, of which one factor holds the integrals and the others are constant."""
        with_integrals = [factor for factor in product.args if factor.has(Integral)]
        others = [factor for factor in product.args if not factor.has(Integral)]
        if len(with_integrals) != 1:
            raise _not_linear(product)
        multiplier = self._in_scalars(sympy.Mul(*others))
        if set(multiplier) != {CONSTANT}:
            raise _not_linear(product)
        form = self._affine(*with_integrals)
        return {owner: multiplier[CONSTANT] * p for owner, p in form.items()}


def _not_linear(node: sympy.Expr) -> InputError:
    return InputError(f"{brief(node)} is not linear in the integrals and the scalar unknowns")
