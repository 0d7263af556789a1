"""The format ``cpcone-certificate``: a claim about a matrix with its evidence, as JSON.

Version 2 added trees and some claims, version 3 the margin, and version 4 kernel vectors. A proof
is written in the earliest version that can hold it, so that older releases read as much as they
can. docs/certificates.md lists the fields.
"""

from __future__ import annotations

import math

from polymoment.judge.formats import sealed
from polymoment.judge.formats.reading import expect, limited_nesting
from polymoment.judge.formats.records import (
    Record,
    plain_numbers,
    plain_table,
    plain_weighted_vectors,
    read_number,
)
from polymoment.judge.formats.witnesses import plain_witness, read_witness
from polymoment.judge.orthant.statements import (
    PARTIAL_CLAIMS,
    Bound,
    Claim,
    Columns,
    MatrixProof,
    PartialTable,
    Table,
    Tree,
)

FORMAT = "cpcone-certificate"
VERSIONS = (1, 2, 3, 4)
#: The version that added trees of cases.
TREES_VERSION = 2
#: The version that added the kernel vectors of a matrix that has no completion.
KERNELS_VERSION = 4
#: The version that added each claim.
CLAIM_VERSIONS = {
    Claim.OUTSIDE: 1,
    Claim.BOUNDARY: 1,
    Claim.INTERIOR: 1,
    Claim.COPOSITIVE: 1,
    Claim.NOT_COPOSITIVE: 1,
    Claim.COMPLETABLE: 2,
    Claim.NOT_COMPLETABLE: 2,
    Claim.DISTANCE: 2,
    Claim.MARGIN: 3,
}


def dumps(proof: MatrixProof) -> str:
    """Write a proof, one top-level field a line."""
    fields = {
        "format": FORMAT,
        "version": _earliest_version(proof),
        "claim": proof.claim,
        "tolerance": str(proof.tolerance),
        "matrix": plain_table(proof.matrix),
        "factorization": list(map(_plain_columns, proof.factorization)),
        "witness": None if proof.witness is None else plain_witness(proof.witness),
    }
    if proof.direction:
        fields["direction"] = plain_table(proof.direction)
    if proof.bounds:
        fields["bounds"] = plain_numbers(proof.bounds)
    if proof.kernels:
        fields["kernels"] = plain_table(proof.kernels)
    return sealed.dumps(fields)


def _earliest_version(proof: MatrixProof) -> int:
    if proof.kernels:
        return KERNELS_VERSION
    version = CLAIM_VERSIONS[proof.claim]
    if proof.witness and any(isinstance(part, Tree) for part in proof.witness.parts):
        return max(version, TREES_VERSION)
    return version


def _plain_columns(term: Columns) -> dict[str, object]:
    return {"rows": list(term.rows), **plain_weighted_vectors(term.weights, term.vectors)}


def loads(text: str | bytes) -> tuple[MatrixProof, bool]:
    """Read a proof; also tell whether its checksum shows it unchanged since it was written.

    This checks every shape, and no claim.
    """
    fields, is_intact = sealed.loads(text, FORMAT, VERSIONS)
    with limited_nesting():
        return _read_proof(Record(fields), fields["version"]), is_intact


def _read_proof(record: Record, version: int) -> MatrixProof:
    claim = _read_claim(record, version)
    n = len(record.entries("matrix"))
    matrix: PartialTable
    if claim in PARTIAL_CLAIMS:
        matrix = record.partial_table("matrix", n)
    else:
        matrix = record.table("matrix", n, n)
    tolerance = read_number(record.field("tolerance"))
    direction: Table = record.table("direction", n, n) if claim is Claim.MARGIN else ()
    factorization = [_read_columns(term, n) for term in record.records("factorization")]
    witness = None
    if record.field("witness") is not None:
        witness = read_witness(record.field("witness"), n, allows_trees=version >= TREES_VERSION)
    bounds = _read_bounds(record, claim)
    kernels: Table = ()
    if version >= KERNELS_VERSION and claim is Claim.NOT_COMPLETABLE:
        kernels = record.table("kernels", len(record.entries("kernels")), n)
    return MatrixProof(claim, matrix, factorization, witness, tolerance, bounds, direction, kernels)


def _read_claim(record: Record, version: int) -> Claim:
    name = record.field("claim")
    known = [claim for claim, since in CLAIM_VERSIONS.items() if since <= version]
    expect(name in known, f'"claim" is not one of {", ".join(known)}')
    return Claim(str(name))


def _read_columns(record: Record, n: int) -> Columns:
    rows = record.rows(n)
    return Columns(rows, *record.weighted_vectors(len(rows)))


def _read_bounds(record: Record, claim: Claim) -> list[Bound]:
    """Read the bounds of a claim that has some.

    A margin is minus infinity if no multiple of the direction will do. It is never proved to be
    plus infinity, so only its upper bound can be that.
    """
    if claim is Claim.DISTANCE:
        return list(record.numbers("bounds", 2))
    if claim is not Claim.MARGIN:
        return []
    lower, upper = record.entries("bounds", 2)
    if upper == "inf":
        return [_read_margin(lower), math.inf]
    return [_read_margin(lower), _read_margin(upper)]


def _read_margin(text: object) -> Bound:
    return -math.inf if text == "-inf" else read_number(text)
