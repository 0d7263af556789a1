"""The dual question: is x'Xx nonnegative for every x >= 0?"""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
from flint import fmpq

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options
from cpcone_ext.problems.certificate import Certificate
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import Copositivity, CopositivityStatus
from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time
from polymoment.extension import limited
from polymoment.judge.orthant.copositive import check_identity
from polymoment.judge.orthant.statements import Columns, Copositive, MatrixProof, Part, Table, Tree
from polymoment.judge.orthant.verify import holds
from polymoment.judge.rules import passes
from polymoment.orthant.copositive.form import Violated, clipped
from polymoment.orthant.copositive.tree import prove, with_room
from polymoment.orthant.cost import afford
from polymoment.orthant.factors.rotation import square_root
from polymoment.orthant.matrix import (
    SymmetricMatrix,
    default_tolerance,
    exact_entries,
)
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.identities import rounded_squares

#: The default ``tol``: floats that are copositive but for rounding count as copositive.
TOLERANCE = 1e-12
#: Rounded entries that are copositive with room are tried without it for this many times as long,
#: and for at least these seconds. Rounding can turn a short proof into an endless one.
EXACT_TIMES, EXACT_SECONDS = 3, 1.0


def check_copositive(
    X: Any,
    *,
    tol: float | None = None,
    solver: str | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Copositivity:
    """Prove a matrix copositive, or find a nonnegative x with x'Xx < 0.

    Parameters
    ----------
    tol
        Floats and decimals within ``tol`` of a copositive matrix, at unit diagonal, count as
        copositive with ``exact`` false. The default is 1e-12, or more for entries rounded more
        coarsely. Rationals are decided exactly.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`polymoment.Settings`. No relaxation is solved, so only ``time_limit`` and
        ``seed`` matter.

    Examples
    --------
    >>> check_copositive([[1, -2], [-2, 1]]).vector.tolist()
    [1.0, 1.0]
    """
    settings = pm.Settings(solver, max_order, time_limit, seed, memory_limit)
    labels, cause = None, ""
    try:
        with limited(settings):
            labels = (matrix := as_matrix(X, name="X")).labels
            tol = options.tolerance(tol, default_tolerance(matrix.rounding, TOLERANCE))
            with options.threads(len(matrix)):
                proof = _decided(matrix, tol, settings)
            if proof is not None:
                return _result(proof, labels)
            cause = "the verifier refused what the search proposed; try another seed"
    except TimeoutError:
        cause = options.time_is_up(settings)
    except pm.TooLargeError as error:
        cause = str(error)
    reason = f"no violating vector was found, and not every case was excluded: {cause}"
    return Copositivity(reason=reason, labels=labels)


def _decided(matrix: SymmetricMatrix, tol: float, settings: pm.Settings) -> MatrixProof | None:
    """Return a checked proof. Rounded entries are decided with room, and then as they stand."""
    scale = rationals.vector(rationals.power_of_two(Scaled.of(matrix).units))
    entries, rng = exact_entries(matrix), np.random.default_rng(settings.seed)
    Y = [[v / (s * t) for t, v in zip(scale, row)] for s, row in zip(scale, in_time(entries))]

    def checked(room: float) -> MatrixProof | None:
        form = with_room(Y, room, matrix.values.diagonal() > 0) if room else Y
        try:
            parts = (room and _nearly_semidefinite(Y, form, room)) or prove(form, rng)
            witness = Copositive(range(len(Y)), scale, form, parts)
            proof = MatrixProof("copositive", entries, (), witness, rationals.rational(room))
        except Violated as found:
            proof = _refutation(entries, {i: v / scale[i] for i, v in found.vector.items()})
        return proof if holds(proof) else None

    if clock.is_up():
        raise TimeoutError
    stopwatch, proof = clock.Stopwatch(), checked(0.0 if matrix.kind == "rational" else tol)
    if proof is not None and proof.tolerance:
        with (
            suppress(TimeoutError, pm.TooLargeError),
            clock.within(max(EXACT_TIMES * stopwatch.seconds, EXACT_SECONDS)),
        ):
            return exact if (exact := checked(0.0)) and exact.witness else proof
    return proof


def _nearly_semidefinite(Y: Table, form: Table, room: float) -> list[Part | Tree]:
    """Return the identity in which the room absorbs the rounding of a square root, if it does."""
    values = np.array([clipped(row) for row in in_time(Y)])
    afford(len(values))
    if abs(np.linalg.eigvalsh(values)[0]) > len(values) * room:
        return []
    squares = rounded_squares((), [(i,) for i in range(len(Y))], square_root(values))
    part = Part(range(len(Y)), 0, squares)
    return [part] if passes(check_identity, form, part) else []


def _refutation(entries: Table, x: dict[int, Rational]) -> MatrixProof:
    """Scale a violating vector to a largest entry of 1, in floats if it still violates then."""
    exact = [v / largest for largest in [max(x.values())] for v in x.values()]
    rounded = rationals.vector(rationals.floats(exact))
    value = sum(
        a * sum(b * entries[i][j] for j, b in zip(x, rounded)) for i, a in zip(in_time(x), rounded)
    )
    return MatrixProof(
        "not_copositive", entries, [Columns(list(x), [fmpq(1)], [rounded if value < 0 else exact])]
    )


def _result(proof: MatrixProof, labels: tuple[str, ...] | None) -> Copositivity:
    vector, tol = None, float(proof.tolerance)
    if proof.witness is None:
        [term], vector = proof.factorization, np.zeros(len(proof.matrix))
        vector[list(term.rows)] = rationals.floats(term.vectors[0])
        reason = "the form is negative at the nonnegative vector"
    else:
        trees = [part.steps for part in proof.witness.parts if isinstance(part, Tree)]
        rules = Counter(step.rule for steps in trees for step in steps if step.rule != "later")
        counts = ", ".join(f"{count:,} by '{rule}'" for rule, count in rules.most_common())
        reason = f"proved by excluding cases: {counts}" if rules else "proved by an identity"
    return Copositivity(
        status=CopositivityStatus(proof.claim),
        vector=vector,
        exact=not tol,
        certificate=Certificate(proof.claim, tol, proof, asked=tol),
        reason=reason + f", to {tol!r}" * bool(tol),
        labels=labels,
    )
