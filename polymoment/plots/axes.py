"""What all pictures share: their axes, and the grid on which a function is drawn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.errors import PolymomentError
from polymoment.escaping import for_terminal

#: A ``matplotlib.axes.Axes``.
Axes: TypeAlias = Any
#: For each variable, its value at every point of a grid.
Grid = Sequence[Floats]

#: Points along each side of a grid.
GRID_POINTS = 300


def plot_axes(ax: Axes = None) -> Axes:
    """Return the given matplotlib axes, or new ones; say what to install if there can be none."""
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise PolymomentError("plots need matplotlib: install the extra 'plot'") from None
    _, ax = pyplot.subplots(layout="constrained")
    return ax


def name_axes(ax: Axes, variables: Sequence[object]) -> None:
    """Label the axes with plain text: matplotlib would read a name's dollar signs as a formula."""
    for set_label, variable in zip((ax.set_xlabel, ax.set_ylabel), variables):
        set_label(for_terminal(str(variable)), parse_math=False, usetex=False)


def grid_on(sides: Iterable[Sequence[float]]) -> Grid:
    """Return the grid on a box with the sides (low, high)."""
    ticks = [np.linspace(float(low), float(high), GRID_POINTS) for low, high in sides]
    return np.meshgrid(*ticks)
