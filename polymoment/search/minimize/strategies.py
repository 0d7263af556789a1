"""The schedule of a minimisation: its strategies, in the order in which they are tried.

Cheap strategies come first, and so do those whose proofs are simple. Each looks at the ledger and
returns ``Tried.NO`` if it has nothing to do, so a table can be read from top to bottom.

Adding a strategy
-----------------
Write a function of a :class:`Search` that offers evidence to its ledger, by ``offer_point``,
``offer_inferences`` or ``offer_curve``. It cannot make an answer wrong, since the judge checks each
offer. This one tries the corners of the box:

>>> import itertools
>>> import numpy as np
>>> from polymoment.search.strategy import Tried, pursue
>>> def corners(search: Search) -> Tried:
...     chain = search.ledger.chain
...     if not chain.is_bounded or search.region.n > 8:
...         return Tried.NO
...     lower, upper = chain.box
...     for corner in itertools.product(*zip(lower, upper)):
...         search.ledger.offer_point(np.array(corner))
...     return Tried.YES

A refused offer raises nothing, so look at what it returns:

- ``offer_point`` returns the value and the point, which it may have refined, or else None.
- ``offer_inferences`` returns the bound that is proved, or else minus infinity. An identity that
  claims too high a level may still pass, for the weaker bound that it does prove.
- ``offer_curve`` tells whether a falling curve is known.

Then import ``Tried`` here, and add the line ``Strategy("corners", corners)`` to ``STRATEGIES``. The
search ends once it is settled, so a line far down may never be reached. The logger ``polymoment``
names each one that is, at level DEBUG. To try a strategy alone:

>>> import sympy
>>> import polymoment as pm
>>> from polymoment.assembly.options import Options
>>> from polymoment.rewriting.objective import Objective
>>> x, y = sympy.symbols("x y")
>>> K = pm.SemialgebraicSet([x, y], [x >= -1, x <= 2, y >= -3, y <= 1])
>>> search = Search.open(Objective.read(x * y, K, 1), Options(order=1), pm.Settings(), tol=1e-6)
>>> pursue(search.ledger, search, [Strategy("corners", corners)])
>>> search.ledger.best, search.ledger.tried
(-6.0, ['corners'])
>>> print(search.ledger.offer_point(np.array([50.0, -50.0])))
None
"""

from __future__ import annotations

from polymoment.search.minimize.boxes import bound_propagation, empty_box, objective_cut
from polymoment.search.minimize.critical_points import (
    all_minimizers,
    critical_points_at_high_degree,
    few_critical_points,
    many_critical_points,
)
from polymoment.search.minimize.curves import falling_curves
from polymoment.search.minimize.descents import local_search
from polymoment.search.minimize.race import race
from polymoment.search.minimize.relaxing import (
    first_relaxation,
    further_minimizers,
    hierarchy,
    more_digits,
    quick_relaxation,
)
from polymoment.search.minimize.simplex import copositivity
from polymoment.search.minimize.state import Search
from polymoment.search.minimize.written_squares import written_squares
from polymoment.search.strategy import Strategy

#: The schedule of ``method="auto"``.
STRATEGIES: tuple[Strategy[Search], ...] = (
    # Find a box and a point, which all the rest uses.
    Strategy("bound propagation", bound_propagation),
    Strategy("local search", local_search),
    # Try what is quick. Most small problems end here.
    Strategy("copositivity", copositivity),
    Strategy("critical points", critical_points_at_high_degree),
    Strategy("the moment hierarchy", first_relaxation),
    Strategy("written squares", written_squares),
    Strategy("falling curves", falling_curves),
    Strategy("the objective's cut", objective_cut),
    Strategy("the moment hierarchy", quick_relaxation),
    Strategy("an empty box", empty_box),
    Strategy("critical points", few_critical_points),
    # Spend the rest of the time.
    Strategy("branch and bound", race),
    Strategy("critical points", many_critical_points),
    Strategy("the moment hierarchy", hierarchy),
    Strategy("more digits", more_digits),
    # With the gap closed, look for the remaining minimizers.
    Strategy("critical points", all_minimizers),
    Strategy("further minimizers", further_minimizers),
)

#: The schedule of ``method="hierarchy"``, in which only relaxations give a lower bound.
PLAIN: tuple[Strategy[Search], ...] = (
    Strategy("bound propagation", bound_propagation),
    Strategy("local search", local_search),
    Strategy("falling curves", falling_curves),
    Strategy("the moment hierarchy", hierarchy),
    Strategy("more digits", more_digits),
    Strategy("critical points", all_minimizers),
    Strategy("further minimizers", further_minimizers),
)

#: The schedule of a caller who has points already, and wants only the hierarchy's bound.
BOUNDS: tuple[Strategy[Search], ...] = (
    Strategy("bound propagation", bound_propagation),
    Strategy("the moment hierarchy", hierarchy),
)
