"""Local minimisation of one objective on one set, with any discrete variables rounded.

There are two methods, and a caller usually runs one after the other. A descent reaches a well from
afar, and gives about half of the digits. Newton's method gives the rest, but only from nearby.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import Constraints
from polymoment.local.descent import Descent
from polymoment.local.discrete import ROOT_ERROR, Lattice, finite_values
from polymoment.local.optimality import stationary_point
from polymoment.local.quotient import QuotientMap


class LocalSearch:
    """Offers a descent from afar and Newton's method from nearby.

    ``integers`` gives the lattice of each integer variable.
    """

    def __init__(
        self, objective: QuotientMap, constraints: Constraints, integers: Mapping[int, Lattice]
    ) -> None:
        self._objective = objective
        self._constraints = constraints
        self._descent = Descent(objective, constraints)
        self._values = finite_values(constraints.region)
        self._lattices = {i: own for i, own in integers.items() if i not in self._values}

    @property
    def work(self) -> float:
        """The effort so far, in seconds of a typical machine. Unlike a clock, it repeats."""
        return self._objective.parts.work + self._constraints.scalars.work

    def is_whole(self, x: Floats) -> bool:
        """Tell whether each integer that no equality keeps whole lies on its lattice."""
        return all(lattice.holds(x[i]) for i, lattice in self._lattices.items())

    def newton(self, x: Floats) -> Floats | None:
        """Return the point of the set near x that meets the optimality conditions, if any."""
        return stationary_point(self._objective, self._constraints, x)

    def descend(self, x: Floats, box: Floats | None = None, sparse: bool = False) -> Floats:
        """Descend from x, between the two rows of a box; the result need not be feasible.

        Discrete variables first move freely. Then they are rounded and held, and the rest move on.
        With ``sparse``, even a small problem goes to Ipopt.
        """
        lower, upper = self._bounds(box)
        if not (self._takes_listed_values(x) and self.is_whole(x)):
            x = self._descent(x, lower, upper, relaxed=set(self._values), sparse=sparse)
        for i, values in self._values.items():
            lower[i] = upper[i] = values[np.abs(values - x[i]).argmin()]
        for i, lattice in self._lattices.items():
            lower[i] = upper[i] = lattice.nearest(x[i], lower[i], upper[i])
        return self._descent(x, lower, upper, relaxed=set(), sparse=sparse)

    def _bounds(self, box: Floats | None) -> tuple[Floats, Floats]:
        """Return fresh arrays of the bounds that the set and a box give together."""
        lower, upper = self._constraints.region.box
        if box is None:
            return lower.copy(), upper.copy()
        box_lower, box_upper = box
        lower = np.maximum(lower, box_lower)
        upper = np.minimum(upper, box_upper)
        return lower, np.maximum(lower, upper)

    def _takes_listed_values(self, x: Floats) -> bool:
        """Tell whether each variable that has finitely many values is at one of them."""
        return all(np.abs(own - x[i]).min() <= ROOT_ERROR for i, own in self._values.items())
