"""Choose where to split a box.

The relaxation errs where its unknown for t_i t_j differs from that product, and where a discrete
variable lies between its values. Each error is laid to the variables concerned. The box is split
in the variable whose error promises the largest gain in the bound, going by what earlier splits of
it have gained (its *pseudocost*).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.monomials import is_exact
from polymoment.algebra.sides import Side
from polymoment.judge.polynomials.cases import Case
from polymoment.search.minimize.branching.nodes import (
    INTEGRAL,
    Cause,
    Discrete,
    Node,
    ProductSplit,
    ValueSplit,
)
from polymoment.search.minimize.branching.pool import Box, Cube, Pool
from polymoment.search.minimize.branching.simplex import Start

#: A box is split at the relaxation's point, but no nearer to a side than this share of its width.
MARGIN = 0.2
#: Sides narrower than this share of their place are not split: floats could not resolve them.
NARROWEST = 1e-9
#: A product that errs by less than this on the unit cube is right, as far as the solver can tell.
LEAST_ERROR = 1e-9
#: A product that no binding row holds still counts with this share of the largest weight.
LEAST_WEIGHT = 1e-3
#: And with this much if no product has any weight, as where only a feasible point is sought.
TINY_WEIGHT = 1e-12
#: The average pseudocost counts, for each variable, as this share of a typical one's experience.
PRIOR_SHARE = 0.1


class Optimum(NamedTuple):
    """The solution of a box's linear program, with the ``point`` and ``weights`` of the simplex."""

    cube: Cube
    point: Floats
    weights: Floats

    @property
    def t(self) -> Floats:
        """The variables on the unit cube."""
        return self.point[1 : 1 + len(self.cube.origin)]

    @property
    def x(self) -> Floats:
        """The variables on the box."""
        return self.cube.origin + self.cube.width * self.t


class Pseudocosts:
    """For each variable, how much the bound has gained for each unit of error that was split."""

    def __init__(self, n: int) -> None:
        self._gains = np.zeros(n)
        self._errors = np.zeros(n)

    def learn(self, cause: Cause, gain: float) -> None:
        """Note what a split has gained. An infinite gain counts as just removing the error."""
        self._gains[cause.variable] += gain if gain < math.inf else cause.error
        self._errors[cause.variable] += cause.error

    def expected_gains(self, errors: Floats) -> Floats:
        """Predict each variable's gain from a split; without experience, at the average rate."""
        average = 1.0
        if self._gains.sum() > 0:
            average = self._gains.sum() / self._errors.sum()
        prior = 1.0
        if self._errors.any():
            prior = PRIOR_SHARE * self._errors[self._errors > 0].mean()
        return errors * (self._gains + average * prior) / (self._errors + prior)


class Splitter:
    """Gives a node its children, or leaves it without any if no split could help."""

    def __init__(self, case: Case, pool: Pool, discrete: Discrete, root: Box) -> None:
        self.pseudocosts = Pseudocosts(pool.n)
        self._pairs = pool.pairs
        self._nonlinear = np.unique(pool.pairs)
        self._discrete = discrete
        self._root = root
        #: The variables of each equality that says that a product vanishes.
        self._vanishing: dict[int, list[int]] = {}
        for k, h in enumerate(case.equalities):
            if len(h) == 1:
                [monomial] = h
                if is_exact(monomial) and len(set(monomial)) > 1:
                    self._vanishing[k] = sorted(set(monomial))

    def errors(self, optimum: Optimum) -> Floats:
        """Return for each variable how much the relaxation errs in it. All zero means feasible."""
        t = optimum.t
        n = len(t)
        i, j = self._pairs.T
        gaps = np.abs(optimum.point[n + 1 :] - t[i] * t[j])
        gaps[gaps <= LEAST_ERROR] = 0.0
        weights = optimum.weights[n + 1 :]
        gaps *= weights + LEAST_WEIGHT * weights.max(initial=0.0) + TINY_WEIGHT
        errors = (np.bincount(i, gaps, n) + np.bincount(j, gaps, n)).astype(float)

        widths = np.abs(optimum.cube.width)
        heaviest = TINY_WEIGHT + optimum.weights.max()
        for k, distance in self._discrete.distances(optimum.x, widths):
            errors[k] += errors.max() + distance * heaviest  # It comes before every product.
        errors[widths <= NARROWEST * np.abs(optimum.cube.origin)] = 0.0
        return errors

    def split(self, node: Node, x: Floats, errors: Floats, start: Start) -> None:
        """Split by a product that should vanish at x and does not, or else by the best variable."""
        equality = self._most_violated_product(x)
        if equality is not None:
            self._split_product(node, equality, start)
            return
        scores = self.pseudocosts.expected_gains(errors) * np.sqrt(self._shares_of_root(node))
        if not scores.max(initial=0.0) > 0:
            self._zoom(node, x, start)
            return
        i = int(scores.argmax())
        value = split_value(float(x[i]), node.box[Side.LOWER][i], node.box[Side.UPPER][i])
        self._split_variable(node, i, value, start)
        for child in node.children:
            child.cause = Cause(i, errors[i])

    def split_blindly(self, node: Node, afresh: Start) -> None:
        """Split a box whose linear program gave no bound, and start its children afresh.

        The usual cause is a variable of a product that lacks a side, so that gets a sign.
        """
        lower, upper = np.array(node.box)
        for i in self._nonlinear.tolist():
            if lower[i] < 0 < upper[i] and upper[i] - lower[i] == math.inf:
                self._split_variable(node, i, 0.0, afresh)
                return

    def _zoom(self, node: Node, x: Floats, start: Start) -> None:
        """Split the widest side of a box whose relaxation seems exact, and yet gave no good point.

        Then x violates a constraint by less than the solver sees at this box's scale, as the origin
        does x^2 + y^2 >= 1e-10. In a smaller box it will see that.
        """
        lower, upper = np.array(node.box)
        is_resolved = upper - lower > NARROWEST * np.abs(x)
        shares = np.where(is_resolved, self._shares_of_root(node), 0.0)[self._nonlinear]
        if shares.max(initial=0.0) > NARROWEST and np.isfinite(node.box).all():
            i = int(self._nonlinear[shares.argmax()])
            self._split_variable(node, i, split_value(float(x[i]), lower[i], upper[i]), start)

    def _most_violated_product(self, x: Floats) -> int | None:
        """Return the vanishing product whose smallest factor is largest, unless all do vanish."""
        smallest = {k: np.abs(x[variables]).min() for k, variables in self._vanishing.items()}
        violated = [k for k, size in smallest.items() if size > INTEGRAL]
        return max(violated, key=lambda k: smallest[k], default=None)

    def _shares_of_root(self, node: Node) -> Floats:
        """Return each side's share of its width at the root, so that none is split for ever."""
        with np.errstate(invalid="ignore"):
            [own] = np.diff(node.box, axis=0)
            [whole] = np.diff(self._root, axis=0)
            return np.where(np.isfinite(whole), own / np.maximum(whole, np.finfo(float).tiny), 1.0)

    def _split_product(self, node: Node, equality: int, start: Start) -> None:
        """Make one child for each variable of a vanishing product, in which that is zero."""
        lower, upper = node.box
        node.split = ProductSplit(equality)
        for i in self._vanishing[equality]:
            # If zero lies outside the box, the sides cross, and the child is empty.
            sides = {Side.LOWER: max(0.0, lower[i]), Side.UPPER: min(0.0, upper[i])}
            node.children.append(self._child(node, i, sides, start))

    def _split_variable(self, node: Node, i: int, value: float, start: Start) -> None:
        """Make the children below and above a value; a discrete variable splits in a gap."""
        lower, upper = node.box
        if i in self._discrete.values:
            listed = self._discrete.values[i]
            k = int(np.clip(np.searchsorted(listed, value), 1, len(listed) - 1))
            value = float(listed[k - 1] + listed[k]) / 2
        following = value
        if i in self._discrete.integers:
            value = min(float(math.floor(value)), upper[i] - 1)
            following = value + 1
            if value < lower[i] or following == value:  # One value is left, or floats have no next.
                return
        node.split = ValueSplit(i, value)
        node.children = [
            self._child(node, i, {Side.UPPER: value}, start),
            self._child(node, i, {Side.LOWER: following}, start),
        ]

    def _child(self, node: Node, i: int, sides: dict[Side, float], start: Start) -> Node:
        """Return the part of a node in which one variable has some new sides."""
        box = [list(ends) for ends in node.box]
        for side, value in sides.items():
            self._discrete.move(box, i, side, value)
        return Node(box, node.bound, start, node.depth + 1, moved=[i])


def split_value(x: float, low: float, high: float) -> float:
    """Return where to split a range in which the relaxation's point is x.

    The envelopes are exact on the sides of a box, so a split at x removes the error there. A
    half-line is split twice as far from zero or its end, so that x lies in the bounded part.

    >>> split_value(4.0, 0, 10), split_value(0.1, 0, 10), split_value(4.0, 1, math.inf)
    (4.0, 2.0, 7.0)
    """
    if math.isfinite(high - low):
        margin = MARGIN * (high - low)
        return min(max(x, low + margin), high - margin)
    if low == -high:
        return 0.0
    anchor = min(max(0.0, low), high)
    reach = max(1.0, abs(x - anchor))
    return x + reach if high == math.inf else x - reach
