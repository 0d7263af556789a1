"""Upper bounds: the minimum is at most the objective's value at any point of the set.

A set with equalities may have no rational point at all, as x^2 = 2 shows. So the evidence is a
small box, and three things are checked.

1. The inequalities hold in the whole box.
2. The equalities have a common zero somewhere in the box, by Krawczyk's test. By the first
   condition, that zero is a point of the set.
3. The objective is bounded above in the whole box, and so at that point.

A rational point is the box in which no coordinate varies; then each check is a plain evaluation.
"""

from __future__ import annotations

from polymoment.algebra.rationals import ZERO, Rational
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import is_whole, linear, substitute
from polymoment.judge.polynomials.krawczyk import has_zero
from polymoment.judge.polynomials.ranges import UNIT_INTERVAL, enclosure, is_semidefinite
from polymoment.judge.rules import require


def highest(problem: st.Minimization, point: st.Point) -> Rational:
    """Return the upper bound that a point proves.

    Each coordinate is written centre + radius t, so that the box becomes the cube |t_i| <= 1. The
    terms of high degree are then tiny, and bounding a polynomial term by term loses little.
    """
    K = problem.set
    radii = dict(point.radii)
    require(len(point.centre) == len(K.variables), "the point has the wrong dimension")
    require(min(radii, default=0) >= 0, "a constant is given a radius")
    are_whole = all(is_whole(point.centre[i]) and i not in radii for i in K.integers)
    require(are_whole, "an integer coordinate is not whole")
    to_cube = {i: linear(i, radii.get(i, ZERO), c) for i, c in enumerate(point.centre)}
    cube = [UNIT_INTERVAL] * len(point.centre)

    for g in K.inequalities:
        store = limits.Store()
        entries = [[store(substitute(p, to_cube)) for p in row] for row in g]
        require(is_semidefinite(entries, cube), "the point breaks an inequality")

    store = limits.Store()
    equalities = [store(substitute(h, to_cube)) for h in K.equalities]
    unsettled = [h for h in equalities if h]  # The others vanish in the whole box.
    require(has_zero(unsettled, list(radii)), "no zero of the equations is enclosed")

    _, greatest_p = enclosure(substitute(problem.numerator, to_cube), cube)
    least_q, greatest_q = enclosure(substitute(problem.denominator, to_cube), cube)
    require(least_q > 0, "the denominator is not positive at the point")
    return max(greatest_p / least_q, greatest_p / greatest_q)  # Which one depends on p's sign.
