"""The flat-extension test of Curto and Fialkow, which says when moments have an atomic measure.

Let M_t be the moment matrix of the monomials up to degree t, and let the constraints of a set
have degree at most 2 d. Suppose that M_t and the localizing matrices are positive semidefinite,
and that rank M_t = rank M_{t-d}. Then the moments up to degree 2 t belong to exactly one measure
on the set, and it has rank M_t atoms. We call such an order t *flat*, and d the *shift*.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from polymoment.algebra.arrays import Floats

_RANK = r"\operatorname{rank}"


def flat_order(ranks: Sequence[int], shift: int) -> int | None:
    """Return the least t with rank M_t = rank M_{t - shift}, if there is one.

    Where the localizing matrices are PSD too, the moments up to degree 2t then belong to
    exactly one measure on the set, with ``ranks[t]`` atoms (Curto and Fialkow).

    >>> flat_order([1, 2, 2, 2], shift=2)
    3
    """
    for t in range(shift, len(ranks)):
        if ranks[t] == ranks[t - shift]:
            return t
    return None


@dataclass(frozen=True, repr=False, eq=False)
class Flatness:
    """The ranks of the moment matrices M_0, M_1, ... and the numbers behind them.

    Attributes
    ----------
    singular_values
        Those of each M_t, largest first, after the variables are scaled to size one.
    shift
        The distance between the two orders that are compared.
    """

    ranks: tuple[int, ...]
    singular_values: tuple[Floats, ...]
    shift: int

    @property
    def order(self) -> int | None:
        """The least flat order, or None."""
        return flat_order(self.ranks, self.shift)

    @property
    def is_flat(self) -> bool:
        """Whether some order is flat."""
        return self.order is not None

    def __repr__(self) -> str:
        return f"Flatness(ranks={self.ranks}, shift={self.shift}, order={self.order})"

    def _repr_latex_(self) -> str:
        from polymoment import layout  # It needs sympy, which the command line does without.

        ranks = ", ".join(layout.abridged(map(str, self.ranks), len(self.ranks), "order"))
        verdict = rf"\text{{not flat with the shift {self.shift}}}"
        if self.order is not None:
            equal = rf"{_RANK} M_{{{self.order}}} = {_RANK} M_{{{self.order - self.shift}}}"
            verdict = rf"\text{{flat, since }} {equal}"
        return layout.displayed(rf"{_RANK} M_{{t}} = {ranks}; \quad {verdict}")
