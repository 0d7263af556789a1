"""A copositive matrix with its proof, as a JSON object. Both formats hold it in this form.

Reading makes sure of all that ``orthant/copositive.py`` assumes: tables have their sizes, lists are
not empty, and each row or variable that is named exists. docs/certificates.md lists the fields.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from flint import fmpz

from polymoment.algebra.monomials import Monomial
from polymoment.judge.formats.reading import expect, malformed
from polymoment.judge.formats.records import (
    MAX_DIGITS,
    Record,
    plain_numbers,
    plain_table,
    plain_weighted_vectors,
    read_indices,
    read_number,
)
from polymoment.judge.orthant.statements import (
    AnyPart,
    Copositive,
    Enumeration,
    Node,
    Part,
    Rule,
    Squares,
    Tree,
)

#: The terms in one identity, past which a file is refused.
MAX_TERMS = 20_000_000
#: The highest level of an identity, and the highest degree of a monomial in it.
MAX_DEGREE = 40
#: The largest block that is decided by enumeration; it has 2^16 sets of rows.
MAX_ENUMERATED = 16

#: Integers between spaces. A tree has millions, and one string for each list keeps its file short.
_LINE = re.compile(rf"(?:-?[0-9]{{1,{MAX_DIGITS}}}(?: |\Z))*+")
_RULES = {str(rule): rule for rule in Rule}


def plain_witness(witness: Copositive) -> dict[str, object]:
    """Write a copositive matrix with its proof."""
    return {
        "rows": list(witness.rows),
        "scale": plain_numbers(witness.scale),
        "form": plain_table(witness.form),
        "parts": list(map(_plain_part, witness.parts)),
    }


def _plain_part(part: AnyPart) -> dict[str, object]:
    rows = list(part.rows)
    if isinstance(part, Tree):
        nodes = list(map(_plain_node, part.nodes))
        return {"rows": rows, "eliminated": list(part.eliminated), "steps": nodes}
    if isinstance(part, Enumeration):
        return {"rows": rows, "level": None, "squares": [], "sphere": []}
    squares = [
        {"times": s.times, "basis": s.basis, **plain_weighted_vectors(s.weights, s.vectors)}
        for s in part.squares
    ]
    sphere = [{"monomial": monomial, "coefficient": str(c)} for monomial, c in part.sphere.items()]
    return {"rows": rows, "level": part.level, "squares": squares, "sphere": sphere}


def _plain_node(node: Node) -> list[str]:
    return [_plain_line(node.branches), node.rule, *map(_plain_line, node.data)]


def _plain_line(integers: Sequence[int]) -> str:
    try:
        return " ".join(map(str, integers))
    except ValueError:  # Python limits the digits of its own integers; flint does not.
        return " ".join(str(fmpz(v)) for v in integers)


def read_witness(value: object, order: int, allows_trees: bool = True) -> Copositive:
    """Read a copositive matrix of some order with its proof, and check every shape."""
    record = Record(value)
    rows = record.rows(order)
    n = len(rows)
    scale = record.numbers("scale", n)
    form = record.table("form", n, n)
    parts: list[AnyPart] = []
    for part in record.records("parts"):
        if allows_trees and part.has("steps"):
            parts.append(_read_tree(part, n))
        else:
            parts.append(_read_part(part, n))
    return Copositive(rows, scale, form, parts)


def _read_tree(record: Record, order: int) -> Tree:
    rows = record.rows(order)
    eliminated = read_indices(record.field("eliminated"), len(rows), longest=len(rows))
    remaining = len(rows) - len(set(eliminated))
    nodes = [_read_node(entry, remaining) for entry in record.entries("steps")]
    return Tree(rows, nodes, eliminated)


def _read_node(entry: object, n: int) -> Node:
    """Read [branches, rule, lists...] for a form of order n."""
    match entry:
        case [first, str(name), *others] if name in _RULES:
            rule = _RULES[name]
        case _:
            raise malformed("a step has no rule")
    branches = _read_line(first)
    data = list(map(_read_line, others))
    read_indices(branches, n, longest=n)
    if rule is Rule.COLOURS:  # Its lists are of rows, and those of the other rules are vectors.
        for colour in data:
            read_indices(colour, n, longest=n)
    elif rule is not Rule.LATER:
        lengths = set(map(len, data))
        expect(len(lengths) == 1 and 0 not in lengths, "a step's vectors are empty or uneven")
        expect(len(data) <= n, "a step has more vectors than its block has rows")
    return Node(branches, rule, data)


def _read_line(line: object) -> list[int]:
    if not isinstance(line, str) or not _LINE.fullmatch(line):
        raise malformed("a step holds something other than integers between spaces")
    return [int(fmpz(digits)) for digits in line.split()]


def _read_part(record: Record, order: int) -> Part | Enumeration:
    """Read an identity. A level of null asks for enumeration instead."""
    rows = record.rows(order)
    n = len(rows)
    level = record.field("level")
    squares = [_read_squares(entry, n) for entry in record.records("squares")]
    sphere = {
        _read_monomial(term.field("monomial"), n): read_number(term.field("coefficient"))
        for term in record.records("sphere")
    }
    if level is None:
        expect(n <= MAX_ENUMERATED, f"enumeration is limited to order {MAX_ENUMERATED}")
        return Enumeration(rows)
    if type(level) is not int or not 0 <= level <= MAX_DEGREE:
        raise malformed('"level" is not a small integer')
    part = Part(rows, level, squares, sphere)
    expect(_terms_formed(part) <= MAX_TERMS, f"an identity has more than {MAX_TERMS} terms")
    return part


def _read_squares(record: Record, n: int) -> Squares:
    basis = [_read_monomial(letters, n) for letters in record.entries("basis")]
    times = _read_monomial(record.field("times"), n)
    return Squares(times, basis, *record.weighted_vectors(len(basis)))


def _read_monomial(letters: object, n: int) -> Monomial:
    return read_indices(letters, n, longest=MAX_DEGREE)


def _terms_formed(part: Part) -> int:
    """Count the terms that checking an identity forms, leaving out what is no larger than Y."""
    n = len(part.rows)
    terms = sum(len(s.basis) ** 2 for s in part.squares if len(s.basis) > n)
    if part.level or part.sphere:
        monomials = math.comb(n + part.level, part.level + 1)  # Those of degree level + 1.
        terms += n * (monomials + len(part.sphere))
    return terms
