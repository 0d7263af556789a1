"""All the points of a finite set, some of whose variables may be integers."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from polymoment.clock import check_time
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Interval, linear, whole_part
from polymoment.judge.polynomials.critical import is_kept_whole
from polymoment.judge.polynomials.finite import Box
from polymoment.judge.rules import require
from polymoment.model.presolving import proved_box
from polymoment.search.finite.vanishing import all_real_points

#: An integer's values are tried one by one at once if there are so few; and if elimination does
#: not leave fewer, up to the second number, which takes about a minute.
FEW_VALUES, MOST_VALUES = 100, 20_000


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
    i = min(loose, key=lambda i: box[i][1] + -box[i][0])
    found = []
    for value in _values(K, i, box[i]):
        check_time()
        found += all_points(replace(K, equalities=[*K.equalities, linear(i, 1, -value)]), places)
    return found


def _values(K: st.Set, i: int, bounds: Interval) -> Sequence[int]:
    """List whole numbers among which are all that x_i takes."""
    low, high = bounds
    if high + -low >= FEW_VALUES:
        with suppress(Invalid):  # Without integrality, the set may be finite as well.
            ranges = (whole_part(*box[i]) for box in all_real_points(replace(K, integers=[])))
            return sorted({k for a, b in ranges for k in range(int(a), int(b) + 1)})
    require(high + -low < MOST_VALUES, "an integer has too many values to try")
    return range(int(low), int(high) + 1)
