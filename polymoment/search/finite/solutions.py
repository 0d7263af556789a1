"""All the points of a finite set, some of whose variables may be integers.

The judge solves systems of equations, and knows no integers. So an integer that no equality keeps
whole is fixed at each of its possible values in turn.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from polymoment.algebra.rationals import Infinity
from polymoment.clock import check_time
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import linear
from polymoment.judge.polynomials.critical import is_kept_whole
from polymoment.judge.polynomials.ranges import Interval, whole_part
from polymoment.judge.polynomials.zeros import Box
from polymoment.judge.rules import require
from polymoment.model.presolving import proved_box
from polymoment.search.finite.vanishing import all_real_points

#: An integer with fewer values than this has them tried one by one without more ado.
FEW_VALUES = 100
#: If the equalities do not narrow them down, up to so many are tried, which takes about a minute.
MOST_VALUES = 20_000


def all_points(K: st.Set, places: Sequence[int] | None = None) -> list[Box]:
    """Have the judge list the points for each value of the integers. May raise ``Invalid``.

    With ``places``, points that have the same coordinates there are listed only once.
    """
    loose = [i for i in K.integers if not is_kept_whole(i, K.equalities)]
    if not loose:
        return all_real_points(K, places)
    box = proved_box(K)
    if any(low > high for low, high in box):
        return []
    widths = [high - low for low, high in box]
    narrowest = min(loose, key=lambda i: widths[i])
    points = []
    for value in _values(K, narrowest, box[narrowest]):
        check_time()
        fixed = replace(K, equalities=[*K.equalities, linear(narrowest, 1, -value)])
        points += all_points(fixed, places)
    return points


def _values(K: st.Set, i: int, bounds: Interval) -> Sequence[int]:
    """List whole numbers among which are all that x_i takes. May raise ``Invalid``."""
    low, high = bounds
    if high - low >= FEW_VALUES:
        with suppress(Invalid):  # The set may be finite even without integrality.
            real_points = all_real_points(replace(K, integers=[]))
            return sorted({value for box in real_points for value in _integers_in(box[i])})
    require(high - low < MOST_VALUES, "an integer has too many values to try")
    return _integers_in(bounds)


def _integers_in(interval: Interval) -> range:
    """Return the whole numbers in a bounded interval."""
    first, last = whole_part(*interval)
    assert not isinstance(first, Infinity) and not isinstance(last, Infinity)
    return range(int(first), int(last) + 1)
