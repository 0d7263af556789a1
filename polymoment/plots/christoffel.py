"""The picture of a Christoffel function, which is large on a measure's support and small off it."""

from __future__ import annotations

from typing import Any

import numpy as np

from polymoment.errors import InputError
from polymoment.plots.axes import Axes, grid_on, name_axes, plot_axes

#: By default, the function is drawn so many standard deviations around the mean.
DEVIATIONS = 2.5
#: Its colours go down so many powers of ten.
DECADES = 6
#: By Markov's inequality, at least half of the mass lies above this level; mostly, nearly all.
SUPPORT_LEVEL = 0.5


def plot_christoffel(
    moments: Any,
    order: int | None = None,
    regularization: float = 0.0,
    box: Any = None,
    ax: Axes = None,
) -> Axes:
    """Draw the Christoffel function of a :class:`MomentSequence` in one or two variables.

    It is scaled so that the mean of its reciprocal is 1. The level 1/2, which is marked, estimates
    the support. ``box`` lists a pair (low, high) for each variable.
    """
    if not hasattr(moments, "christoffel") or len(moments.variables) > 2:
        raise InputError("only a MomentSequence in 1 or 2 variables has a function to draw")
    n = len(moments.variables)
    function = moments.christoffel(order, regularization)
    if box is None:
        reach = DEVIATIONS * np.where(function.spread > 0, function.spread, 1.0)
        box = np.column_stack([function.centre - reach, function.centre + reach])
    if np.shape(box) != (n, 2):
        raise InputError(f"box must list {n} pairs (low, high), not {box!r}")
    grid = grid_on(box)
    values = function(np.stack(grid, axis=-1)) * function.size / function.mass

    ax = plot_axes(ax)
    ax.set_title(f"Christoffel function of order {function.order}")
    name_axes(ax, moments.variables)
    if n == 1:
        ax.semilogy(grid[0], values)
        ax.axhline(SUPPORT_LEVEL, color="C3", linewidth=1)
    else:
        colours = ax.contourf(*grid, np.log10(values).clip(-DECADES, None), levels=20)
        ax.figure.colorbar(colours, ax=ax, label="log10 of its scaled value")
        ax.contour(*grid, values, levels=[SUPPORT_LEVEL], colors="C3", linewidths=1)
    return ax
