"""The affine change of variables x = centre + scale * u in which a problem is solved.

Moment matrices are well conditioned only when the points of interest are of size one. The
change is made in exact arithmetic, so it costs no accuracy. It can also solve linear equalities
away, which leaves fewer coordinates u than there are variables x.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import HIGH_DEGREE, stretched
from polymoment.algebra.elimination import eliminate
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import ZERO, Rational, log_size, rational
from polymoment.algebra.region import Region

#: Scales keep this many significant bits, and centres are multiples of scale / 2^BITS,
#: so that inspection shows short fractions.
BITS = 3
#: Coefficients balanced by a scale within this factor of one are left alone.
BALANCED = 2.5
#: Pulls the scales that the coefficients do not determine towards one.
BALANCE_DAMPING = 1e-3
#: Scales stay inside this range, so that their powers stay inside the range of floats.
SCALE_RANGE = (1e-15, 1e15)
#: Equalities between floats that cancel to this share of their size count as dependent.
DEPENDENT = 1e-14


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
    solved
        Triples (k, i, p), in the order of elimination: by equality k, x_i is the affine function
        p of the ``free`` variables, and has no coordinate.
    spent
        The equalities that hold for every u.
    """

    centre: tuple[Rational, ...]
    scale: tuple[Rational, ...]
    solved: tuple[SolvedVariable, ...] = ()
    spent: frozenset[int] = frozenset()

    @staticmethod
    def identity(n: int) -> Frame:
        """Return the frame that changes nothing."""
        return Frame((ZERO,) * n, (Rational(1),) * n)

    @staticmethod
    def around(centre: Iterable[float], radius: Iterable[float]) -> Frame:
        """Return a frame of short fractions whose unit box is near centre +- radius."""
        centres, scales = [], []
        for c, r in zip(centre, radius):
            r = float(np.clip(r, *SCALE_RANGE))
            step = 2.0 ** (math.floor(math.log2(r)) - BITS)
            scales.append(round(r / step) * rational(step))
            centres.append(round(c / step) * rational(step) if abs(c) > r / 4 else ZERO)
        return Frame(tuple(centres), tuple(scales))

    @staticmethod
    def fitting(region: Region, others: Sequence[Polynomial], shift: bool = True) -> Frame:
        """Fit the set's bounding box, and balance the coefficients where it has none."""
        lower, upper = region.box
        bounded = np.isfinite(lower) & np.isfinite(upper)
        centre = np.clip(0.0, lower, upper)
        centre[bounded] = (lower[bounded] + upper[bounded]) / 2
        radius = np.ones(region.n)
        if not bounded.all():
            moved = Frame.around(centre * shift, radius)
            centre = np.where(bounded, centre, moved.floats[0])
            varying = [moved.to_local(p).varying for p in others]
            radius = _balance([*varying, *map(moved.to_local, region.polynomials)], region.n)
        wide = bounded & (upper > lower)
        radius[wide] = (upper[wide] - lower[wide]) / 2
        if not shift:
            return Frame.around(0 * centre, radius + np.abs(centre))
        return Frame.around(centre, radius)

    @cached_property
    def floats(self) -> FloatFrame:
        """The centre and the scale as arrays."""
        return FloatFrame(np.array(self.centre, dtype=float), np.array(self.scale, dtype=float))

    def solving(self, region: Region) -> Frame:
        """Return the same frame, with a region's linear equalities solved away."""
        plain = Frame(self.centre, self.scale)
        linear = {k: h for k, h in enumerate(region.equalities) if h.degree == 1}
        linear = {k: h for k, h in linear.items() if h.origin is not Origin.IRRATIONAL}
        rows = {k: dict(plain.to_local(h).terms) for k, h in linear.items()}
        if any(h.origin is Origin.FLOAT for h in linear.values()):
            # Typed floats that are dependent but for rounding are meant to be dependent.
            rough = eliminate(
                [dict(h.terms) for h in linear.values()], len, (), rational(DEPENDENT)
            )
            if rough.conflict is None:
                rows = {k: rows[k] for k in map(list(rows).__getitem__, rough.sources.values())}
        echelon, numbers = eliminate(list(rows.values()), len, (), 0), list(rows)
        if len(echelon.solved) == region.n:  # One coordinate has to stay.
            numbers = [numbers[k] for k in echelon.sources.values()][:-1]
            echelon, linear = eliminate([rows[k] for k in numbers], len, (), 0), {}
        solved = []
        for (i,), k in echelon.sources.items():
            image = plain.to_user(Polynomial(echelon.solved[i,])).scaled(self.scale[i])
            solved.append(
                SolvedVariable(numbers[k], i, image + Polynomial.constant(self.centre[i]))
            )
        spent = frozenset(linear if echelon.conflict is None else ())
        return Frame(self.centre, self.scale, tuple(solved), spent)

    @cached_property
    def free(self) -> list[int]:
        """The variable of each coordinate."""
        return sorted(set(range(len(self.scale))).difference(i for _, i, _ in self.solved))

    @cached_property
    def _images(self) -> tuple[dict[int, Polynomial], dict[int, Polynomial]]:
        forward, backward = {}, {}
        for j, i in enumerate(self.free):
            c, s = self.centre[i], self.scale[i]
            if c != 0 or s != 1 or i != j:
                forward[i] = Polynomial({(j,): s}) + Polynomial.constant(c)
                backward[j] = Polynomial({(i,): 1 / s}) + Polynomial.constant(-c / s)
        return forward | {i: p.substituted(forward) for _, i, p in self.solved}, backward

    @property
    def moved(self) -> list[int]:
        """The free variables that the frame shifts or scales."""
        return [i for i in self.free if self.centre[i] != 0 or self.scale[i] != 1]

    def resembles(self, other: Frame) -> bool:
        """Tell whether a problem is about as well conditioned in one frame as in the other."""
        (c, s), (d, t) = self.floats, other.floats
        ratio = np.maximum(s / t, t / s)
        return bool((ratio <= BALANCED).all() and (np.abs(c - d) <= np.minimum(s, t) / 2).all())

    def narrowed(self, points: Floats) -> Frame:
        """Return a frame that just holds some points, and is no finer than this one or than 1."""
        low, high = points.min(axis=0), points.max(axis=0)
        return Frame.around(
            (low + high) / 2, np.maximum((high - low) / 2, self.floats[1].clip(0, 1))
        )

    def to_local(self, p: Polynomial) -> Polynomial:
        """Write a polynomial of x in u."""
        if self._is_long(p):
            return stretched(p, {i: (self.centre[i], self.scale[i]) for i in self.moved})
        return p.substituted(self._images[0])

    def to_user(self, p: Polynomial) -> Polynomial:
        """Write a polynomial of u in x."""
        if self._is_long(p):
            c, s = self.centre, self.scale
            return stretched(p, {i: (-c[i] / s[i], 1 / s[i]) for i in self.moved})
        return p.substituted(self._images[1])

    def _is_long(self, p: Polynomial) -> bool:
        """Whether a polynomial is best moved one variable at a time."""
        return bool(self._images[0]) and not self.solved and 2 * p.degree >= HIGH_DEGREE

    def local_region(self, region: Region) -> Region:
        """Write a region in u. Its constraints keep their numbers, even those that vanish."""
        if not self._images[0]:
            return region
        equalities = (h.scaled(k not in self.spent) for k, h in enumerate(region.equalities))
        moved = replace(region, equalities=tuple(equalities)).mapped(self.to_local)
        return replace(moved, n=len(self.free))

    def user_points(self, u: Floats) -> Floats:
        """Map points from u to x."""
        (centre, scale), x = self.floats, np.zeros((*np.shape(u)[:-1], len(self.scale)))
        x[..., self.free] = centre[self.free] + scale[self.free] * u
        for _, i, p in self.solved:
            x[..., i] = sum(float(c) * (x[..., m[0]] if m else 1.0) for m, c in p.terms.items())
        return x

    def local_points(self, x: Floats) -> Floats:
        """Map points from x to u."""
        return ((x - self.floats[0]) / self.floats[1])[..., self.free]


def _balance(polynomials: Sequence[Polynomial], n: int) -> Floats:
    """Scales that make each polynomial's coefficients as equal as they can be, in logarithms."""
    rows, columns = [], []
    logs: list[float] = []
    for k, p in enumerate(polynomials):
        for m, c in p.terms.items():
            rows += [len(logs)] * (len(m) + 1)
            columns += [*m, n + k]
            logs.append(log_size(c))
    if not logs:
        return np.ones(n)
    # The large factor frees each polynomial's own size from the damping.
    values = np.where(np.array(columns) < n, 1.0, 1 / BALANCE_DAMPING)
    system = sparse.csr_array((values, (rows, columns)), shape=(len(logs), n + len(polynomials)))
    exponents = lsqr(system, -np.array(logs), damp=BALANCE_DAMPING, atol=0, btol=0, iter_lim=200)[0]
    scale = np.exp(np.clip(exponents[:n], *np.log(SCALE_RANGE)))
    return np.where((scale < BALANCED) & (scale * BALANCED > 1), 1.0, scale)
