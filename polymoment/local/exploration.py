"""Where a minimisation should look next: far outside its frame, or closely at its best points.

A relaxation in floats sees only what happens at about the scale of its frame. Far outside, its
rounding is as large as the objective. And it cannot resolve a gap that is tiny against the
objective's variation over the frame.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ONE, rational, vector

#: At most so many random lines are searched for distant wells.
LINES = 4
#: A well is distant from here on, in the frame.
FAR = 3.0


def distant_turns(parts: Sequence[Polynomial], n: int, rng: np.random.Generator) -> Floats:
    """Return the distant points at which p / q turns, on some random lines through the origin.

    On a line t d, the ``parts`` p and q are polynomials in t, and the quotient turns at the roots
    of p'q - pq'. A complex root counts too, at the distance of its modulus: the line has then
    passed by a well.
    """
    by_degree = [PolynomialMap(part.homogeneous_parts(), n) for part in parts]
    points = []
    for direction in rng.standard_normal((min(n * n, LINES), n)):
        direction /= np.abs(direction).max()
        p, q = (np.polynomial.Polynomial(terms(direction)) for terms in by_degree)
        with np.errstate(all="ignore"):
            try:
                turns = (p.deriv() * q - p * q.deriv()).roots()
            except np.linalg.LinAlgError:  # The coefficients have overflowed.
                continue
            distant = turns[(np.abs(turns) > FAR) & (turns.imag >= 0)]
            points += [t * direction for t in np.copysign(np.abs(distant), distant.real)]
    return np.array(points).reshape(len(points), n)


def radii_of_rise(parts: Sequence[Polynomial], x: Floats, value: float, rise: float) -> Floats:
    """Return about how far each variable alone can move from x before p / q has risen so much.

    The quotient has the given value at x. In powers of the move, p - value q is a sum of terms, and
    the radius is where the first of them reaches rise q(x). It is infinite if there is none.
    """
    centred = Frame(tuple(vector(x)), (ONE,) * len(x))
    p, q = map(centred.to_local, parts)
    level = rise * float(q.terms[()])
    radii = np.full(len(x), np.inf)
    for monomial, c in (p - q.scaled(rational(value))).terms.items():
        size = abs(float(c))
        if len(set(monomial)) == 1 and size > 0:
            i = monomial[0]
            radii[i] = min(radii[i], (level / size) ** (1 / len(monomial)))
    return radii
