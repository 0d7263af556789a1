"""Certificates as versioned JSON.

Version 1 holds a proof about a polynomial problem. Version 2 adds the statement that the problem
was derived from, and lets a set have integer variables. Version 3 adds the inference
``CopositiveIdentity``, and is written only for a proof that holds one.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

from polymoment.errors import CertificateError
from polymoment.judge.derivation import presolve
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.formats import sealed
from polymoment.judge.formats.shapes import Shapes, plain, read, read_fields
from polymoment.judge.orthant.statements import Copositive
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement import domains, measures
from polymoment.judge.statement.problems import OverMeasures, OverPoints, Statement

FORMAT = "polymoment-certificate"
#: The bytes of all the polynomials that the rules may form from a file's statement, and so many
#: more for each byte of the file. Short terms use up the time for a check sooner than this.
ROOM, ROOM_PER_BYTE = 2**29, 2000

_POLY = {"monomial": "nonzero"}
_FORM, _TABLE = {"integer": _POLY}, [["number"]]
_STEPS = [set(st.Inference.__args__) - {st.CopositiveIdentity}]
_VERSION_1: dict[type, tuple[Any, ...]] = {
    st.Set: (["text"], [[[_POLY]]], [_POLY]),
    st.Minimization: (st.Set, _POLY, _POLY, "integer"),
    st.Moments: ([st.Set], ["text"], _FORM, [_FORM], [[[_FORM]]], "integer"),
    st.Gram: (["number"], _TABLE, _TABLE, _TABLE),
    st.Squares: ("facts", [("index", "monomial")], st.Gram),
    st.Identity: (
        *("number", _POLY, [st.Squares], [("number", "facts")], [("index", _POLY)]),
        *([("index", "index")], [("index", "number", "number")], "flag"),
    ),
    st.Narrow: ("index", "side", "number", "fact"),
    st.Tighten: ("index", "side", "number", st.Identity),
    st.Roots: ("index", ["number"], "index"),
    st.Cut: ("number",),
    st.Lift: ([("index", "index")],),
    st.Split: ("index", "number"),
    st.Vanish: ("index",),
    st.Critical: (["index"], ["number"]),
    st.Point: (["number"], [("index", "number")]),
    st.Multipliers: (["number"], [st.Gram], [_STEPS], "flag"),
    st.Proof: (
        *({st.Minimization, st.Moments}, "bound", "bound", _STEPS, _STEPS),
        *({st.Multipliers, None}, {st.Point, None}, ["small"], [("number", "number", "small")]),
    ),
}

_CONDITIONS = [{domains.Relation, domains.Union}]
_OPERATIONS = [set(measures.Operation.__args__)]
_INTEGRALS = {"integer": "polynomial"}
_VERSION_2: Shapes = _VERSION_1 | {
    st.Set: (*_VERSION_1[st.Set], ["index"]),
    domains.Absolute: ("polynomial",),
    domains.Maximum: ("polynomial", "polynomial"),
    domains.Minimum: ("polynomial", "polynomial"),
    domains.Power: ("polynomial", "fraction"),
    domains.Cosine: ("polynomial",),
    domains.Sine: ("polynomial",),
    domains.Relation: ([["polynomial"]], "flag", ["index"]),
    domains.Union: ([_CONDITIONS],),
    domains.Domain: (["text"], ["index"], [set(domains.Term.__args__)], _CONDITIONS, ["index"]),
    measures.Known: ("text", "index", "constant", [["constant"]]),
    measures.Density: ("polynomial",),
    measures.Derivative: ("index",),
    measures.Image: (["polynomial"],),
    measures.Summand: ({"index", measures.Known}, _OPERATIONS),
    measures.Equation: ("index", [measures.Summand]),
    OverPoints: (domains.Domain, "polynomial", "integer"),
    OverMeasures: (
        *([domains.Domain], ["text"], _INTEGRALS, [_INTEGRALS], [[[_INTEGRALS]]]),
        *([measures.Equation], "integer"),
    ),
    presolve.Hull: ("index", [_STEPS], ["index"]),
    presolve.Listing: (_STEPS,),
    presolve.Gaps: ([("index", "integer", "integer")],),
    presolve.Echelon: (),
    Derivation: (
        *({OverPoints, OverMeasures}, [[set(presolve.Rule.__args__)]]),
        *("denominator", "flag", [["polynomial"]]),
    ),
}

_ALL_STEPS = [set(st.Inference.__args__)]
_VERSION_3: Shapes = {
    **_VERSION_2,
    st.CopositiveIdentity: (st.Identity, ["facts"], Copositive),
    **{
        kind: tuple(_ALL_STEPS if shape == _STEPS else shape for shape in _VERSION_1[kind])
        for kind in [st.Proof]
    },
    st.Multipliers: (["number"], [st.Gram], [_ALL_STEPS], "flag"),
}


class Saved(NamedTuple):
    """What a file holds. One of version 1 has no ``derivation``.

    ``is_intact`` says that the checksum shows the file unchanged since it was written.
    """

    proof: st.Proof
    derivation: Derivation | None
    is_intact: bool


def dumps(proof: st.Proof, derivation: Derivation | None) -> str:
    """Write a certificate, one top-level field a line. One of version 1 stays that."""
    if derivation is None:
        return sealed.dumps({"format": FORMAT, "version": 1} | plain(proof, _VERSION_1))
    version = 3 if _uses_copositivity(proof) else 2
    fields = plain(derivation, _VERSION_3) | plain(proof, _VERSION_3)
    return sealed.dumps({"format": FORMAT, "version": version} | fields)


def _uses_copositivity(proof: st.Proof) -> bool:
    lists = [proof.positive, proof.steps]
    if proof.multipliers is not None:
        lists += proof.multipliers.steps
    return any(isinstance(step, st.CopositiveIdentity) for steps in lists for step in steps)


def loads(text: str | bytes) -> Saved:
    """Read a certificate. This checks every shape, and no claim."""
    record, is_intact = sealed.loads(text, FORMAT, [1, 2, 3])
    try:
        if record["version"] == 1:
            return Saved(read(record, st.Proof, _VERSION_1), None, is_intact)
        derivation = read_fields(record, Derivation, _VERSION_2)
        derivation = replace(derivation, room=ROOM + ROOM_PER_BYTE * len(text))
        shapes = _VERSION_2 if record["version"] == 2 else _VERSION_3
        return Saved(read(record, st.Proof, shapes), derivation, is_intact)
    except RecursionError:
        raise CertificateError("the certificate is malformed: it is nested too deeply") from None


def is_same(first: Statement, second: Statement) -> bool:
    """Tell whether two statements are one; whether a number was typed as a float does not count."""
    return bool(plain(first, _VERSION_2) == plain(second, _VERSION_2))
