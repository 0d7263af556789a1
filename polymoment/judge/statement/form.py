"""What makes a statement well formed.

A statement that was read from the user's expressions has these properties by construction. One
from a file may hold anything, and the rules of rewriting are sound only for a statement with a
meaning. So it is checked here first. Each function raises ``Invalid`` with the fault that it finds.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import MAX_DEGREE, constant
from polymoment.judge.rules import require
from polymoment.judge.statement.domains import (
    Cosine,
    Domain,
    Power,
    Sine,
    Term,
    arguments,
    relations_in,
)
from polymoment.judge.statement.entries import is_symmetric
from polymoment.judge.statement.measures import (
    Density,
    Derivative,
    Distribution,
    Equation,
    Known,
    Operation,
)
from polymoment.judge.statement.problems import OverMeasures, OverPoints


def require_well_formed(statement: OverPoints | OverMeasures) -> None:
    """Require that every letter, owner and operation of a statement has a meaning."""
    if isinstance(statement, OverPoints):
        _require_domain(statement.domain, [statement.objective])
        return
    for owner, domain in enumerate(statement.domains):
        integrands = [form[owner] for form in statement.forms if owner in form]
        _require_domain(domain, integrands)
    for form in statement.forms:
        _require_owners(form, statement)
    for matrix in statement.inequalities:
        require(is_symmetric(matrix), "a matrix of integrals is not symmetric")
    for equation in statement.equations:
        _require_equation(equation, statement)


def require_tests(
    statement: OverPoints | OverMeasures, tests: Sequence[Sequence[Polynomial]]
) -> None:
    """Require that each equation between measures is tested with polynomials in its variables.

    A later letter would stand for a different term under each of the equation's measures.
    """
    if isinstance(statement, OverPoints):
        return
    for equation, own in zip(statement.equations, tests):
        require(_uses_only_first(equation.n, own), "a test polynomial has an unknown variable")


def _require_domain(domain: Domain, functions: Sequence[Polynomial]) -> None:
    """Check a domain, with the objective or the integrands that live on it."""
    require(all(i < domain.n for i in domain.integers), "an integer is no variable")
    for letter, term in zip(domain.term_letters, domain.terms):
        require(_uses_only_first(letter, arguments(term)), "a term depends on a later one")
        require(_is_meaningful(term, domain), "a term has no meaning")
    _require_listed(functions, domain.defined, domain)
    for relation in relations_in(domain.conditions):
        # An equality that is not 1 x 1 needs no check here, since no rule can read one.
        require(is_symmetric(relation.matrix), "a matrix is not symmetric")
        _require_listed(relation.entries, relation.defined, domain)


def _is_meaningful(term: Term, domain: Domain) -> bool:
    """Tell whether an exponent is 1/q or -1/q, and whether a phase is affine in the variables."""
    if isinstance(term, Power):
        return abs(term.exponent.numerator) == 1 and term.index <= MAX_DEGREE
    if isinstance(term, Cosine | Sine):
        return term.phase.degree <= 1 and domain.is_plain(term.phase)
    return True


def _require_listed(used: Sequence[Polynomial], defined: Sequence[int], domain: Domain) -> None:
    """Require that ``defined`` lists the terms of some polynomials, and those inside its own.

    The rules of rewriting learn from that list alone which terms they have to replace.
    """
    require(all(i in domain.term_letters for i in defined), "a defined letter is no term")
    listed = set(defined)
    inside = [p for letter in listed for p in arguments(domain.term(letter))]
    letters = {i for p in (*used, *inside) for i in p.variables}
    require(
        all(0 <= i < domain.n or i in listed for i in letters),
        "a letter is neither a variable nor listed as defined",
    )


def _require_owners(form: Form, statement: OverMeasures) -> None:
    """Require that each owner exists, and that only a measure has a polynomial to integrate."""
    measures = len(statement.domains)
    unknowns = measures + len(statement.scalars)
    for owner, p in form.items():
        require(CONSTANT <= owner < unknowns, "a form has an unknown owner")
        is_measure = 0 <= owner < measures
        require(is_measure or p.degree == 0, "a scalar has a polynomial for its factor")


def _require_equation(equation: Equation, statement: OverMeasures) -> None:
    """Require that each summand ends up as a measure in the equation's variables."""
    for summand in equation.summands:
        if isinstance(summand.source, Known):
            _require_known(summand.source)
            n = summand.source.n
        else:
            n = statement.domains[summand.source].n
        for operation in summand.operations:
            n = _dimension_after(operation, n)
        require(n == equation.n, "an equation mixes dimensions")


def _require_known(known: Known) -> None:
    """Require one of the known distributions, with a symmetric n x n shape if it takes one."""
    require(known.name in list(Distribution), "a known measure has no meaning")
    if known.name in (Distribution.GAUSSIAN, Distribution.ELLIPSOID):
        shape = [list(map(constant, row)) for row in known.shape]
        require(len(shape) == known.n and is_symmetric(shape), "a shape is no covariance")


def _dimension_after(operation: Operation, n: int) -> int:
    """Require that an operation applies to a measure in n variables; count those of its result."""
    if isinstance(operation, Derivative):
        require(operation.variable < n, "a measure is differentiated by no variable")
        return n
    if isinstance(operation, Density):
        require(_uses_only_first(n, [operation.polynomial]), "a density has an unknown variable")
        return n
    require(_uses_only_first(n, operation.polynomials), "a map has an unknown variable")
    return len(operation.polynomials)


def _uses_only_first(count: int, polynomials: Iterable[Polynomial]) -> bool:
    """Tell whether some polynomials hold no letters but 0, 1, ..., count - 1."""
    return all(0 <= i < count for p in polynomials for i in p.variables)
