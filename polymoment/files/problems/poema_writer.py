"""Write a problem in the JSON format of the POEMA database, with every coefficient exact."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Context, Decimal, Inexact

from polymoment.algebra.constants import approximate
from polymoment.algebra.monomials import graded
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region
from polymoment.files import limits
from polymoment.files.problems.poema import WRITTEN_DIGITS
from polymoment.files.problems.poema_keys import EXTRA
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
VERSION = "0.0.1"
_INT64 = 2**63


def poema_text(statement: Statement) -> str:
    """Return the file, one constraint a line. Equal statements give equal texts."""
    is_moment = isinstance(statement, MomentStatement)
    fields = {
        "type": '"moment"' if is_moment else '"polynomial"',
        "variables": json.dumps(statement.names),
        "nvar": str(len(statement.names)),
    }
    sense = "sup" if statement.maximize else "inf"
    if isinstance(statement, MomentStatement):
        fields |= _moment_fields(statement, sense)
    else:
        fields |= _polynomial_fields(statement, sense)
    lines = (f'  "{key}": {text}' for key, text in (fields | {"version": f'"{VERSION}"'}).items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _polynomial_fields(statement: PolynomialStatement, sense: str) -> dict[str, str]:
    def entry(key: str, value: str, p: Polynomial) -> str:
        return f'{{"{key}": {json.dumps(value)}, "polynomial": {_body({None: p})}}}'

    fields = {
        "objective": entry("set", sense, statement.objective),
        "constraints": _array(entry("set", name, p) for name, p in _conditions(statement.region)),
    }
    reported = _array(entry("name", name, p) for name, p in statement.reported)
    constants = list(_irrational_terms(statement))
    if statement.integers or constants:
        integers = [i + 1 for i in statement.integers]
        fields[EXTRA] = (
            f'{{"version": 2, "integers": {integers}, "reported": {reported}, '
            f'"constants": {_array(constants)}}}'
        )
    elif statement.reported != themselves(statement.names):
        fields[EXTRA] = f'{{"version": 1, "reported": {reported}}}'
    return fields


def _irrational_terms(statement: PolynomialStatement) -> Iterator[str]:
    """Write the formula of each irrational coefficient, with its term's place in the file."""
    polynomials = [statement.objective]
    polynomials += [p for _, p in (*_conditions(statement.region), *statement.reported)]
    coefficients = (p.terms[m] for p in polynomials for m in sorted(p.terms, key=graded))
    for term, c in enumerate(coefficients, 1):
        if not isinstance(c, Rational):
            yield json.dumps({"term": term, "value": plain_constant(c)})


def _moment_fields(statement: MomentStatement, sense: str) -> dict[str, str]:
    def entry(name: str, parts: Integrals) -> str:
        return f'{{"set": "{name}", "moments": {_body({k + 1: p for k, p in parts.items()})}}}'

    entries = [
        entry(name, {k: p})
        for k, region in enumerate(statement.regions)
        for name, p in _conditions(region)
    ]
    entries += [entry(">=0 *", parts) for parts in statement.inequalities]
    entries += [entry("=0 *", parts) for parts in statement.equalities]
    return {
        "nms": str(len(statement.regions)),
        "objective": entry(sense, statement.objective),
        "constraints": _array(entries),
    }


def _conditions(region: Region) -> Iterator[tuple[str, Polynomial]]:
    yield from ((">=0", g) for ((g,),) in region.inequalities)
    yield from (("=0", h) for h in region.equalities)


def _array(items: Iterable[str]) -> str:
    return "[" + ",".join(f"\n    {item}" for item in items) + "\n  ]"


def _body(parts: dict[int | None, Polynomial]) -> str:
    """Write the terms of a polynomial, or of each measure's integrand after that one's number."""
    terms, coefficients = [], []
    for owner, p in parts.items():
        for m in sorted(p.terms, key=graded):
            powers = Counter(m)
            word = [list(powers.values()), [i + 1 for i in powers]] if m else []
            coefficients.append(_coefficient(p.terms[m]))
            rest = word if owner is None else [owner, *word]
            terms.append(f"[{', '.join([coefficients[-1], *map(str, rest)])}]")
    kind = "Int64" if all(c.lstrip("-").isdigit() for c in coefficients) else "Float64"
    kind = "Rational{BigInt}" if any(c.startswith("{") for c in coefficients) else kind
    return f'{{"coeftype": "{kind}", "terms": [{", ".join(terms)}]}}'


def _coefficient(c: Real) -> str:
    if not isinstance(c, Rational):
        near = approximate(c)
        return (
            f"{Context(prec=WRITTEN_DIGITS).divide(int(near.numerator), int(near.denominator)):e}"
        )
    if c.denominator == 1:
        return str(c) if abs(c) < _INT64 else f"{c}.0"
    exactly = Context(prec=limits.MAX_COEFFICIENT_DIGITS, traps=[Inexact])
    try:
        return str(exactly.divide(Decimal(int(c.numerator)), Decimal(int(c.denominator))))
    except Inexact:
        return f'{{"num": {int(c.numerator)}, "den": {int(c.denominator)}}}'
