"""The search for a measure with given moments and at most so many atoms, such as a cubature rule.

No relaxation can count atoms, so this search is local, and its failure proves nothing. It
eliminates atoms from the smallest measure that is known, and then from random ones.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

from polymoment import clock
from polymoment.algebra.rationals import INF, floats
from polymoment.atoms.extraction import Atoms, MomentMatrices
from polymoment.atoms.node_elimination import FITS, NodeElimination, Rule, atoms_of
from polymoment.atoms.rank import RankRule, RelativeRank
from polymoment.errors import TooLargeError
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.moments.existence import Existence
from polymoment.search.strategy import Tried
from polymoment.settings import Settings

#: A random start has so many times as many unknowns as there are equations.
SURPLUS = 1.5
#: While the moments may yet be refuted, the elimination takes only this share of the time left.
TIME_SHARE = 0.5
#: An error or a singular value is put down to the data's tolerance up to so many times that.
LENIENCE = 1000
#: The bytes that the elimination holds, for each pair of given moments and each variable.
PAIR_BYTES = 100


class FewAtoms(Existence):
    """Keeps the measure with the fewest atoms, and is settled once those are at most ``most``."""

    def __init__(
        self, data: MomentData, settings: Settings, rule: RankRule | None, most: int
    ) -> None:
        super().__init__(data, settings, rule)
        self.most = most

    @property
    def is_settled(self) -> bool:
        """Whether there is a measure with few enough atoms, or a separator."""
        has_few = self.measure is not None and len(self.measure) <= self.most
        return has_few or self.proof.lower == INF

    @property
    def doubt(self) -> float:
        """The error, for a mass of one, below which floats cannot tell that a fit is wrong."""
        return max(FITS, LENIENCE * float(self.data.allowed.max(initial=0.0)) / self.data.mass)

    @cached_property
    def rank(self) -> int:
        """The numerical rank of the given moment matrix. A measure has at least so many atoms."""
        matrices = MomentMatrices(self.data.tables[0])
        return max(matrices.flatness(1, RelativeRank(min(self.doubt, 0.5))).ranks, default=0)


def eliminate_atoms(ledger: FewAtoms, starts: int) -> Tried:
    """Eliminate atoms from the best measure, if there is one, and from so many random starts."""
    data = ledger.data
    is_hopeless = ledger.rank > ledger.most
    if is_hopeless or data.region.n == 0:
        return Tried.NO
    if PAIR_BYTES * len(data.values) ** 2 * (1 + data.region.n) > ledger.settings.memory_limit:
        raise TooLargeError("eliminating atoms would need too much memory; raise memory_limit")
    with suppress(TimeoutError):
        values = floats(data.values) / data.mass
        method = NodeElimination(data.region, data.polynomials, values, data.basis, ledger.rng)
        if len(method.sample) > 0:
            _from_each_start(ledger, method, starts)
    return Tried.YES


def _from_each_start(ledger: FewAtoms, method: NodeElimination, starts: int) -> None:
    """Eliminate from one start after another; leave time for a refutation while one may come."""
    data = ledger.data
    if ledger.measure is not None:
        points = data.frame.local_points(ledger.measure.points)
        known = Atoms(points, ledger.measure.weights / data.mass)
        _eliminate(ledger, method, method.fitted(known))
    count = math.ceil(SURPLUS * len(data.values) / (1 + data.region.n))
    allowance = TIME_SHARE * clock.remaining()
    stopwatch = clock.Stopwatch()
    for _ in range(starts):
        if ledger.is_settled:
            return
        clock.check_deadline()
        rule = method.fitted(method.random_atoms(count))
        if ledger.measure is None:
            _offer(ledger, rule)
        seconds = allowance - stopwatch.seconds if ledger.measure is None else math.inf
        with clock.budget(seconds):
            _eliminate(ledger, method, rule)


def _eliminate(ledger: FewAtoms, method: NodeElimination, start: Rule) -> None:
    """Drop atoms one by one until they are few enough, and offer the fits, the smallest first."""
    rules = [start]
    while len(rules[-1].table) > ledger.most:
        rules.append(method.without_one(rules[-1]))
    for rule in reversed(rules):
        _offer(ledger, rule)


def _offer(ledger: FewAtoms, rule: Rule) -> None:
    """Submit a rule, if it fits and the ledger has no measure with as few atoms."""
    points, weights = atoms_of(rule)
    is_smaller = ledger.measure is None or len(weights) < len(ledger.measure)
    if is_smaller and rule.error <= ledger.doubt:
        ledger.offer_guesses([Atoms(points, ledger.data.mass * weights)])
