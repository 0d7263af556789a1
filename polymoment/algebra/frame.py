"""The affine change of variables x = centre + scale * u in which a problem is solved.

Moment matrices are well conditioned only when the points of interest are of size one. The
change is made in exact arithmetic, so it costs no accuracy.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from polymoment.algebra.monomials import Floats
from polymoment.algebra.polynomial import Polynomial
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


@dataclass(frozen=True)
class Frame:
    """The coordinates u of the points x = centre + scale * u."""

    centre: tuple[Fraction, ...]
    scale: tuple[Fraction, ...]

    @staticmethod
    def identity(n: int) -> Frame:
        """Return the frame that changes nothing."""
        return Frame((Fraction(0),) * n, (Fraction(1),) * n)

    @staticmethod
    def around(centre: Iterable[float], radius: Iterable[float]) -> Frame:
        """Return a frame of short fractions whose unit box is near centre +- radius."""
        centres, scales = [], []
        for c, r in zip(centre, radius):
            r = float(np.clip(r, *SCALE_RANGE))
            step = Fraction(2) ** (math.floor(math.log2(r)) - BITS)
            scales.append(round(r / step) * step)
            centres.append(round(c / step) * step if abs(c) > r / 4 else Fraction(0))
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
    def floats(self) -> tuple[Floats, Floats]:
        """The centre and the scale as arrays."""
        return np.array(self.centre, dtype=float), np.array(self.scale, dtype=float)

    @cached_property
    def _images(self) -> tuple[dict[int, Polynomial], dict[int, Polynomial]]:
        forward, backward = {}, {}
        for i, (c, s) in enumerate(zip(self.centre, self.scale)):
            if c != 0 or s != 1:
                forward[i] = Polynomial({(i,): s}) + Polynomial.constant(c)
                backward[i] = Polynomial({(i,): 1 / s}) + Polynomial.constant(-c / s)
        return forward, backward

    @property
    def moved(self) -> list[int]:
        """The variables that the frame changes."""
        return list(self._images[0])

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
        return p.substituted(self._images[0])

    def to_user(self, p: Polynomial) -> Polynomial:
        """Write a polynomial of u in x."""
        return p.substituted(self._images[1])

    def user_points(self, u: Floats) -> Floats:
        """Map points from u to x."""
        return self.floats[0] + self.floats[1] * u

    def local_points(self, x: Floats) -> Floats:
        """Map points from x to u."""
        return (x - self.floats[0]) / self.floats[1]


def _balance(polynomials: Sequence[Polynomial], n: int) -> Floats:
    """Scales that make each polynomial's coefficients as equal as they can be, in logarithms."""
    rows, columns = [], []
    logs: list[float] = []
    for k, p in enumerate(polynomials):
        for m, c in p.terms.items():
            rows += [len(logs)] * (len(m) + 1)
            columns += [*m, n + k]
            logs.append(math.log(abs(c.numerator)) - math.log(c.denominator))
    if not logs:
        return np.ones(n)
    # The large factor frees each polynomial's own size from the damping.
    values = np.where(np.array(columns) < n, 1.0, 1 / BALANCE_DAMPING)
    system = sparse.csr_array((values, (rows, columns)), shape=(len(logs), n + len(polynomials)))
    exponents = lsqr(system, -np.array(logs), damp=BALANCE_DAMPING, atol=0, btol=0, iter_lim=200)[0]
    scale = np.exp(np.clip(exponents[:n], *np.log(SCALE_RANGE)))
    return np.where((scale < BALANCED) & (scale * BALANCED > 1), 1.0, scale)
