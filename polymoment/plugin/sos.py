"""Ranks and minimizers from a problem that the SumOfSquares package has solved."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Monomial, from_exponents, times
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import rational
from polymoment.algebra.symbolic import numeric
from polymoment.assembly.plan import Options
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.rank import Flatness, RankRule
from polymoment.atoms.table import MomentTable
from polymoment.errors import InputError
from polymoment.local.incumbents import NEAR, TIE
from polymoment.model.atomic import sorting
from polymoment.model.sequences import MomentSequence, computed
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.rewriting.objective import Objective
from polymoment.search.ledger import pursue
from polymoment.search.minimize.state import Search
from polymoment.search.minimize.strategies import BOUNDS
from polymoment.settings import Settings, require_integer

#: Entries of the dual that stand for one moment must agree to this fraction of the largest,
#: and a minimizer's value must agree with the relaxation's to this fraction of its size.
AGREEMENT = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class SOSMoments:
    """The moment side of a solved sum-of-squares problem.

    Attributes
    ----------
    minimizers
        The atoms that passed the checks, one per row; empty if the moments give none.
    """

    moments: MomentSequence
    flatness: Flatness
    minimizers: Floats

    def __repr__(self) -> str:
        return f"SOSMoments(ranks={self.flatness.ranks}, points={len(self.minimizers)})"


def from_sos(
    solved: Any,
    K: SemialgebraicSet,
    objective: Any = None,
    *,
    rank_rule: RankRule | None = None,
    seed: int = 0,
) -> SOSMoments:
    """Read the moments off a solved ``SOSConstraint``, or a solved ``poly_opt_prob``.

    Parameters
    ----------
    K
        The set that the problem was stated on; it fixes the order of the coordinates.
    objective
        If given, the points are refined to machine precision, and kept only if they meet
        a lower bound that is proved at the same order.
        On all of R^n, an ``SOSConstraint``'s own polynomial serves.
        Otherwise the points are kept if the moments are flat.
    """
    table, rng = (
        _table(solved, require_set(K)),
        np.random.default_rng(require_integer("seed", seed, 0)),
    )
    frame, matrices = Frame.identity(table.n), MomentMatrices(table)
    f = UNIT.scaled(0) if objective is None else K.core.reader.read(objective)
    if objective is None and hasattr(solved, "Qval") and not K.constraints:
        f = _sum_of_squares(solved, K)
    goal, flatness = Objective.read(f, K, 1), matrices.flatness(K.shift, rank_rule)
    options = Options(goal.model().symbolic.min_order)
    settings = Settings(max_order=max(table.degree // 2, options.order), seed=seed)
    search = Search.open(goal, options, settings, AGREEMENT, rank_rule)
    ledger, points = search.ledger, search.points
    points.move_to(frame)
    value, kept = table.integral(numeric(f)) / table[()] if f.terms else 0.0, []
    if f.terms or matrices.flatness(1, rank_rule).is_flat:
        atoms = next(matrices.candidates(rng, rank_rule), None)
        for start in () if atoms is None else atoms.points:
            found = points.add(start, value + ledger.gap(value))
            if found and np.abs(found[1] - start).max() <= NEAR * max(1, np.abs(start).max()):
                kept = list(points.found)
            points.found = list(kept)
    if kept and f.terms:  # The other solver's value is no bound, so one is proved here.
        pursue(ledger, search, BOUNDS)
    points.found = [(v, x) for v, x in kept if not f.terms or ledger.meets(v)]
    minimizers = points.optimal(ledger.gap(value) / TIE)
    sequence = computed(table, frame, K.variables)
    return SOSMoments(sequence, flatness, minimizers[sorting(minimizers)])


def _sum_of_squares(constraint: Any, K: SemialgebraicSet) -> Polynomial:
    basis = [K.core.numeric(monomial) for monomial in constraint.b_sym]
    gram = np.ndenumerate(np.array(constraint.Qval, dtype=float).reshape(len(basis), -1))
    return Polynomial.sum((basis[i] * basis[j]).scaled(rational(c)) for (i, j), c in gram)


def _table(solved: Any, K: SemialgebraicSet) -> MomentTable:
    """Match the dual's entries to monomials by exponent, never by position."""
    if hasattr(solved, "pic_const"):
        constraint, symbols, exponents = solved.pic_const, solved.symbols, solved.basis.monoms
    elif hasattr(solved, "add_sos_constraint") and solved.constraints:
        # poly_opt_prob keeps no constraint objects; its main one is added last.
        constraint, symbols = list(solved.constraints.values())[-1], sorted(K.variables, key=str)
        exponents = _dense_basis(len(symbols), constraint.size[0])
    else:
        raise InputError(f"expected an SOSConstraint or an SOSProblem, not {type(solved).__name__}")
    if set(symbols) != set(K.variables):
        raise InputError(f"the constraint is in {symbols}, but K is in {list(K.variables)}")
    if constraint.dual is None:
        raise InputError("the problem has not been solved yet, or was solved without duals")
    order = [symbols.index(v) for v in K.variables]
    basis = [from_exponents(e[k] for k in order) for e in exponents]
    dual = np.array(constraint.dual, dtype=float).reshape(len(basis), len(basis))
    found: dict[Monomial, list[float]] = {}
    for (i, j), entry in np.ndenumerate(dual):
        found.setdefault(times(basis[i], basis[j]), []).append(entry)
    if max(map(np.ptp, found.values())) > AGREEMENT * np.abs(dual).max():
        raise InputError(_UNKNOWN_BASIS)
    values = {m: float(np.mean(entries)) for m, entries in found.items()}
    return MomentTable(len(symbols), max(map(len, values)), values)


_UNKNOWN_BASIS = (
    "the last constraint's dual is not a moment matrix in K's variables: pass the "
    "SOSConstraint itself, or call poly_opt_prob without sparse=True"
)


def _dense_basis(n: int, size: int) -> list[tuple[int, ...]]:
    from SumOfSquares import Basis

    degree = next(d for d in range(size + 1) if math.comb(n + d, d) >= size)
    if math.comb(n + degree, degree) != size:
        raise InputError(_UNKNOWN_BASIS)
    return list(Basis.from_degree(n, degree).monoms)
