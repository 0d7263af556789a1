"""Pictures of results, with the extra ``plot``. Each function returns its matplotlib axes.

matplotlib is optional, so it is imported only when axes are needed, and axes have the type ``Any``.
"""

from polymoment.plots.axes import plot_axes
from polymoment.plots.christoffel import plot_christoffel
from polymoment.plots.sets import plot_atoms
from polymoment.plots.steps import plot_bounds, plot_singular_values

__all__ = ["plot_atoms", "plot_axes", "plot_bounds", "plot_christoffel", "plot_singular_values"]
