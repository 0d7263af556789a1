"""The affine change of variables x = centre + scale * u in which a problem is solved.

Moment matrices are well conditioned only when the points of interest are of size one. The change is
made in exact arithmetic, so it costs no accuracy, and it keeps degrees, so it changes no dense
relaxation's bound. It can also solve linear equalities away, which leaves fewer coordinates u than
there are variables x.

We call x the *user's* variables and u the *local* coordinates.

>>> frame = Frame.around([1000.0], [10.0])
>>> frame.to_local(Polynomial.monomial((0,))).terms
{(0,): 10, (): 1000}
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.balancing import BALANCED, SCALE_RANGE, balancing_scales
from polymoment.algebra.bases import HIGH_DEGREE, WIDEST, Line, stretched
from polymoment.algebra.box import FloatBox
from polymoment.algebra.elimination import Echelon, eliminate
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Rational, rational
from polymoment.algebra.region import Region

#: Scales keep this many bits after their first, and centres lie on the same grid, so that
#: inspection shows short fractions.
BITS = 3
#: A centre within this share of the radius from zero is not worth the terms that a shift creates.
LEAST_SHIFT = 0.25
#: Equalities between floats that cancel to this share of their size count as dependent.
DEPENDENT = rational(1e-14)


class FloatFrame(NamedTuple):
    """A frame's centre and scale, rounded to floats."""

    centre: Floats
    scale: Floats


class SolvedVariable(NamedTuple):
    """By the equality of this number, a variable is an affine ``image`` of the free variables."""

    equality: int
    variable: int
    image: Polynomial


@dataclass(frozen=True)
class Frame:
    """The coordinates u of the points x = centre + scale * u.

    Attributes
    ----------
    centre, scale
        One entry for each of the user's variables.
    solved
        The variables that have no coordinate, in the order in which they were solved for.
    spent
        The numbers of the equalities that hold for every u.
    """

    centre: tuple[Rational, ...]
    scale: tuple[Rational, ...]
    solved: tuple[SolvedVariable, ...] = ()
    spent: frozenset[int] = frozenset()

    # Choosing a frame

    @staticmethod
    def identity(n: int) -> Frame:
        """Return the frame that changes nothing."""
        return Frame((ZERO,) * n, (ONE,) * n)

    @staticmethod
    def around(centre: Iterable[float], radius: Iterable[float]) -> Frame:
        """Return a frame of short fractions whose unit box is near centre +- radius."""
        centres = []
        scales = []
        for c, r in zip(centre, radius):
            r = float(np.clip(r, *SCALE_RANGE))
            step = 2.0 ** (math.floor(math.log2(r)) - BITS)
            scales.append(round(r / step) * rational(step))
            if abs(c) > LEAST_SHIFT * r:
                centres.append(round(c / step) * rational(step))
            else:
                centres.append(ZERO)
        return Frame(tuple(centres), tuple(scales))

    @staticmethod
    def fitting(region: Region, others: Sequence[Polynomial], shift: bool = True) -> Frame:
        """Fit a region's box. Where it has none, balance its coefficients and those of ``others``.

        Without ``shift`` the centre stays at zero, so that every polynomial keeps its monomials.
        """
        lower, upper = region.box
        origin = np.zeros(region.n)
        is_bounded = np.isfinite(lower) & np.isfinite(upper)
        centre = np.clip(origin, lower, upper)
        centre[is_bounded] = (lower[is_bounded] + upper[is_bounded]) / 2
        radius = np.ones(region.n)
        if not is_bounded.all():
            shifted = Frame.around(centre if shift else origin, radius)
            centre = np.where(is_bounded, centre, shifted.floats.centre)
            # The constant term of an objective says nothing of where its minimizers lie.
            polynomials = [shifted.to_local(p).varying for p in others]
            polynomials += map(shifted.to_local, region.polynomials)
            radius = balancing_scales(polynomials, region.n)
        has_width = is_bounded & (upper > lower)
        radius[has_width] = (upper[has_width] - lower[has_width]) / 2
        if shift:
            return Frame.around(centre, radius)
        return Frame.around(origin, radius + np.abs(centre))

    def narrowed(self, points: Floats) -> Frame:
        """Return a frame that just holds some points, and is no finer than this one or than 1."""
        low, high = points.min(axis=0), points.max(axis=0)
        finest = self.floats.scale.clip(0, 1)
        return Frame.around((low + high) / 2, np.maximum((high - low) / 2, finest))

    def resembles(self, other: Frame) -> bool:
        """Tell whether a problem is about as well conditioned in one frame as in the other."""
        finer = np.minimum(self.floats.scale, other.floats.scale)
        coarser = np.maximum(self.floats.scale, other.floats.scale)
        distance = np.abs(self.floats.centre - other.floats.centre)
        return bool((coarser / finer <= BALANCED).all() and (distance <= finer / 2).all())

    def solving(self, region: Region) -> Frame:
        """Return the same frame, with a region's linear equalities solved away.

        One with a rounded irrational coefficient stays, since its solution would not be exact.
        """
        plain = Frame(self.centre, self.scale)
        linear = {
            k: h
            for k, h in enumerate(region.equalities)
            if h.degree == 1 and h.origin is not Origin.IRRATIONAL
        }
        numbers = _meant_to_be_independent(linear)

        def solve(chosen: list[int]) -> Echelon:  # In u, so that the pivots are well scaled.
            rows = [dict(plain.to_local(linear[k]).terms) for k in chosen]
            return eliminate(rows, rank=len, constant=(), tol=0)

        echelon = solve(numbers)
        are_all_spent = echelon.conflict is None
        if len(echelon.solved) == region.n:  # One coordinate has to stay, and so its equality.
            numbers = [numbers[row] for row in echelon.sources.values()][:-1]
            echelon = solve(numbers)
            are_all_spent = False

        solved = []
        for (i,), row in echelon.sources.items():
            u_i = plain.to_user(Polynomial(echelon.solved[(i,)]))
            x_i = u_i.scaled(self.scale[i]) + Polynomial.constant(self.centre[i])
            solved.append(SolvedVariable(numbers[row], i, x_i))
        spent = frozenset(linear if are_all_spent else ())
        return Frame(self.centre, self.scale, tuple(solved), spent)

    # What a frame does

    @cached_property
    def floats(self) -> FloatFrame:
        """The centre and the scale as arrays."""
        return FloatFrame(np.array(self.centre, dtype=float), np.array(self.scale, dtype=float))

    @cached_property
    def free(self) -> list[int]:
        """The variable that each coordinate stands for."""
        solved = {entry.variable for entry in self.solved}
        return [i for i in range(len(self.scale)) if i not in solved]

    @property
    def moved(self) -> list[int]:
        """The free variables that the frame shifts or scales."""
        return [i for i in self.free if self.centre[i] != 0 or self.scale[i] != 1]

    def box(self, region: Region) -> FloatBox:
        """Return centre +- scale, or a region's own range for a variable that about fills it."""
        centre, scale = self.floats
        lower, upper = region.box
        fills = upper - lower <= 2 * WIDEST * scale
        return FloatBox(
            np.where(fills, lower, centre - scale), np.where(fills, upper, centre + scale)
        )

    def to_local(self, p: Polynomial) -> Polynomial:
        """Write a polynomial of x in u."""
        if self._is_best_stretched(p):
            return stretched(p, {i: self._outward(i) for i in self.moved})
        return p.substituted(self._variables_in_u)

    def to_user(self, p: Polynomial) -> Polynomial:
        """Write a polynomial of u in x."""
        if self._is_best_stretched(p):
            return stretched(p, {i: self._inward(i) for i in self.moved})
        return p.substituted(self._coordinates_in_x)

    def local_region(self, region: Region) -> Region:
        """Write a region in u. Its constraints keep their numbers, even those that vanish."""
        if not self._variables_in_u:
            return region
        equalities = list(region.equalities)
        for k in self.spent:
            equalities[k] = equalities[k].scaled(0)
        local = replace(region, equalities=tuple(equalities)).mapped(self.to_local)
        directions = tuple(map(self.free.index, region.directions))
        return replace(local, n=len(self.free), directions=directions)

    def user_points(self, u: Floats) -> Floats:
        """Map points from u to x. The last axis runs over the coordinates."""
        centre, scale = self.floats
        x = np.zeros((*np.shape(u)[:-1], len(scale)))
        x[..., self.free] = centre[self.free] + scale[self.free] * u
        for _, i, image in self.solved:
            for m, c in image.terms.items():
                factor = x[..., m[0]] if m else 1.0
                x[..., i] += float(c) * factor
        return x

    def local_points(self, x: Floats) -> Floats:
        """Map points from x to u. The last axis runs over the variables."""
        centre, scale = self.floats
        return ((x - centre) / scale)[..., self.free]

    def _outward(self, i: int) -> Line:
        """Return x_i as a function of its coordinate."""
        return Line(self.centre[i], self.scale[i])

    def _inward(self, i: int) -> Line:
        """Return the coordinate of x_i as a function of it."""
        return Line(-self.centre[i] / self.scale[i], 1 / self.scale[i])

    @cached_property
    def _changed(self) -> list[tuple[int, int]]:
        """The pairs (j, i) of a coordinate and its variable, unless u_j is simply x_j."""
        moved = set(self.moved)
        return [(j, i) for j, i in enumerate(self.free) if i in moved or i != j]

    @cached_property
    def _variables_in_u(self) -> dict[int, Polynomial]:
        free = {i: self._outward(i).at_variable(j) for j, i in self._changed}
        solved = {i: image.substituted(free) for _, i, image in self.solved}
        return free | solved

    @cached_property
    def _coordinates_in_x(self) -> dict[int, Polynomial]:
        return {j: self._inward(i).at_variable(i) for j, i in self._changed}

    def _is_best_stretched(self, p: Polynomial) -> bool:
        """Tell whether to move one variable at a time, which is much faster at a high degree."""
        return bool(self._changed) and not self.solved and 2 * p.degree >= HIGH_DEGREE


def _meant_to_be_independent(linear: dict[int, Polynomial]) -> list[int]:
    """Number the linear equalities, without those that follow from the others but for rounding.

    Typed floats that are dependent to 14 digits are meant to be dependent. Taken exactly, they
    would cut the set down to a meaningless point, or to nothing.
    """
    numbers = list(linear)
    if not any(h.origin is Origin.FLOAT for h in linear.values()):
        return numbers
    rows = [dict(h.terms) for h in linear.values()]
    rough = eliminate(rows, rank=len, constant=(), tol=DEPENDENT)
    if rough.conflict is not None:
        return numbers
    return [numbers[row] for row in rough.sources.values()]
