"""Write a problem in the JSON format of the POEMA database, with every coefficient exact.

The text is put together here, since ``json`` would round the numbers to floats. Each function
returns the text of one JSON value. Equal statements give equal texts, and problems are compared so.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Context, Decimal, Inexact
from typing import NamedTuple

from polymoment.algebra.inequalities import scalar
from polymoment.algebra.monomials import Monomial, graded
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region
from polymoment.files import limits
from polymoment.files.problems import reals
from polymoment.files.problems.poema.keys import OWN_KEY
from polymoment.files.problems.poema.own_key import WRITTEN_DIGITS
from polymoment.files.problems.reals import Real
from polymoment.files.problems.statements import (
    Integrals,
    MomentStatement,
    PolynomialStatement,
    Statement,
    themselves,
)
from polymoment.judge.formats.constants import plain_constant

#: The format's own version.
_VERSION = "0.0.1"
#: An integer of this size does not fit the "coeftype" Int64, so it is written as a decimal.
_BEYOND_INT64 = 2**63


class _Term(NamedTuple):
    """The text of a coefficient, and what follows it in a term's list."""

    coefficient: str
    rest: list[int | list[int]]


def poema_text(statement: Statement) -> str:
    """Return the file, with one constraint a line."""
    is_moment = isinstance(statement, MomentStatement)
    members = {
        "type": json.dumps("moment" if is_moment else "polynomial"),
        "variables": json.dumps(statement.names),
        "nvar": str(len(statement.names)),
    }
    if isinstance(statement, MomentStatement):
        members |= _moment_members(statement)
    else:
        members |= _polynomial_members(statement)
    members["version"] = json.dumps(_VERSION)
    lines = [f'  "{key}": {text}' for key, text in members.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _polynomial_members(statement: PolynomialStatement) -> dict[str, str]:
    constraints = [_polynomial_entry(name, p) for name, p in _sets(statement.region)]
    members = {
        "objective": _polynomial_entry(_sense(statement), statement.objective),
        "constraints": _array(constraints),
    }
    own = _own_object(statement)
    if own is not None:
        members[OWN_KEY] = own
    return members


def _polynomial_entry(set_name: str, p: Polynomial) -> str:
    return _object(set=json.dumps(set_name), polynomial=_body(_terms(p)))


def _own_object(statement: PolynomialStatement) -> str | None:
    """Write our own key in the oldest version that can hold the problem, if it needs one at all."""
    constants = list(_irrational_constants(statement))
    needs_version_2 = bool(statement.integers or constants)
    if not needs_version_2 and statement.reported == themselves(statement.names):
        return None
    reported = _array(
        _object(name=json.dumps(name), polynomial=_body(_terms(p)))
        for name, p in statement.reported
    )
    if not needs_version_2:
        return _object(version="1", reported=reported)
    integers = json.dumps([i + 1 for i in statement.integers])
    return _object(version="2", integers=integers, reported=reported, constants=_array(constants))


def _irrational_constants(statement: PolynomialStatement) -> Iterator[str]:
    """Write the formula of each irrational coefficient, with its term's number in the file."""
    polynomials = [statement.objective]
    polynomials += [p for _, p in _sets(statement.region)]
    polynomials += [p for _, p in statement.reported]
    coefficients = (p.terms[monomial] for p in polynomials for monomial in _in_order(p))
    for term, coefficient in enumerate(coefficients, 1):
        if not isinstance(coefficient, Rational):
            yield json.dumps({"term": term, "value": plain_constant(coefficient)})


def _moment_members(statement: MomentStatement) -> dict[str, str]:
    constraints = []
    for measure, region in enumerate(statement.regions):
        constraints += [_moment_entry(name, {measure: p}) for name, p in _sets(region)]
    constraints += [_moment_entry(">=0 *", integrals) for integrals in statement.inequalities]
    constraints += [_moment_entry("=0 *", integrals) for integrals in statement.equalities]
    return {
        "nms": str(len(statement.regions)),
        "objective": _moment_entry(_sense(statement), statement.objective),
        "constraints": _array(constraints),
    }


def _moment_entry(set_name: str, integrals: Integrals) -> str:
    terms = []
    for measure, p in integrals.items():
        terms += [_Term(coefficient, [measure + 1, *rest]) for coefficient, rest in _terms(p)]
    return _object(set=json.dumps(set_name), moments=_body(terms))


def _sense(statement: Statement) -> str:
    return "sup" if statement.maximize else "inf"


def _sets(region: Region) -> Iterator[tuple[str, Polynomial]]:
    """Yield the name of the set and the polynomial of each constraint."""
    for inequality in region.inequalities:
        yield ">=0", scalar(inequality)
    for h in region.equalities:
        yield "=0", h


def _in_order(p: Polynomial) -> list[Monomial]:
    return sorted(p.terms, key=graded)


def _terms(p: Polynomial) -> list[_Term]:
    return [_Term(_coefficient(p.terms[m]), _exponents_and_variables(m)) for m in _in_order(p)]


def _exponents_and_variables(monomial: Monomial) -> list[int | list[int]]:
    if not monomial:
        return []
    exponents = Counter(monomial)
    return [list(exponents.values()), [variable + 1 for variable in exponents]]


def _body(terms: list[_Term]) -> str:
    """Write terms, with the narrowest type of Julia that reads all their coefficients."""
    if any(term.coefficient.startswith("{") for term in terms):
        coeftype = "Rational{BigInt}"
    elif all(term.coefficient.lstrip("-").isdigit() for term in terms):
        coeftype = "Int64"
    else:
        coeftype = "Float64"
    written = [_inline_array([term.coefficient, *map(str, term.rest)]) for term in terms]
    return _object(coeftype=json.dumps(coeftype), terms=_inline_array(written))


def _coefficient(value: Real) -> str:
    """Write a rational as an integer, a decimal or a quotient, and else the leading digits.

    >>> _coefficient(Rational(-1, 8)), _coefficient(Rational(1, 3))
    ('-0.125', '{"num": 1, "den": 3}')
    """
    if not isinstance(value, Rational):
        return f"{_divided(reals.near(value), Context(prec=WRITTEN_DIGITS)):e}"
    if value.denominator == 1:
        return str(value) if abs(value) < _BEYOND_INT64 else f"{value}.0"
    try:
        return str(_divided(value, Context(prec=limits.MAX_COEFFICIENT_DIGITS, traps=[Inexact])))
    except Inexact:
        return _object(num=str(value.numerator), den=str(value.denominator))


def _divided(value: Rational, context: Context) -> Decimal:
    return context.divide(int(value.numerator), int(value.denominator))


def _object(**members: str) -> str:
    return "{" + ", ".join(f'"{key}": {text}' for key, text in members.items()) + "}"


def _inline_array(items: Iterable[str]) -> str:
    return "[" + ", ".join(items) + "]"


def _array(items: Iterable[str]) -> str:
    """Write an array with one item a line."""
    return "[" + ",".join(f"\n    {item}" for item in items) + "\n  ]"
