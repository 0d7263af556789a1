"""Pictures of results, with the extra ``plot``. Each function returns its matplotlib axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.atoms.rank import Flatness
from polymoment.errors import InputError, PolymomentError
from polymoment.escaping import for_terminal

if TYPE_CHECKING:
    from polymoment.model.sets import SemialgebraicSet

#: Points along each side of the grid on which a set is drawn.
GRID = 300
#: The share of its width that is added around a picture.
BORDER = 0.15
#: The area of the heaviest atom's marker, and the least of any.
LARGEST_MARKER, SMALLEST_MARKER = 260.0, 14.0
#: Christoffel's function is drawn so many standard deviations around the mean, and so many decades
#: down. By Markov's inequality, at least half of the mass lies above the level; mostly, nearly all.
DEVIATIONS, DECADES, SUPPORT_LEVEL = 2.5, 6, 0.5


def plot_axes(ax: Any = None) -> Any:
    """Return the given matplotlib axes, or new ones; say what to install if there can be none."""
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise PolymomentError("plots need matplotlib: install the extra 'plot'") from None
    return pyplot.subplots(layout="constrained")[1]


def plot_singular_values(source: Any, ax: Any = None) -> Any:
    """Draw the singular values of each moment matrix; those that count for its rank are filled.

    ``source`` is a :class:`Flatness`, a :class:`Step`, or a result, whose last step is taken.
    """
    found = [getattr(s, "flatness", s) for s in getattr(source, "steps", [source])]
    flatness = next((f() if callable(f) else f for f in reversed(found) if f is not None), None)
    if not isinstance(flatness, Flatness):
        raise InputError("there are no ranks to draw: no relaxation was solved")
    ax = plot_axes(ax)
    floor = np.finfo(float).eps * max(v.max() for v in flatness.singular_values) or 1.0
    for t, (rank, values) in enumerate(zip(flatness.ranks, flatness.singular_values)):
        places, values = np.arange(1, len(values) + 1), np.maximum(values, floor)
        [line] = ax.semilogy(places, values, "o-", markerfacecolor="white", linewidth=1)
        ax.semilogy(
            places[:rank], values[:rank], "o", c=line.get_color(), label=f"$M_{{{t}}}$: rank {rank}"
        )
    state = f"flat at order {flatness.order}" if flatness.is_flat else "not flat"
    ax.set(xlabel="index", ylabel="singular value", title=f"Moment matrices: {state}")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.legend()
    return ax


def plot_bounds(result: Any, ax: Any = None) -> Any:
    """Draw each step's proved bound and the solver's value, and the best feasible value."""
    steps = getattr(result, "steps", ())
    if not steps:
        raise InputError("there are no bounds to draw: no relaxation was solved")
    ax, orders = plot_axes(ax), [step.order for step in steps]
    by_order = all(orders)  # A tree has no order.
    orders = orders if by_order else list(range(1, len(steps) + 1))
    bounds = np.array([step.bound for step in steps])
    ax.plot(orders, np.where(np.isfinite(bounds), bounds, np.nan), "o-", label="proved bound")
    ax.plot(orders, [step.value for step in steps], "x", markersize=9, label="solver's value")
    if getattr(result, "best_point", None) is not None or getattr(result, "measures", None):
        proved = result.certificate and float(result.certificate.bound)
        ends = sorted(
            (result.lower_bound, result.upper_bound), key=lambda v: np.isinf(v) or v == proved
        )
        ax.axhline(ends[0], color="gray", linestyle="--", linewidth=1, label="best feasible value")
    ax.set(xlabel="order", ylabel="objective", title="Bounds by order", xticks=sorted(set(orders)))
    if not by_order:
        names = [f"{s.nodes} boxes" if s.nodes else f"order {s.order}" for s in steps]
        ax.set(xlabel="step", title="Bounds by step", xticklabels=names)
    ax.legend()
    return ax


def plot_atoms(source: Any, K: SemialgebraicSet, ax: Any = None) -> Any:
    """Draw a planar set with atoms, whose areas show their weights, or with minimizers.

    ``source`` is an :class:`AtomicMeasure`, or a result that has a measure or minimizers.
    """
    from polymoment.model.sets import require_set

    if len(require_set(K).variables) != 2:
        raise InputError(f"only a set in 2 variables can be drawn, not one in {len(K.variables)}")
    if not K.coordinates.is_real:
        raise InputError("only a set in 2 real variables can be drawn, not one with a complex one")
    source = getattr(source, "measure", source)
    points = getattr(source, "points", getattr(source, "minimizers", None))
    if points is None or points.shape[1] != 2:
        raise InputError("there are no points in the plane to draw")
    if getattr(source, "variables", None) == K.variables[::-1]:
        points = points[:, ::-1]
    ax, weights = plot_axes(ax), getattr(source, "weights", np.full(len(points), 0.0))
    _draw_set(ax, K, points)
    share = weights / weights.max() if weights.any() else weights + 1 / 4
    sizes = np.maximum(LARGEST_MARKER * share, SMALLEST_MARKER)
    ax.scatter(*points.T, s=sizes, color="C3", edgecolor="white", zorder=3)
    _name_axes(ax, K.variables)
    return ax


def plot_christoffel(
    moments: Any,
    order: int | None = None,
    regularization: float = 0.0,
    box: Any = None,
    ax: Any = None,
) -> Any:
    """Draw the Christoffel function of a :class:`MomentSequence` in one or two variables.

    It is scaled so that the mean of its reciprocal is 1. The level 1/2, which is marked, estimates
    the support. ``box`` lists a pair (low, high) for each variable.
    """
    if not hasattr(moments, "christoffel") or len(moments.variables) > 2:
        raise InputError("only a MomentSequence in 1 or 2 variables has a function to draw")
    function, names = moments.christoffel(order, regularization), list(map(str, moments.variables))
    reach = DEVIATIONS * np.where(function.spread > 0, function.spread, 1.0)
    sides = np.array([function.centre - reach, function.centre + reach]).T if box is None else box
    if np.shape(sides) != (len(names), 2):
        raise InputError(f"box must list {len(names)} pairs (low, high), not {box!r}")
    grid = np.meshgrid(*(np.linspace(float(low), float(high), GRID) for low, high in sides))
    values, ax = function(np.stack(grid, axis=-1)) * function.size / function.mass, plot_axes(ax)
    ax.set_title(f"Christoffel function of order {function.order}")
    _name_axes(ax, names)
    if len(names) == 1:
        ax.semilogy(grid[0], values)
        ax.axhline(SUPPORT_LEVEL, color="C3", linewidth=1)
        return ax
    logs = np.log10(values).clip(-DECADES, None)
    ax.figure.colorbar(
        ax.contourf(*grid, logs, levels=20), ax=ax, label="log10 of its scaled value"
    )
    ax.contour(*grid, values, levels=[SUPPORT_LEVEL], colors="C3", linewidths=1)
    return ax


def _name_axes(ax: Any, variables: Sequence[object]) -> None:
    """Label the axes with plain text: matplotlib would read a name's dollar signs as a formula."""
    for set_label, variable in zip((ax.set_xlabel, ax.set_ylabel), variables):
        set_label(for_terminal(str(variable)), parse_math=False, usetex=False)


def _draw_set(ax: Any, K: SemialgebraicSet, points: Floats) -> None:
    """Shade where the inequalities hold, and draw the equalities as curves."""
    from polymoment.model.rewritten import RewrittenSet

    rewritten = RewrittenSet.of(K)
    region = rewritten.set.core.region
    sides = np.array(region.box)[:, :2]
    for i, angle in rewritten.lifting.angles.items():
        sides[:, i] = float(angle.low), float(angle.high)
    known = np.vstack([points, sides])
    known = np.ma.masked_invalid(known)
    low, high = known.min(axis=0).filled(-1.0), known.max(axis=0).filled(1.0)
    width = np.where(high > low, high - low, max((high - low).max(), 1.0))
    grid = np.meshgrid(*np.linspace(low - BORDER * width, high + BORDER * width, GRID).T)

    ax.set(xlim=grid[0][0, [0, -1]], ylim=grid[1][[0, -1], 0])
    if width.max() <= 4 * width.min():
        ax.set_aspect("equal")
    if not K.is_polynomial:
        if (inside := _written(K, grid)).any():
            ax.contourf(*grid, inside, levels=[0.5, 2], colors="C0", alpha=0.25)
        return

    def on_grid(p: Any) -> Floats:
        terms = (float(c) * np.prod([grid[i] for i in m], axis=0) for m, c in p.terms.items())
        return sum(terms, np.zeros((GRID, GRID)))

    slack = np.full((GRID, GRID), np.inf)
    for g in region.inequalities:
        values = np.array([list(map(on_grid, row)) for row in g]).transpose(2, 3, 0, 1)
        lowest = np.linalg.eigvalsh(values)[..., 0]
        slack = np.minimum(slack, lowest / (np.abs(lowest).max() or 1.0))
    if region.inequalities and slack.max() > 0:
        ax.contourf(
            *grid, slack, levels=[0, 2], colors="C0", alpha=0.1 if region.equalities else 0.25
        )
    for h in region.equalities:
        ax.contour(*grid, np.ma.masked_where(slack < 0, on_grid(h)), levels=[0], colors="C0")


def _written(K: SemialgebraicSet, grid: Any) -> Floats:
    """Mark the points of a grid that meet the constraints as they were written."""
    import sympy

    inside = np.ones((GRID, GRID))
    with np.errstate(all="ignore"):
        for c in K.constraints:
            if hasattr(c, "matrix"):
                c = sympy.And(*(g >= 0 for g in (-c.matrix).charpoly(sympy.Dummy()).all_coeffs()))
            functions = (f for f in c.atoms(sympy.Function) if f.is_number)
            c = c.xreplace({f: f.evalf() for f in functions})  # numpy does not know them all.
            inside *= np.vectorize(sympy.lambdify(K.variables, c, "numpy"))(*grid)
    return inside
