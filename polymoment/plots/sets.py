"""The picture of a set in the plane, with atoms or minimizers on it.

The set is evaluated in floats on a grid. sympy and the model are imported only when a set is drawn,
so that the other pictures do not wait for them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.errors import InputError
from polymoment.plots.axes import Axes, Grid, grid_on, name_axes, plot_axes

if TYPE_CHECKING:
    from polymoment.algebra.polynomial import Polynomial
    from polymoment.algebra.region import Region
    from polymoment.model.rewritten import RewrittenSet
    from polymoment.model.sets import SemialgebraicSet

#: The share of its width that is added on each side of a picture.
BORDER = 0.15
#: Both axes have the same scale, unless one side is more than so many times the other.
MAX_ASPECT = 4
#: The area of the heaviest atom's marker, in square points.
LARGEST_MARKER = 260.0
#: No marker is smaller than this, so that a light atom stays visible.
SMALLEST_MARKER = 14.0
#: The area of the marker of a point that has no weight.
POINT_MARKER = 65.0
#: The opacity of the set.
SHADE = 0.25
#: With equalities the set is a curve, and the region of its inequalities is drawn fainter.
FAINT_SHADE = 0.1


def plot_atoms(source: Any, K: SemialgebraicSet, ax: Axes = None) -> Axes:
    """Draw a planar set with atoms, whose areas show their weights, or with minimizers.

    ``source`` is an :class:`AtomicMeasure`, or a result that has a measure or minimizers.
    """
    from polymoment.model.rewritten import RewrittenSet
    from polymoment.model.sets import require_set

    if len(require_set(K).variables) != 2:
        raise InputError(f"only a set in 2 variables can be drawn, not one in {len(K.variables)}")
    if not K.coordinates.is_real:
        raise InputError("only a set in 2 real variables can be drawn, not one with a complex one")
    source = getattr(source, "measure", source)
    points = _planar_points(source, K)
    rewritten = RewrittenSet.of(K)
    sides = _window(rewritten, points)

    ax = plot_axes(ax)
    ax.set(xlim=sides[0], ylim=sides[1])
    widths = np.ptp(sides, axis=1)
    if widths.max() <= MAX_ASPECT * widths.min():
        ax.set_aspect("equal")
    if K.is_polynomial:
        _draw_region(ax, rewritten.set.core.region, grid_on(sides))
    else:
        _draw_as_written(ax, K, grid_on(sides))
    areas = _marker_areas(getattr(source, "weights", np.zeros(len(points))))
    ax.scatter(*points.T, s=areas, color="C3", edgecolor="white", zorder=3)
    name_axes(ax, K.variables)
    return ax


def _planar_points(source: object, K: SemialgebraicSet) -> Floats:
    """Return the atoms or the minimizers, with their coordinates in the order of K's variables."""
    points = getattr(source, "points", getattr(source, "minimizers", None))
    if points is None or points.shape[1] != 2:
        raise InputError("there are no points in the plane to draw")
    is_swapped = getattr(source, "variables", None) == K.variables[::-1]
    return points[:, ::-1] if is_swapped else points


def _marker_areas(weights: Floats) -> Floats:
    if not weights.any():
        return np.full(len(weights), POINT_MARKER)
    return np.maximum(LARGEST_MARKER * (weights / weights.max()), SMALLEST_MARKER)


def _window(rewritten: RewrittenSet, points: Floats) -> Floats:
    """Return two sides (low, high) that hold the points and the finite bounds of the set."""
    corners = np.array(rewritten.set.core.region.box)[:, :2]
    for i, angle in rewritten.lifting.angles.items():
        corners[:, i] = float(angle.low), float(angle.high)
    known = np.ma.masked_invalid(np.vstack([points, corners]))
    low = known.min(axis=0).filled(-1.0)
    high = known.max(axis=0).filled(1.0)
    fallback = max((high - low).max(), 1.0)
    border = BORDER * np.where(high > low, high - low, fallback)
    return np.column_stack([low - border, high + border])


def _draw_region(ax: Axes, region: Region, grid: Grid) -> None:
    """Shade where the inequalities hold, and draw the equalities there as curves."""
    slack = _slack(region, grid)
    if region.inequalities and slack.max() > 0:
        opacity = FAINT_SHADE if region.equalities else SHADE
        ax.contourf(*grid, slack, levels=[0, 2], colors="C0", alpha=opacity)
    for h in region.equalities:
        values = np.ma.masked_where(slack < 0, _on_grid(h, grid))
        ax.contour(*grid, values, levels=[0], colors="C0")


def _slack(region: Region, grid: Grid) -> Floats:
    """Return the least eigenvalue of any inequality at each point, each scaled to at most 1."""
    slack = np.full_like(grid[0], np.inf)
    for g in region.inequalities:
        entries = np.array([[_on_grid(p, grid) for p in row] for row in g])
        matrices = np.moveaxis(entries, (0, 1), (-2, -1))
        least = np.linalg.eigvalsh(matrices).min(axis=-1)
        size = np.abs(least).max()
        slack = np.minimum(slack, least / size if size > 0 else least)
    return slack


def _on_grid(p: Polynomial, grid: Grid) -> Floats:
    values = np.zeros_like(grid[0])
    for monomial, coefficient in p.terms.items():
        values += float(coefficient) * np.prod([grid[i] for i in monomial], axis=0)
    return values


def _draw_as_written(ax: Axes, K: SemialgebraicSet, grid: Grid) -> None:
    """Shade the points that meet the constraints, which may hold roots, angles or unions."""
    import sympy

    inside = np.ones_like(grid[0])
    for condition in K.constraints:
        if hasattr(condition, "matrix"):
            # G is semidefinite exactly where det(t I + G) has no negative coefficient.
            coefficients = (-condition.matrix).charpoly(sympy.Dummy()).all_coeffs()
            condition = sympy.And(*(coefficient >= 0 for coefficient in coefficients))
        constants = (f for f in condition.atoms(sympy.Function) if f.is_number)
        condition = condition.xreplace({f: f.evalf() for f in constants})  # numpy lacks some.
        holds = np.vectorize(sympy.lambdify(K.variables, condition, "numpy"))
        with np.errstate(all="ignore"):
            inside *= holds(*grid)
    if inside.any():
        ax.contourf(*grid, inside, levels=[0.5, 2], colors="C0", alpha=SHADE)
