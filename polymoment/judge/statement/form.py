"""What makes a statement well formed. One from a file is checked before it is used."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from polymoment.algebra.maps import CONSTANT, Form, multiplied, total
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.symbolic import MAX_DEGREE, Constant, constant, tidied
from polymoment.judge.rules import require
from polymoment.judge.statement.domains import (
    Cosine,
    Domain,
    Power,
    Relation,
    Sine,
    Term,
    arguments,
    relations_in,
)
from polymoment.judge.statement.measures import (
    KNOWN_NAMES,
    Density,
    Derivative,
    Equation,
    Known,
    Summand,
)
from polymoment.judge.statement.problems import OverMeasures, OverPoints, Statement

Entry = TypeVar("Entry")


def require_well_formed(statement: Statement) -> None:
    """Raise ``Invalid`` unless every letter, owner and operation of a statement has a meaning."""
    if isinstance(statement, OverPoints):
        _require_domain(statement.domain, [statement.objective])
        return
    measures = len(statement.domains)
    for owner, domain in enumerate(statement.domains):
        _require_domain(domain, [form[owner] for form in statement.forms if owner in form])
    for owner, p in (item for form in statement.forms for item in form.items()):
        require(
            CONSTANT <= owner < measures + len(statement.scalars), "a form has an unknown owner"
        )
        require(0 <= owner < measures or not p.degree, "a scalar has a polynomial for its factor")
    for matrix in statement.inequalities:
        require(_is_symmetric(matrix, _are_equal_forms), "a matrix of integrals is not symmetric")
    for equation in statement.equations:
        _require_equation(equation, statement)


def require_tests(statement: Statement, tests: Sequence[Sequence[Polynomial]]) -> None:
    """An equation is tested with polynomials in its variables. A term differs among its sides."""
    equations = statement.equations if isinstance(statement, OverMeasures) else ()
    for equation, own in zip(equations, tests):
        require(_is_within(own, equation.n), "a test polynomial has an unknown variable")


def _require_domain(domain: Domain, functions: Sequence[Polynomial]) -> None:
    require(all(i < domain.n for i in domain.integers), "an integer is no variable")
    for letter, term in enumerate(domain.terms, start=domain.n):
        require(_is_within(arguments(term), letter), "a term depends on a later one")
        require(_is_meaningful(term, domain), "a term has no meaning")
    _require_listed(functions, domain.defined, domain)
    for relation in relations_in(domain.conditions):
        _require_relation(relation, domain)


def _require_relation(relation: Relation, domain: Domain) -> None:
    """An equality of a larger matrix needs no check here: no rule can read one."""
    require(_is_symmetric(relation.matrix, _are_equal), "a matrix is not symmetric")
    _require_listed(relation.entries, relation.defined, domain)


def _require_listed(used: Sequence[Polynomial], defined: Sequence[int], domain: Domain) -> None:
    """The rules rely on ``defined`` to list every term in use, and every term inside of those."""
    terms = range(domain.n, domain.n + len(domain.terms))
    require(all(letter in terms for letter in defined), "a defined letter is no term")
    inside = [p for letter in set(defined) for p in arguments(domain.term(letter))]
    others = {i for p in (*used, *inside) for i in p.variables if not 0 <= i < domain.n}
    require(others <= set(defined), "a letter is neither a variable nor listed as defined")


def _is_symmetric(
    matrix: Sequence[Sequence[Entry]], are_equal: Callable[[Entry, Entry], bool]
) -> bool:
    if any(len(row) != len(matrix) for row in matrix):
        return False
    pairs = ((matrix[i][j], matrix[j][i]) for i in range(len(matrix)) for j in range(i))
    return all(first == second or are_equal(first, second) for first, second in pairs)


def _are_equal(first: Polynomial, second: Polynomial) -> bool:
    return not tidied(first - second).terms


def _are_equal_forms(first: Form, second: Form) -> bool:
    difference = total([first, multiplied(second, -UNIT)])
    return not any(tidied(p).terms for p in difference.values())


def _are_equal_constants(first: Constant, second: Constant) -> bool:
    return _are_equal(constant(first), constant(second))


def _is_within(polynomials: Iterable[Polynomial], letters: int) -> bool:
    return all(0 <= i < letters for p in polynomials for i in p.variables)


def _is_meaningful(term: Term, domain: Domain) -> bool:
    if isinstance(term, Power):
        return abs(term.exponent.numerator) == 1 and term.exponent.denominator <= MAX_DEGREE
    if isinstance(term, Cosine | Sine):
        return term.phase.degree <= 1 and domain.is_plain(term.phase)
    return True


def _require_equation(equation: Equation, statement: OverMeasures) -> None:
    for summand in equation.summands:
        require(_dimension(summand, statement) == equation.n, "an equation mixes dimensions")


def _dimension(summand: Summand, statement: OverMeasures) -> int:
    """Count a summand's variables, and check its operations on the way."""
    if isinstance(source := summand.source, Known):
        require(source.name in KNOWN_NAMES, "a known measure has no meaning")
        if source.name in ("gaussian", "ellipsoid"):
            is_symmetric = _is_symmetric(source.shape, _are_equal_constants)
            require(is_symmetric and len(source.shape) == source.n, "a shape is no covariance")
        n = source.n
    else:
        n = statement.domains[source].n
    for operation in summand.operations:
        if isinstance(operation, Derivative):
            require(operation.variable < n, "a measure is differentiated by no variable")
        elif isinstance(operation, Density):
            require(_is_within([operation.polynomial], n), "a density has an unknown variable")
        else:
            require(_is_within(operation.polynomials, n), "a map has an unknown variable")
            n = len(operation.polynomials)
    return n
