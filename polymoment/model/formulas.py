"""Sets and moment matrices as a notebook shows them, in LaTeX.

Each function here reads only what it shows, so it is quick for an object of any size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from itertools import chain, combinations_with_replacement, islice

from polymoment import layout, typeset
from polymoment.algebra.monomials import Monomial, times
from polymoment.model.coordinates import Coordinates
from polymoment.model.expressions import Variable, is_complex
from polymoment.model.reader import Reader

#: Constraints share a line with the variables if all of them fit into this share of it.
INLINE_SHARE = 0.8


def memberships(coordinates: Coordinates, integers: Collection[int]) -> str:
    r"""Say which variables are real, whole or complex. The integers are numbered as coordinates.

    >>> import sympy
    >>> print(memberships(Coordinates(sympy.symbols("x n")), integers=[1]))
    x \in \mathbb{R},\ n \in \mathbb{Z}
    """
    whole = set(integers)
    by_kind: dict[str, list[Variable]] = {}
    for symbol, places in coordinates.places.items():
        if is_complex(symbol):
            kind = "C"
        else:
            kind = "Z" if places.start in whole else "R"
        by_kind.setdefault(kind, []).append(symbol)
    parts = []
    for kind, symbols in by_kind.items():
        power = f"^{{{len(symbols)}}}" if len(symbols) > 1 else ""
        parts.append(rf"{layout.point(symbols)} \in \mathbb{{{kind}}}{power}")
    return r",\ ".join(parts)


def set_builder(members: str, constraints: Sequence[str]) -> str:
    """Typeset {members | constraints}, with the constraints in a column if they are many."""
    if not constraints:
        return rf"\left\{{ {members} \right\}}"
    column = r",\ ".join(constraints)
    if layout.width(members + column) > INLINE_SHARE * layout.LINE_WIDTH:
        column = layout.stacked(constraints, layout.LINE_WIDTH - layout.width(members))
    return rf"\left\{{ {members} \;\middle|\; {column} \right\}}"


def moment_matrix(reader: Reader, order: int, moment: Callable[[Monomial], str]) -> list[str]:
    """Typeset a moment matrix, or as large a corner as fits, and a line that names its rows."""
    n = len(reader.variables)
    of_degree = (combinations_with_replacement(range(n), d) for d in range(order + 1))
    rows = list(islice(chain.from_iterable(of_degree), typeset.MOST_ROWS))
    cells = [[moment(times(u, v)) for v in rows] for u in rows]
    widths = [max(map(layout.width, column)) + layout.COLUMN_GAP for column in zip(*cells)]
    shown = len(rows)
    while shown > 1 and sum(widths[:shown]) > INLINE_SHARE * layout.LINE_WIDTH:
        shown -= 1
    size = math.comb(n + order, n)
    labels = [typeset.short(reader.monomial(u)) for u in rows[:shown]]
    if shown < size:
        labels.append(r"\ldots")
    matrix = typeset.bracketed([row[:shown] for row in cells[:shown]], (size, size))
    return [f"M_{{{order}}} = {matrix}", r"\text{with the rows } " + ", ".join(labels)]
