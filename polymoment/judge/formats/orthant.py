"""Proofs as versioned JSON. Reading checks every shape and evaluates nothing."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpz

from polymoment.algebra.rationals import Rational
from polymoment.errors import CertificateError
from polymoment.judge.formats import sealed
from polymoment.judge.orthant.statements import (
    CLAIMS,
    MAX_ENUMERATED,
    PARTIAL_CLAIMS,
    RULES,
    Bound,
    Columns,
    Copositive,
    MatrixProof,
    Node,
    Part,
    Squares,
    Table,
    Tree,
    Word,
)

FORMAT, VERSIONS = "cpcone-certificate", (1, 2, 3)
#: The version that added trees of cases.
TREES_VERSION = 2
#: Characters in one number, and terms in one identity, past which a file is refused.
MAX_DIGITS, MAX_TERMS = 100_000, 20_000_000
#: The highest level of an identity, and the highest degree of a monomial in it.
MAX_DEGREE = 40
_LINE = re.compile(rf"(?:-?[0-9]{{1,{MAX_DIGITS}}}(?: |\Z))*+")
_NUMBER = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*))?")


def dumps(proof: MatrixProof) -> str:
    """Write a proof, one top-level field a line, in the earliest version that can hold it."""
    parts = proof.witness.parts if proof.witness else ()
    has_tree = any(isinstance(part, Tree) for part in parts)
    witness = proof.witness and plain_witness(proof.witness)
    fields = {
        "format": FORMAT,
        "version": max(CLAIMS[proof.claim], TREES_VERSION if has_tree else 1),
        "claim": proof.claim,
        "tolerance": str(proof.tolerance),
        "matrix": _texts(proof.matrix),
        "factorization": [{"rows": list(t.rows), **_sum_fields(t)} for t in proof.factorization],
        "witness": witness,
    }
    if proof.direction:
        fields["direction"] = _texts(proof.direction)
    if proof.bounds:
        fields["bounds"] = list(map(str, proof.bounds))
    return sealed.dumps(fields)


def plain_witness(witness: Copositive) -> dict[str, Any]:
    """Write a copositive matrix with its proof."""
    return {
        "rows": list(witness.rows),
        "scale": list(map(str, witness.scale)),
        "form": _texts(witness.form),
        "parts": list(map(_part_fields, witness.parts)),
    }


def read_witness(record: Any, n: int, has_trees: bool = True) -> Copositive:
    """Read a copositive matrix of order n with its proof, and check every shape."""
    k = len(rows := _rows(record, n))
    scale, form = list(map(_number, _list(record, "scale", k))), _table(record, "form", k, k)
    parts = [
        _tree(p, k) if has_trees and isinstance(p, dict) and "steps" in p else _part(p, k)
        for p in _list(record, "parts")
    ]
    return Copositive(rows, scale, form, parts)


def _texts(rows: Table) -> list[list[str | None]]:
    return [[None if v is None else str(v) for v in row] for row in rows]


def _sum_fields(term: Columns | Squares) -> dict[str, Any]:
    return {"weights": list(map(str, term.weights)), "vectors": _texts(term.vectors)}


def _part_fields(part: Part | Tree) -> dict[str, Any]:
    if isinstance(part, Tree):
        steps = [[_line(s.branches), s.rule, *map(_line, s.data)] for s in part.steps]
        return {"rows": list(part.rows), "eliminated": list(part.eliminated), "steps": steps}
    return {
        "rows": list(part.rows),
        "level": part.level,
        "squares": [{"times": s.times, "basis": s.basis, **_sum_fields(s)} for s in part.squares],
        "sphere": [{"monomial": word, "coefficient": str(c)} for word, c in part.sphere.items()],
    }


def _line(integers: Sequence[int]) -> str:
    try:
        return " ".join(map(str, integers))
    except ValueError:  # Python limits the digits of its own integers.
        return " ".join(str(fmpz(v)) for v in integers)


def loads(text: str | bytes) -> tuple[MatrixProof, bool]:
    """Read a proof; also tell whether its checksum shows it unchanged since it was written."""
    fields, intact = sealed.loads(text, FORMAT, VERSIONS)
    try:
        return _proof(fields), intact
    except RecursionError:
        raise CertificateError("the certificate is malformed: it is nested too deeply") from None


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise CertificateError(f"the certificate is malformed: {fault}")


def _field(record: Any, key: str) -> Any:
    _require(isinstance(record, dict) and key in record, f'a field "{key}" is missing')
    return record[key]


def _list(record: Any, key: str, length: int | None = None) -> list[Any]:
    value = _field(record, key)
    _require(isinstance(value, list), f'"{key}" is not a list')
    _require(length in (None, len(value)), f'"{key}" should have {length} entries')
    return value


def _number(text: Any) -> Rational:
    found = isinstance(text, str) and len(text) <= MAX_DIGITS and _NUMBER.fullmatch(text)
    if not found:
        raise CertificateError(
            f"the certificate is malformed: {text!r:.40} is not a fraction in quotes "
            f"of at most {MAX_DIGITS} characters"
        )
    return Rational(fmpz(found[1]), fmpz(found[2] or 1))


def _number_or_gap(text: Any) -> Rational | None:
    return None if text is None else _number(text)


def _table(record: Any, key: str, height: int, width: int, gaps: bool = False) -> Table:
    rows = _list(record, key, height)
    fits = rows and width and all(isinstance(row, list) and len(row) == width for row in rows)
    _require(fits, f'"{key}" is not a nonempty table of {width} columns')
    read: Callable[[Any], Any] = _number_or_gap if gaps else _number
    return [list(map(read, row)) for row in rows]


def _word(letters: Any, n: int, longest: int = MAX_DEGREE) -> Word:
    valid = isinstance(letters, list) and all(type(i) is int and 0 <= i < n for i in letters)
    _require(valid and len(letters) <= longest, f"a list is not one of indices below {n}")
    return tuple(letters)


def _rows(record: Any, n: int) -> Word:
    rows = _word(_field(record, "rows"), n, n)
    _require(0 < len(rows) == len(set(rows)), '"rows" is empty or repeats a row')
    return rows


def _sum(record: Any, width: int) -> tuple[list[Rational], Table]:
    weights = list(map(_number, _list(record, "weights")))
    return weights, _table(record, "vectors", len(weights), width)


def _proof(fields: dict[str, Any]) -> MatrixProof:
    claim, n = _field(fields, "claim"), len(_list(fields, "matrix"))
    has_trees = fields["version"] >= TREES_VERSION
    claims = [name for name, version in CLAIMS.items() if version <= fields["version"]]
    _require(claim in claims, f'"claim" is not one of {", ".join(claims)}')
    matrix = _table(fields, "matrix", n, n, gaps=claim in PARTIAL_CLAIMS)
    tolerance = _number(_field(fields, "tolerance"))
    direction = _table(fields, "direction", n, n) if claim == "margin" else ()
    terms = []
    for record in _list(fields, "factorization"):
        rows = _rows(record, n)
        terms.append(Columns(rows, *_sum(record, len(rows))))
    witness = None
    if (record := _field(fields, "witness")) is not None:
        witness = read_witness(record, n, has_trees)
    return MatrixProof(claim, matrix, terms, witness, tolerance, _bounds(fields, claim), direction)


def _bounds(fields: dict[str, Any], claim: str) -> list[Bound]:
    """Read the bounds of a claim that has some. Those of a margin may be infinite."""
    if claim == "distance":
        return list(map(_number, _list(fields, "bounds", 2)))
    if claim != "margin":
        return []
    lower, upper = _list(fields, "bounds", 2)
    return [
        -math.inf if lower == "-inf" else _number(lower),
        float(upper) if upper in ("-inf", "inf") else _number(upper),
    ]


def _tree(record: Any, order: int) -> Tree:
    n = len(rows := _rows(record, order))
    eliminated = _word(_field(record, "eliminated"), n, n)
    left = n - len(set(eliminated))
    return Tree(rows, [_step(entry, left) for entry in _list(record, "steps")], eliminated)


def _step(entry: Any, n: int) -> Node:
    _require(isinstance(entry, list) and len(entry) > 1 and entry[1] in RULES, "a step has no rule")
    rule, lines = entry[1], [entry[0], *entry[2:]]
    valid = all(isinstance(line, str) and _LINE.fullmatch(line) for line in lines)
    _require(valid, "a step holds something other than integers between spaces")
    branches, *data = ([int(fmpz(v)) for v in line.split()] for line in lines)
    for rows in [branches, *data] if rule == "colours" else [branches]:
        _word(rows, n, n)
    if rule not in ("colours", "later"):
        lengths = set(map(len, data))
        _require(len(lengths) == 1 and 0 not in lengths, "a step's vectors are empty or uneven")
        _require(len(data) <= n, "a step has more vectors than its block has rows")
    return Node(branches, rule, data)


def _part(record: Any, order: int) -> Part:
    n, level = len(rows := _rows(record, order)), _field(record, "level")
    squares = []
    for entry in _list(record, "squares"):
        basis = [_word(letters, n) for letters in _list(entry, "basis")]
        squares.append(Squares(_word(_field(entry, "times"), n), basis, *_sum(entry, len(basis))))
    sphere = {
        _word(_field(term, "monomial"), n): _number(_field(term, "coefficient"))
        for term in _list(record, "sphere")
    }
    if level is None:
        _require(n <= MAX_ENUMERATED, f"enumeration is limited to order {MAX_ENUMERATED}")
    else:
        _require(type(level) is int and 0 <= level <= MAX_DEGREE, '"level" is not a small integer')
        terms = n * (math.comb(n + level, level + 1) + len(sphere)) * bool(level or sphere)
        terms += sum(len(s.basis) ** 2 for s in squares if len(s.basis) > n)
        _require(terms <= MAX_TERMS, f"an identity has more than {MAX_TERMS} terms")
    return Part(rows, level, squares, sphere)
