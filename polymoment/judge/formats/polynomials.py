"""The format ``polymoment-certificate``: bounds on a problem with their evidence, as JSON.

Version 1 holds a proof about a polynomial problem. Version 2 adds the statement that the problem
was derived from, and lets a set have integer variables. Version 3 adds the inference
``CopositiveIdentity``, and version 4 the statement of a sum-of-squares program. Each of the last
two is written only for a certificate that needs it.

The layouts below define the format. A released layout never changes, so a file's names for
a record and its fields must stay as they are; something new takes a new version.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from polymoment.judge.derivation import presolve
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.formats import sealed
from polymoment.judge.formats.reading import limited_nesting
from polymoment.judge.formats.shapes import (
    BOUND,
    CONSTANT,
    DENOMINATOR,
    FACT,
    FACTS,
    FLAG,
    INDEX,
    INTEGER,
    MONOMIAL,
    NONZERO,
    NOTHING,
    NUMBER,
    POLYNOMIAL,
    RATIONAL_CONSTANT,
    SIDE,
    SMALL,
    TEXT,
    CopositiveOn,
    Layout,
    ListOf,
    OneOf,
    Pairs,
    Place,
    Row,
    Shape,
    plain,
    read_fields,
)
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement import domains, measures
from polymoment.judge.statement.problems import (
    Nonnegativity,
    OverMeasures,
    OverPoints,
    OverUnknowns,
    Statement,
)

FORMAT = "polymoment-certificate"
#: The bytes of all the polynomials that the rules may form from a file's statement. Short terms use
#: up the time for a check sooner than this.
ROOM = 2**29
#: They may take so many more for each byte of the file.
ROOM_PER_BYTE = 2000


def _matrix_of(entry: Shape) -> Shape:
    return ListOf(ListOf(entry))


_POLY = Pairs(MONOMIAL, NONZERO)
_FORM = Pairs(INTEGER, _POLY)
_TABLE = _matrix_of(NUMBER)
_FIRST_INFERENCES = (
    st.Identity,
    st.Narrow,
    st.Tighten,
    st.Roots,
    st.Cut,
    st.Lift,
    st.Split,
    st.Vanish,
    st.Critical,
)
_INFERENCES = ListOf(OneOf(*_FIRST_INFERENCES))

_VERSION_1: Layout = {
    st.Set: {
        "variables": ListOf(TEXT),
        "inequalities": ListOf(_matrix_of(_POLY)),
        "equalities": ListOf(_POLY),
    },
    st.Minimization: {
        "set": OneOf(st.Set),
        "numerator": _POLY,
        "denominator": _POLY,
        "sign": INTEGER,
    },
    st.Moments: {
        "sets": ListOf(OneOf(st.Set)),
        "scalars": ListOf(TEXT),
        "objective": _FORM,
        "equalities": ListOf(_FORM),
        "inequalities": ListOf(_matrix_of(_FORM)),
        "sign": INTEGER,
    },
    st.Gram: {"weights": ListOf(NUMBER), "vectors": _TABLE, "dominant": _TABLE, "change": _TABLE},
    st.Squares: {
        "facts": FACTS,
        "rows": ListOf(Row(INDEX, MONOMIAL, into=st.GramRow)),
        "gram": OneOf(st.Gram),
    },
    st.Identity: {
        "level": NUMBER,
        "weight": _POLY,
        "squares": ListOf(OneOf(st.Squares)),
        "products": ListOf(Row(NUMBER, FACTS, into=st.Product)),
        "multiples": ListOf(Row(INDEX, _POLY, into=st.Multiple)),
        "solved": ListOf(Row(INDEX, INDEX, into=st.SolvedFor)),
        "frame": ListOf(Row(INDEX, NUMBER, NUMBER, into=st.Rescaling)),
        "cornered": FLAG,
    },
    st.Narrow: {"variable": INDEX, "side": SIDE, "value": NUMBER, "fact": FACT},
    st.Tighten: {"variable": INDEX, "side": SIDE, "value": NUMBER, "identity": OneOf(st.Identity)},
    st.Roots: {"variable": INDEX, "values": ListOf(NUMBER), "equality": INDEX},
    st.Cut: {"level": NUMBER},
    st.Lift: {"pairs": ListOf(Row(INDEX, INDEX))},
    st.Split: {"variable": INDEX, "value": NUMBER},
    st.Vanish: {"equality": INDEX},
    st.Critical: {"facts": ListOf(INDEX), "centre": ListOf(NUMBER)},
    st.Point: {"centre": ListOf(NUMBER), "radii": ListOf(Row(INDEX, NUMBER, into=st.Radius))},
    st.Multipliers: {
        "equalities": ListOf(NUMBER),
        "inequalities": ListOf(OneOf(st.Gram)),
        "inferences": ListOf(_INFERENCES),
        "is_ray": FLAG,
    },
    st.Proof: {
        "problem": OneOf(st.Minimization, st.Moments),
        "lower": BOUND,
        "upper": BOUND,
        "positive": _INFERENCES,
        "inferences": _INFERENCES,
        "multipliers": OneOf(st.Multipliers, otherwise=NOTHING),
        "point": OneOf(st.Point, otherwise=NOTHING),
        "atoms": ListOf(SMALL),
        "curve": ListOf(Row(NUMBER, NUMBER, SMALL, into=st.CurveCoordinate)),
    },
}

_TERM = OneOf(
    domains.Absolute, domains.Maximum, domains.Minimum, domains.Power, domains.Cosine, domains.Sine
)
_CONDITIONS = ListOf(OneOf(domains.Relation, domains.Union))
_OPERATION = OneOf(measures.Density, measures.Derivative, measures.Image)
_INTEGRALS = Pairs(INTEGER, POLYNOMIAL)
_PRESOLVE = OneOf(presolve.Hull, presolve.Listing, presolve.Gaps, presolve.Echelon)

_VERSION_2: Layout = {
    **_VERSION_1,
    st.Set: {**_VERSION_1[st.Set], "integers": ListOf(INDEX)},
    domains.Absolute: {"argument": POLYNOMIAL},
    domains.Maximum: {"first": POLYNOMIAL, "second": POLYNOMIAL},
    domains.Minimum: {"first": POLYNOMIAL, "second": POLYNOMIAL},
    domains.Power: {"base": POLYNOMIAL, "exponent": RATIONAL_CONSTANT},
    domains.Cosine: {"phase": POLYNOMIAL},
    domains.Sine: {"phase": POLYNOMIAL},
    domains.Relation: {
        "matrix": _matrix_of(POLYNOMIAL),
        "is_equality": FLAG,
        "defined": ListOf(INDEX),
    },
    domains.Union: {"branches": ListOf(_CONDITIONS)},
    domains.Domain: {
        "variables": ListOf(TEXT),
        "integers": ListOf(INDEX),
        "terms": ListOf(_TERM),
        "conditions": _CONDITIONS,
        "defined": ListOf(INDEX),
    },
    measures.Known: {"name": TEXT, "n": INDEX, "mass": CONSTANT, "shape": _matrix_of(CONSTANT)},
    measures.Density: {"polynomial": POLYNOMIAL},
    measures.Derivative: {"variable": INDEX},
    measures.Image: {"polynomials": ListOf(POLYNOMIAL)},
    measures.Summand: {
        "source": OneOf(measures.Known, otherwise=INDEX),
        "operations": ListOf(_OPERATION),
    },
    measures.Equation: {"n": INDEX, "summands": ListOf(OneOf(measures.Summand))},
    OverPoints: {"domain": OneOf(domains.Domain), "objective": POLYNOMIAL, "sign": INTEGER},
    OverMeasures: {
        "domains": ListOf(OneOf(domains.Domain)),
        "scalars": ListOf(TEXT),
        "objective": _INTEGRALS,
        "equalities": ListOf(_INTEGRALS),
        "inequalities": ListOf(_matrix_of(_INTEGRALS)),
        "equations": ListOf(OneOf(measures.Equation)),
        "sign": INTEGER,
    },
    presolve.Hull: {"union": INDEX, "branches": ListOf(_INFERENCES), "variables": ListOf(INDEX)},
    presolve.Listing: {"inferences": _INFERENCES},
    presolve.Gaps: {"ranges": ListOf(Row(INDEX, INTEGER, INTEGER, into=presolve.WholeRange))},
    presolve.Echelon: {},
    Derivation: {
        "statement": OneOf(OverPoints, OverMeasures),
        "presolves": ListOf(ListOf(_PRESOLVE)),
        "denominator": DENOMINATOR,
        "by_pieces": FLAG,
        "tests": ListOf(ListOf(POLYNOMIAL)),
    },
}

_ALL_INFERENCES = ListOf(OneOf(*_FIRST_INFERENCES, st.CopositiveIdentity))

_VERSION_3: Layout = {
    **_VERSION_2,
    st.CopositiveIdentity: {
        "identity": OneOf(st.Identity),
        "facts": ListOf(FACTS),
        "matrix": CopositiveOn("facts"),
    },
    st.Multipliers: {**_VERSION_2[st.Multipliers], "inferences": ListOf(_ALL_INFERENCES)},
    st.Proof: {**_VERSION_2[st.Proof], "positive": _ALL_INFERENCES, "inferences": _ALL_INFERENCES},
}

_VERSION_4: Layout = {
    **_VERSION_3,
    Nonnegativity: {"domain": OneOf(domains.Domain), "form": _INTEGRALS},
    OverUnknowns: {
        "unknowns": ListOf(TEXT),
        "objective": _INTEGRALS,
        "nonnegativities": ListOf(OneOf(Nonnegativity)),
        "equalities": ListOf(_INTEGRALS),
        "sign": INTEGER,
    },
    Derivation: {
        **_VERSION_3[Derivation],
        "statement": OneOf(OverPoints, OverMeasures, OverUnknowns),
        "by_alternative": FLAG,
    },
    st.Multipliers: {**_VERSION_3[st.Multipliers], "is_solution": FLAG},
}

LAYOUTS = {1: _VERSION_1, 2: _VERSION_2, 3: _VERSION_3, 4: _VERSION_4}


class Saved(NamedTuple):
    """What a file holds. One of version 1 has no ``derivation``.

    ``is_intact`` says that the checksum shows the file unchanged since it was written.
    """

    proof: st.Proof
    derivation: Derivation | None
    is_intact: bool


def dumps(proof: st.Proof, derivation: Derivation | None) -> str:
    """Write a certificate, with the fields of both records at the top level, one a line."""
    version = _earliest_version(proof, derivation)
    fields = {"format": FORMAT, "version": version}
    if derivation is not None:
        fields |= plain(derivation, LAYOUTS[version])
    fields |= plain(proof, LAYOUTS[version])
    return sealed.dumps(fields)


def _earliest_version(proof: st.Proof, derivation: Derivation | None) -> int:
    """Only a proof that was read from a file of version 1 lacks a derivation, and it stays that."""
    if derivation is None:
        return 1
    if isinstance(derivation.statement, OverUnknowns):
        return 4
    inferences = [*proof.positive, *proof.inferences]
    if proof.multipliers is not None:
        for of_measure in proof.multipliers.inferences:
            inferences += of_measure
    uses_copositivity = any(isinstance(each, st.CopositiveIdentity) for each in inferences)
    return 3 if uses_copositivity else 2


def loads(text: str | bytes) -> Saved:
    """Read a certificate. This checks every shape, and no claim."""
    fields, is_intact = sealed.loads(text, FORMAT, LAYOUTS)
    layout = LAYOUTS[fields["version"]]
    with limited_nesting():
        derivation = None
        if Derivation in layout:
            room = ROOM + ROOM_PER_BYTE * len(text)
            derivation = replace(read_fields(fields, Derivation, layout), room=room)
        proof = OneOf(st.Proof).read(fields, Place(layout))
    return Saved(proof, derivation, is_intact)


def is_same(first: Statement, second: Statement) -> bool:
    """Tell whether two statements are one; whether a number was typed as a float does not count."""
    return bool(plain(first, _VERSION_4) == plain(second, _VERSION_4))
