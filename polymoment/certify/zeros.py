"""Locate the points at which a computed sum of squares vanishes, and recognise their coordinates.

A zero at 3/10 puts the vector (1, 3/10, 9/100, 27/1000, ...) into a Gram matrix's kernel, whose
entries soon grow too long to be recognised. The coordinate itself is simple, and gives them all.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.frame import Frame
from polymoment.algebra.rationals import ZERO
from polymoment.algebra.region import Region
from polymoment.certify.kernels import ERRORS, Point, RoughKernel, simple_fraction
from polymoment.clock import check_time

#: Zeros are sought from so many starting points,
STARTS = 8
#: with at most so many steps each,
STEPS = 60
#: and until a step is this short.
LAST_STEP = 1e-12
#: A point is a zero if the rows' values there are this near to the kernel.
NEAR = 1e-3


def simple_zeros(kernels: Sequence[RoughKernel], region: Region) -> Iterator[Point]:
    """Yield simple points at which the blocks of one measure's moment matrix have their kernels."""
    from scipy.optimize import least_squares  # Most programs never get here.

    equalities = PolynomialMap(region.equalities, region.n)
    directions = list(region.directions)
    ranges = [kernel.complement @ kernel.rows.in_floats for kernel in kernels]

    def errors(u: Floats) -> Floats:
        check_time()
        parts = [equalities(u)]
        for kernel, squares in zip(kernels, ranges):
            words = [word for _, word in kernel.rows.block.rows]
            parts.append(squares @ kernel.rows.basis.values(words, u[None]).ravel())
        # Every square vanishes where the directions do, so they are kept at the length 1.
        length = np.linalg.norm(u[directions]) if directions else 1.0
        return np.concatenate([*parts, [length - 1]])

    rng = np.random.default_rng(0)  # Any points in general position will do.
    for start in rng.uniform(-1, 1, (STARTS, region.n)):
        with np.errstate(all="ignore"):  # At a multiple zero, scipy divides by a vanishing slope.
            fit = least_squares(errors, start, gtol=None, xtol=LAST_STEP, max_nfev=STEPS)
        if np.linalg.norm(fit.fun) <= NEAR:
            fit.x[directions] = 0.0  # The Taylor vectors there have one for each direction.
            point = _recognised(fit.x, kernels[0].rows.frame)
            if point is not None:
                yield point


def _recognised(u: Floats, frame: Frame) -> Point | None:
    """Return a point of a frame in the user's variables, if they are simple fractions there."""
    x = frame.user_points(u)
    for error in ERRORS:
        fractions = list(map(simple_fraction, x.tolist(), (error * frame.floats.scale).tolist()))
        if all(fraction is not None for fraction in fractions):
            return tuple(fraction or ZERO for fraction in fractions)
    return None
