"""Steps that put a case into a box, each already accepted by the judge."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from flint import fmpq_mat, fmpq_poly

from polymoment.algebra.box import ROOT_SLACK, Propagator, ellipsoid
from polymoment.algebra.rationals import (
    INF,
    ZERO,
    Rational,
    above,
    below,
    nearest,
    rational,
    simplest,
)
from polymoment.algebra.sides import Side
from polymoment.algebra.squares import weighted_squares
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number, Poly
from polymoment.judge.polynomials.bounds import Case, apply

#: Checking a bound reads the whole constraint, so one with more terms times variables is left out.
MAX_WORK = 50_000


class Chain:
    """The steps of a proof so far, the cases that they leave open, and a bound for all the rest."""

    def __init__(self, case: Case) -> None:
        self.open, self.ceiling = [case], INF
        self.steps: list[st.Inference] = []

    @property
    def case(self) -> Case:
        """The case that the next step acts on."""
        return self.open[-1]

    def add(self, *steps: st.Inference, enough: Number = INF) -> bool:
        """Take the step with the best bound by the judge, or the first whose bound is enough."""
        rulings = []
        for step in steps:
            with suppress(Invalid):
                rulings.append((*apply(self.case, step), step))
                if rulings[-1][0] >= enough:
                    break
        if rulings:
            bound, cases, step = max(rulings, key=lambda ruling: ruling[0])
            self.open[-1:], self.ceiling = cases[::-1], min(self.ceiling, bound)
            self.steps.append(step)
        return bool(rulings)

    def copy(self) -> Chain:
        """Return a chain that can go its own way."""
        other = Chain(self.case)
        other.open, other.ceiling, other.steps = list(self.open), self.ceiling, list(self.steps)
        return other

    @property
    def box(self) -> list[list[float]]:
        """The lower and the upper bounds, rounded outwards."""
        return [
            [below(low) for low, _ in self.case.box],
            [above(high) for _, high in self.case.box],
        ]

    @property
    def is_bounded(self) -> bool:
        """Whether the box is."""
        return self.case.is_empty or bool(np.isfinite(self.box).all())


def usable_facts(case: Case) -> list[dict[tuple[int, ...], float]]:
    """List the facts in floats; those that propagation leaves out are empty."""
    scalars = (g[0][0] if len(g) == 1 else {} for g in case.facts)
    small = (p if len(p) * len({i for m in p for i in m}) <= MAX_WORK else {} for p in scalars)
    return [{m: nearest(c) for m, c in p.items() if not m or m[0] >= 0} for p in small]


def narrow(chain: Chain) -> Chain:
    """Bound the variables by roots, by ellipsoids and by interval propagation."""
    for k, h in enumerate(chain.case.equalities):
        if len(letters := {i for m in h for i in m}) == 1 and min(letters) >= 0:
            [i], degree = letters, max(map(len, h))
            if degree > 1 and i not in chain.case.values:
                roots = fmpq_poly([h.get((i,) * d, ZERO) for d in range(degree + 1)]).roots()
                chain.add(st.Roots(i, sorted(v for v, count in roots for _ in range(count)), k))
    facts = usable_facts(chain.case)
    for k, terms in enumerate(facts):
        for step in _ellipsoid_steps(chain, k, ellipsoid(terms)):
            chain.add(step)

    def accept(k: int, i: int, side: int, value: float, wide: float) -> float | None:
        error = abs(wide - value)
        for bound in (
            simplest(value, error),
            simplest(wide, error / 2),
            wide + ROOT_SLACK * (2 * side - 1) * abs(wide),
        ):
            if chain.add(
                st.Narrow(
                    i, Side(side), bound if isinstance(bound, Rational) else rational(bound), k
                )
            ):
                return (below, above)[side](chain.case.box[i][side])
        return None

    if not chain.case.is_empty:
        Propagator(facts).narrow(chain.box, accept)
    return chain


def _ellipsoid_steps(
    chain: Chain, k: int, extent: dict[int, tuple[float, float]]
) -> Iterator[st.Tighten]:
    """For g = c + b'x - x'Qx, each +-x_i - m g is a constant plus m (x - z)'Q(x - z)."""
    letters, box = list(extent), chain.case.box
    wanted = [
        i for i, (_, radius) in extent.items() if nearest(box[i][1] + -box[i][0]) > 4 * radius > 0
    ]
    if not wanted:
        return
    g: Poly = chain.case.fact(k)
    Q = [[-g.get((min(i, j), max(i, j)), ZERO) / (2 - (i == j)) for j in letters] for i in letters]
    if (squares := weighted_squares(Q)) is None or len(squares) < len(letters):
        return
    inverse, rows = fmpq_mat(Q).inv(), [(0, ()), *((0, (i,)) for i in letters)]
    V = fmpq_mat([list(map(rational, v)) for _, v in squares])
    for i, side in ((i, side) for i in wanted for side in Side):
        (centre, radius), sign, place = extent[i], 1 - 2 * side, letters.index(i)
        if not 0 < (guess := nearest(inverse[place, place]) / (2 * radius)) < math.inf:
            continue
        m = simplest(guess, guess * ROOT_SLACK)
        z = inverse * fmpq_mat([[(g.get((j,), ZERO) - sign * (j == i) / m) / 2] for j in letters])
        vectors = [[-shift, *v] for shift, v in zip((V * z).entries(), V.tolist())]
        gram = st.Gram([m * rational(w) for w, _ in squares], vectors)
        identity = st.Identity(ZERO, squares=[st.Squares((), rows, gram)], products=[(m, (k,))])
        yield st.Tighten(i, side, simplest(centre - sign * radius * 1.001, radius / 2000), identity)
