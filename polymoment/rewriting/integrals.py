"""A problem that is written with integrals and scalar unknowns, read into a statement."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from typing import Any

import sympy

from polymoment.algebra.maps import CONSTANT, Form, multiplied, total
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.symbolic import brief, tidied
from polymoment.errors import InputError
from polymoment.judge.statement.measures import Equation, Summand
from polymoment.judge.statement.problems import OverMeasures
from polymoment.model.reader import Reader, as_expression, decimals
from polymoment.model.relations import PSD, assumed_signs, entrywise, listed, relations
from polymoment.model.signed import SignedMeasure, difference_of
from polymoment.model.unknowns import Integral, Measure
from polymoment.rewriting.modelling import Posed


def read_problem(objective: Any, constraints: Any, scalars: Iterable[Any], sign: int) -> Posed:
    """Read the minimum (``sign`` 1) or the maximum (-1) of an objective under constraints."""
    reader = Reader(scalars)
    scalar = [entry for c in listed(constraints) for entry in entrywise(c)]
    real = [part for c in scalar for part in _real_equalities(c, reader.variables)]
    found = list(relations([*real, *assumed_signs(reader.variables)]))
    sides = [side for _, _, rows in found for row in rows for entry in row for side in entry]
    integrals = _integrals([objective, *sides])
    if not integrals:
        raise InputError("the problem holds no integral of a Measure")
    measures, domains, forms = list(integrals), [], dict[Integral, Form]()
    for owner, (measure, own) in enumerate(integrals.items()):
        domain, parts = measure.set.read([node.integrand for node in own])
        domains.append(domain)
        forms |= {node: {owner: pair[node.part]} for node, pair in zip(own, parts)}
    variables = {v for measure in measures for v in measure.set.variables}
    for symbol in variables.intersection(reader.variables):
        raise InputError(f"{symbol} is both a scalar unknown and a variable of a set")

    def complex_form(larger: Any, smaller: Any) -> tuple[Form, Form]:
        """Read the real and the imaginary part of a difference."""
        sides = (_parts(as_expression(side), reader.variables) for side in (larger, smaller))
        real, imaginary = (
            _difference(*(_linear(e, forms, len(measures), reader, variables) for e in pair))
            for pair in zip(*sides)
        )
        return real, imaginary

    def real_form(larger: Any, smaller: Any) -> Form:
        real, imaginary = complex_form(larger, smaller)
        if not _vanishes(imaginary):
            raise InputError(f"{brief(larger - smaller)} is not real, so it has no order")
        return real

    between, equalities, inequalities = [], [], []
    for written, is_equality, rows in found:
        if is_equality and written.has(SignedMeasure):
            between.append(written)
        elif is_equality:
            equalities.append(real_form(*rows[0][0]))
        elif len(rows) == 1:
            inequalities.append([[real_form(*rows[0][0])]])
        else:
            entries = [[complex_form(*entry) for entry in row] for row in rows]
            inequalities.append(_real_matrix(entries, written))
    statement = OverMeasures(
        domains=domains,
        scalars=[symbol.name for symbol in reader.variables],
        objective=real_form(objective, 0),
        equalities=equalities,
        inequalities=inequalities,
        equations=[_equation(written, measures) for written in between],
        sign=sign,
    )
    return Posed(statement, measures, reader.variables, between)


def _integrals(expressions: Iterable[Any]) -> dict[Measure, dict[Integral, None]]:
    """List the unknown measures in the order of their appearance, each with its integrals."""
    found: dict[Measure, dict[Integral, None]] = {}
    for expression in map(as_expression, expressions):
        for node in sympy.preorder_traversal(expression):
            if isinstance(node, Integral):
                found.setdefault(node.measure, {})[node] = None
            for source, _ in node.terms if isinstance(node, SignedMeasure) else ():
                if isinstance(source, Measure):
                    found.setdefault(source, {})
    return found


def _equation(written: Any, measures: list[Measure]) -> Equation:
    difference = difference_of(written)
    summands = [
        Summand(
            measures.index(term.source) if term.source in measures else term.source, term.operations
        )
        for term in difference.terms
    ]
    return Equation(len(difference.variables), summands)


def _parts(expression: Any, scalars: Sequence[Any]) -> tuple[Any, Any]:
    """Split an expression in real integrals and scalars into its real and its imaginary part."""
    if not expression.has(sympy.I):
        return expression, sympy.S.Zero
    terms = sympy.Add.make_args(sympy.expand_mul(decimals(expression)))
    pairs = [term.as_independent(Integral, *scalars, as_Add=False) for term in terms]
    real = sympy.Add(*(sympy.re(factor) * rest for factor, rest in pairs))
    return real, sympy.Add(*(sympy.im(factor) * rest for factor, rest in pairs))


def _real_equalities(c: Any, scalars: Sequence[Any]) -> list[Any]:
    """Split an equality between complex expressions in two."""
    if not (isinstance(c, sympy.Eq) and c.has(sympy.I)):
        return [c]
    parts = _parts(decimals(c.lhs) - decimals(c.rhs), scalars)
    return [sympy.Eq(part, 0, evaluate=False) for part in parts if part != 0]


def _difference(first: Form, second: Form) -> Form:
    return {k: tidied(p) for k, p in total([first, multiplied(second, -UNIT)]).items()}


def _vanishes(form: Form) -> bool:
    return not any(p.terms for p in form.values())


def _real_matrix(entries: list[list[tuple[Form, Form]]], written: PSD) -> list[list[Form]]:
    """A Hermitian A + iB is semidefinite exactly if the real matrix [[A, -B], [B, A]] is."""
    A = [[real for real, _ in row] for row in entries]
    B = [[imaginary for _, imaginary in row] for row in entries]
    negated = [[multiplied(form, -UNIT) for form in row] for row in B]
    for i, j in combinations_with_replacement(range(len(A)), 2) if not written.is_real else ():
        skew = _difference(A[i][j], A[j][i]), _difference(B[i][j], negated[j][i])
        if not all(map(_vanishes, skew)):
            raise InputError(f"PSD needs a Hermitian matrix, not {brief(written.matrix)}")
    if all(_vanishes(form) for row in B for form in row):
        return A
    return [a + b for a, b in [*zip(A, negated), *zip(B, A)]]


def _linear(
    node: Any, forms: dict[Integral, Form], first: int, scalars: Reader, variables: set[Any]
) -> Form:
    """Read an expression that is affine in integrals and scalars, which count from ``first``."""
    if isinstance(node, Integral):
        return forms[node]
    if node.has(SignedMeasure):
        raise InputError(
            f"{brief(node)} is a measure, which can only be equated to another; to bound it, "
            "add an unknown measure as the slack, or take an integral"
        )
    if not node.has(Integral):
        for symbol in variables & node.free_symbols:
            raise InputError(f"{symbol} stands outside an integral in {brief(node)}")
        p = scalars.read(node)
        if p.degree > 1:
            raise InputError(f"{brief(node)} is not linear in the scalar unknowns")
        owners = {m: first + m[0] if m else CONSTANT for m in p.terms}
        return {CONSTANT: Polynomial({}, p.origin)} | {
            owners[m]: Polynomial.constant(c, p.origin) for m, c in p.terms.items()
        }
    if node.is_Add:
        return total(_linear(term, forms, first, scalars, variables) for term in node.args)
    inner: Sequence[Any] = [f for f in node.args if f.has(Integral)] if node.is_Mul else ()
    if len(inner) == 1:
        rest = sympy.Mul(*(f for f in node.args if f is not inner[0]))
        factor = _linear(rest, forms, first, scalars, variables)
        if set(factor) == {CONSTANT}:
            form = _linear(inner[0], forms, first, scalars, variables)
            return {owner: factor[CONSTANT] * p for owner, p in form.items()}
    raise InputError(f"{brief(node)} is not linear in the integrals and the scalar unknowns")
