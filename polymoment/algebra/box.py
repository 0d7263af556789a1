"""A box around a set, from its constraints and in floats.

Two rules find the bounds. A concave quadratic constraint is an ellipsoid, whose extent has a closed
form. Every other constraint goes through interval ``propagation``.

These bounds are not proofs. They choose frames, and are proposals for the judge, which checks each
one that a proof uses.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.propagation import HUGE, ROOT_SLACK, Propagator, Terms
from polymoment.algebra.sides import Side

#: An ellipsoid with a worse conditioned matrix is not used.
MAX_CONDITION = 1e12


class FloatBox(NamedTuple):
    """A lower and an upper bound on each variable, which may be infinite."""

    lower: Floats
    upper: Floats


class Extent(NamedTuple):
    """The interval centre +- radius that a variable covers."""

    centre: float
    radius: float


def bounding_box(n: int, nonnegative: Sequence[Terms]) -> FloatBox:
    """Bound the points of R^n where all the polynomials are nonnegative.

    The box is never empty: a bound that would make it so is dropped, since emptiness needs a proof.

    >>> bounding_box(2, [{(): 4, (0, 0): -1}, {(1,): 1, (0,): -1}])  # x^2 <= 4 and y >= x
    FloatBox(lower=array([-2., -2.]), upper=array([ 2., inf]))
    """
    lower = [-math.inf] * n
    upper = [math.inf] * n
    for terms in nonnegative:
        for i, (centre, radius) in ellipsoid(terms).items():
            low = max(lower[i], centre - radius)
            high = min(upper[i], centre + radius)
            if low <= high:
                lower[i] = low
                upper[i] = high

    def accept(constraint: int, i: int, side: Side, value: float, wide: float) -> float | None:
        return value if lower[i] <= value <= upper[i] else None

    Propagator(nonnegative).narrow([lower, upper], accept)
    return FloatBox(np.array(lower), np.array(upper))


def ellipsoid(terms: Terms) -> dict[int, Extent]:
    """Return the extent of each variable of c + b'x - x'Qx >= 0, if Q is definite; else nothing.

    With z = Q^-1 b / 2, the set is (x - z)'Q(x - z) <= c + b'z / 2. On it, x_i - z_i reaches the
    square root of that level times (Q^-1)_ii. A diagonal Q is left to propagation, which is exact
    there.
    """
    is_quadratic = max(map(len, terms), default=0) == 2
    if not is_quadratic or all(len(set(m)) < 2 for m in terms):
        return {}
    variables = sorted({i for m in terms for i in m})
    if any(terms.get((i, i), 0) >= 0 for i in variables):
        return {}
    Q, b = _quadratic_and_linear_parts(terms, variables)
    with np.errstate(all="ignore"):
        inverse = _definite_inverse(Q)
        if inverse is None:
            return {}
        centre = inverse @ b / 2
        level = float(terms.get((), 0)) + float(centre @ b) / 2
        radius = np.sqrt(max(level, 0.0) * inverse.diagonal())
        radius += ROOT_SLACK * (radius + np.abs(centre))
    extents = map(Extent, centre.tolist(), radius.tolist())
    return {i: extent for i, extent in zip(variables, extents) if extent.radius < HUGE}


def _quadratic_and_linear_parts(terms: Terms, variables: list[int]) -> tuple[Floats, Floats]:
    """Return the Q and the b of c + b'x - x'Qx."""
    place = {i: k for k, i in enumerate(variables)}
    Q = np.zeros((len(variables), len(variables)))
    b = np.zeros(len(variables))
    for m, c in terms.items():
        if len(m) == 2:
            i, j = place[m[0]], place[m[1]]
            Q[i, j] -= float(c) / 2
            Q[j, i] -= float(c) / 2
        elif len(m) == 1:
            b[place[m[0]]] = float(c)
    return Q, b


def _definite_inverse(Q: Floats) -> Floats | None:
    """Invert a matrix that is safely definite once it is scaled to a unit diagonal."""
    roots = np.sqrt(Q.diagonal())
    scales = np.outer(roots, roots)
    unit = Q / scales
    if not np.isfinite(unit).all() or np.linalg.eigvalsh(unit)[0] * MAX_CONDITION <= 1:
        return None
    return np.linalg.inv(unit) / scales
