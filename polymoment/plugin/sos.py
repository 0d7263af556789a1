"""Ranks and minimizers from a problem that the SumOfSquares package has solved.

That package solves for a Gram matrix. The dual of its semidefinite constraint is a moment matrix,
from which we extract atoms as from one of our own. The other solver's value proves nothing, so an
atom counts as a minimizer only if it meets a lower bound that is proved here, or, without an
objective, if the moments are flat.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Monomial, from_exponents, times
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import rational
from polymoment.algebra.symbolic import numeric
from polymoment.assembly.options import Options
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.flatness import Flatness
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import MomentTable
from polymoment.errors import InputError
from polymoment.local.incumbents import NEAR, TIE, Valued
from polymoment.model.atomic import sorting
from polymoment.model.sequences import MomentSequence, computed
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.rewriting.objective import Objective
from polymoment.search.minimize.state import Search
from polymoment.search.minimize.strategies import BOUNDS
from polymoment.search.strategy import pursue
from polymoment.settings import Settings, require_integer

#: Entries of the dual that stand for one moment must agree to this fraction of the largest,
#: and a minimizer's value must agree with the relaxation's to this fraction of its size.
AGREEMENT = 1e-5
_UNKNOWN_BASIS = (
    "the last constraint's dual is not a moment matrix in K's variables: pass the "
    "SOSConstraint itself, or call poly_opt_prob without sparse=True"
)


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
    table = _moment_table(_gram_constraint(solved, require_set(K)), K)
    rng = np.random.default_rng(require_integer("seed", seed, 0))
    f = _objective(solved, K, objective)
    search = _open_search(f, K, table, rank_rule, seed)
    matrices = MomentMatrices(table)
    flatness = matrices.flatness(K.shift, rank_rule)
    starts = np.zeros((0, table.n))
    has_objective = bool(f.terms)
    if has_objective or matrices.flatness(1, rank_rule).is_flat:
        atoms = next(matrices.candidates(rng, rank_rule), None)
        if atoms is not None:
            starts = atoms.points
    value = table.integral(numeric(f)) / table[()] if has_objective else 0.0
    minimizers = _minimizers(search, starts, value, has_objective)
    moments = computed(table, Frame.identity(table.n), K.variables)
    return SOSMoments(moments, flatness, minimizers[sorting(minimizers)])


def _objective(solved: Any, K: SemialgebraicSet, given: object) -> Polynomial:
    """Return the polynomial that was minimised, up to a constant; zero if it is not known."""
    if given is not None:
        return K.core.reader.read(given)
    if not hasattr(solved, "Qval") or K.constraints:
        return Polynomial({})
    # On all of R^n, the sum of squares b'Qb is the objective less its bound.
    basis = [K.core.numeric(monomial) for monomial in solved.b_sym]
    gram = np.array(solved.Qval, dtype=float).reshape(len(basis), len(basis))
    return Polynomial.sum(
        (basis[i] * basis[j]).scaled(rational(entry)) for (i, j), entry in np.ndenumerate(gram)
    )


def _open_search(
    f: Polynomial, K: SemialgebraicSet, table: MomentTable, rule: RankRule | None, seed: int
) -> Search:
    """Prepare to minimise f in the user's own coordinates, up to the order of the moments."""
    goal = Objective.read(f, K, sign=1)
    options = Options(goal.model().symbolic.min_order)
    settings = Settings(max_order=max(table.degree // 2, options.order), seed=seed)
    search = Search.open(goal, options, settings, AGREEMENT, rule)
    search.points.move_to(Frame.identity(table.n))
    return search


def _minimizers(search: Search, atoms: Floats, value: float, has_objective: bool) -> Floats:
    """Refine atoms, and keep those that stay near and that meet a proved bound.

    ``value`` is the objective's integral by the other solver's moments.
    """
    ledger = search.ledger
    incumbents = search.points
    for atom in atoms:
        before = list(incumbents.found)
        refined = incumbents.add(atom, value + ledger.gap(value))
        if refined is None or not _is_near(refined.point, atom):
            incumbents.found = before  # A point elsewhere is none that the moments gave.
    from_atoms = list(incumbents.found)
    if from_atoms and has_objective:
        pursue(ledger, search, BOUNDS)
        from_atoms = [Valued(v, point) for v, point in from_atoms if ledger.meets(v)]
    incumbents.found = from_atoms
    # Dividing by TIE makes every value within the whole gap a tie.
    return incumbents.optimal(ledger.gap(value) / TIE)


def _is_near(point: Floats, atom: Floats) -> bool:
    return np.abs(point - atom).max() <= NEAR * max(1, np.abs(atom).max())


class _GramConstraint(NamedTuple):
    """A PICOS constraint on a Gram matrix, with the exponents of each row in some symbols."""

    constraint: Any
    symbols: list[sympy.Symbol]
    exponents: Sequence[tuple[int, ...]]


def _gram_constraint(solved: Any, K: SemialgebraicSet) -> _GramConstraint:
    """Find the semidefinite constraint in an ``SOSConstraint`` or an ``SOSProblem``."""
    if hasattr(solved, "pic_const"):
        return _GramConstraint(solved.pic_const, solved.symbols, solved.basis.monoms)
    if not hasattr(solved, "add_sos_constraint") or not solved.constraints:
        raise InputError(f"expected an SOSConstraint or an SOSProblem, not {type(solved).__name__}")
    # poly_opt_prob keeps no constraint objects. It adds its main one last, and sorts its symbols.
    *_, constraint = solved.constraints.values()
    symbols = sorted(K.variables, key=str)
    size, _ = constraint.size
    return _GramConstraint(constraint, symbols, _dense_basis(len(symbols), size))


def _dense_basis(n: int, size: int) -> list[tuple[int, ...]]:
    """List all monomials up to the degree at which there are so many, as SumOfSquares does."""
    from SumOfSquares import Basis

    for degree in range(size + 1):
        if math.comb(n + degree, degree) == size:
            return list(Basis.from_degree(n, degree).monoms)
    raise InputError(_UNKNOWN_BASIS)


def _moment_table(gram: _GramConstraint, K: SemialgebraicSet) -> MomentTable:
    """Read the moments off the constraint's dual, matching them by exponent and not by position."""
    if set(gram.symbols) != set(K.variables):
        raise InputError(f"the constraint is in {gram.symbols}, but K is in {list(K.variables)}")
    if gram.constraint.dual is None:
        raise InputError("the problem has not been solved yet, or was solved without duals")
    places = [gram.symbols.index(variable) for variable in K.variables]
    basis = [from_exponents(exponents[k] for k in places) for exponents in gram.exponents]
    dual = np.array(gram.constraint.dual, dtype=float).reshape(len(basis), len(basis))
    entries: dict[Monomial, list[float]] = {}
    for (i, j), entry in np.ndenumerate(dual):
        entries.setdefault(times(basis[i], basis[j]), []).append(entry)
    disagreement = max(np.ptp(values) for values in entries.values())
    if disagreement > AGREEMENT * np.abs(dual).max():
        raise InputError(_UNKNOWN_BASIS)
    moments = {monomial: float(np.mean(values)) for monomial, values in entries.items()}
    degree = max(map(len, moments))
    return MomentTable(len(K.variables), degree, moments)
