"""Is a quadratic form x'Xx nonnegative for every x >= 0, that is, is X copositive?

A well-conditioned definite form is proved by its Cholesky factor. Any other goes to the search of
``copositive/``, which ends with a tree of cases or with a vector at which the form is negative.

Floats that are copositive but for their rounding should count as copositive. So they are first
decided with *room*, that is, with each entry raised by the tolerance, and then as they stand.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import fmpz

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.clock import in_time
from polymoment.errors import TooLargeError
from polymoment.judge.orthant.copositive import check_identity
from polymoment.judge.orthant.grids import GridFactor, check_above_squares
from polymoment.judge.orthant.statements import (
    SQUARES_BITS,
    Claim,
    Columns,
    Copositive,
    MatrixProof,
    Node,
    Part,
    Rule,
    Table,
    Tree,
)
from polymoment.judge.orthant.verify import holds
from polymoment.judge.rules import passes
from polymoment.orthant.copositive.form import Violated, clipped
from polymoment.orthant.copositive.tree import prove, with_room
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.factors.rotation import square_root
from polymoment.orthant.matrix import SymmetricMatrix, exact_entries, exact_rows
from polymoment.orthant.proofs import Finding
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.identities import rounded_squares

#: A form that is copositive with room is tried without it for this many times as long. Rounding
#: can turn a short proof into an endless one.
EXACT_TIMES = 3
#: It is tried for at least these seconds.
EXACT_SECONDS = 1.0
#: A Cholesky factor is rounded to so many binary places. Its products then fit one machine word.
CHOLESKY_BITS = 28


class FormSign(NamedTuple):
    """Whether a form is nonnegative on the orthant, with the proof.

    Attributes
    ----------
    vector
        If it is not, an x >= 0 at which it is negative.
    rules
        If it is, the number of cases that each rule excludes; empty if one identity proves it.
    """

    finding: Finding
    vector: Floats | None
    rules: Counter[str]

    @staticmethod
    def of(proof: MatrixProof) -> FormSign:
        """Read a proof of either claim."""
        if proof.witness is None:
            [term] = proof.factorization
            x = np.zeros(len(proof.matrix))
            x[list(term.rows)] = rationals.floats(term.vectors[0])
            return FormSign(Finding.of(proof), x, Counter())
        trees = [part for part in proof.witness.parts if isinstance(part, Tree)]
        rules = (node.rule for tree in trees for node in tree.nodes if node.rule != Rule.LATER)
        return FormSign(Finding.of(proof), None, Counter(map(str, rules)))


def decide_nonnegativity(X: SymmetricMatrix, tol: float, seed: int = 0) -> FormSign | None:
    """Prove that X is copositive, or that it is not.

    The result is None if the judge refuses what the search proposes. Raises ``TimeoutError``, or
    ``TooLargeError`` if the tree grows too large.
    """
    clock.check_deadline()
    factor = rounded_cholesky(X)
    if factor is not None and passes(check_above_squares, exact_rows(X), factor):
        finding = Finding(Claim.COPOSITIVE, 0.0, partial(_proof_by_squares, X, factor))
        return FormSign(finding, None, Counter([str(Rule.SQUARES)]))
    proof = _searched(X, tol, seed)
    return None if proof is None else FormSign.of(proof)


def _searched(X: SymmetricMatrix, tol: float, seed: int) -> MatrixProof | None:
    """Return a checked proof by the search; for inexact data, one without room if that is quick."""
    form = _ScaledForm(X, np.random.default_rng(seed))
    if X.kind == "rational":
        return form.decide(room=0.0)
    stopwatch = clock.Stopwatch()
    proof = form.decide(room=tol)
    if proof is None or proof.claim == Claim.NOT_COPOSITIVE:
        return proof
    seconds = max(EXACT_TIMES * stopwatch.seconds, EXACT_SECONDS)
    with suppress(TimeoutError, TooLargeError), clock.within(seconds):
        exact = form.decide(room=0.0)
        if exact is not None and exact.claim == Claim.COPOSITIVE:
            return exact
    return proof


def rounded_cholesky(X: SymmetricMatrix) -> GridFactor | None:
    """Propose a factor whose product is below X in every entry, if X is definite with room.

    Let Y be X in units that are powers of two, and L L' = Y - d E. The diagonal of Y is below 4, so
    a row of L is shorter than 2. Rounding L to a grid then moves each entry of L L' by at most
    2 sqrt(n) steps, and d is chosen larger.
    """
    n = len(X)
    units = rationals.power_of_two(Scaled.of(X).units)
    step = 2.0**-CHOLESKY_BITS
    d = 4 * np.sqrt(n) * step
    afford(n, PRODUCT)
    try:
        L = np.linalg.cholesky(Scaled(X, units).values - d)
    except np.linalg.LinAlgError:
        return None
    whole = np.rint(L / step).astype(np.int64)
    rows = [list(map(fmpz, row.tolist())) for row in in_time(whole)]
    return GridFactor(rationals.vector(step * units), rows)


def _proof_by_squares(X: SymmetricMatrix, factor: GridFactor) -> MatrixProof:
    """Write out that proof, as a tree whose one case is closed by the factor's squares."""
    n = len(X)
    entries = exact_entries(X)
    scale, form = at_unit_diagonal(entries)
    shift = SQUARES_BITS - CHOLESKY_BITS
    V = [[int(entry) << shift for entry in column] for column in zip(*factor.rows)]
    tree = Tree(range(n), [Node((), Rule.SQUARES, V)])
    return MatrixProof(Claim.COPOSITIVE, entries, (), Copositive(range(n), scale, form, [tree]))


class UnitForm(NamedTuple):
    """The matrix with entries s_i s_j Y_ij, for the ``scale`` s and the ``form`` Y."""

    scale: list[Rational]
    form: Table


def at_unit_diagonal(X: Table) -> UnitForm:
    """Scale a rational matrix by powers of two, so that its diagonal is between 1 and 4.

    >>> at_unit_diagonal(rationals.table([[100, 8], [8, 0.25]]))
    UnitForm(scale=[8, 1/2], form=[[25/16, 2], [2, 1]])
    """
    values = np.nan_to_num([list(map(rationals.nearest, row)) for row in in_time(X)])
    units = Scaled.of(SymmetricMatrix(values, "float")).units
    scale = rationals.vector(rationals.power_of_two(units))
    form = [[entry / (s * t) for t, entry in zip(scale, row)] for s, row in zip(scale, in_time(X))]
    return UnitForm(scale, form)


class _ScaledForm:
    """A matrix X with its exact form Y at unit diagonal, which the search takes."""

    def __init__(self, X: SymmetricMatrix, rng: np.random.Generator) -> None:
        self._rng = rng
        self._entries = exact_entries(X)
        self._has_diagonal = X.values.diagonal() > 0
        self._scale, self._Y = at_unit_diagonal(self._entries)

    def decide(self, room: float) -> MatrixProof | None:
        """Decide the form with its entries raised by ``room``; None if the judge refuses."""
        try:
            proof = self._copositive(room)
        except Violated as violation:
            proof = self._refutation(violation.vector)
        return proof if holds(proof) else None

    def _copositive(self, room: float) -> MatrixProof:
        """Propose a proof that the raised form is copositive, or raise ``Violated``."""
        form = self._Y
        parts: list[Part | Tree] = []
        if room > 0:
            form = with_room(self._Y, room, self._has_diagonal)
            parts = self._nearly_semidefinite(form, room)
        if not parts:
            parts = prove(form, self._rng)
        witness = Copositive(range(len(form)), self._scale, form, parts)
        return MatrixProof(Claim.COPOSITIVE, self._entries, (), witness, rationals.rational(room))

    def _nearly_semidefinite(self, raised: Table, room: float) -> list[Part | Tree]:
        """Return the identity in which the room absorbs a square root's rounding, if it does.

        This proves a singular semidefinite form whose entries were rounded.
        """
        n = len(raised)
        values = np.array([clipped(row) for row in in_time(self._Y)])
        afford(n)
        if abs(np.linalg.eigvalsh(values)[0]) > n * room:
            return []
        variables = [(i,) for i in range(n)]
        part = Part(range(n), squares=rounded_squares((), variables, square_root(values)))
        return [part] if passes(check_identity, raised, part) else []

    def _refutation(self, violating: Mapping[int, int]) -> MatrixProof:
        """Scale a violating vector to a largest entry of 1, in floats if it still violates then."""
        rows = list(violating)
        x = [violating[i] / self._scale[i] for i in rows]
        largest = max(x)
        exact = [entry / largest for entry in x]
        rounded = rationals.vector(rationals.floats(exact))
        shown = rounded if self._value(rows, rounded) < 0 else exact
        return MatrixProof(Claim.NOT_COPOSITIVE, self._entries, [Columns(rows, [ONE], [shown])])

    def _value(self, rows: list[int], x: list[Rational]) -> Rational:
        """Return x'Xx, for a vector that is given on some rows."""
        total = ZERO
        for i, x_i in zip(in_time(rows), x):
            total += x_i * sum(self._entries[i][j] * x_j for j, x_j in zip(rows, x))
        return total
