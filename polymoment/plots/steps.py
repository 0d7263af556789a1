"""Pictures of a hierarchy's steps: the singular values behind each rank, and the bounds."""

from __future__ import annotations

from typing import Any

import numpy as np

from polymoment.algebra.arrays import EPSILON
from polymoment.atoms.flatness import Flatness
from polymoment.errors import InputError
from polymoment.plots.axes import Axes, plot_axes
from polymoment.reporting import Step


def plot_singular_values(source: Any, ax: Axes = None) -> Axes:
    """Draw the singular values of each moment matrix; those that count for its rank are filled.

    ``source`` is a :class:`Flatness`, a :class:`Step`, or a result, whose last step is taken.
    """
    flatness = _last_flatness(source)
    if not isinstance(flatness, Flatness):
        raise InputError("there are no ranks to draw: no relaxation was solved")
    ax = plot_axes(ax)
    # A logarithmic axis has no zero, so values are drawn no lower than their rounding error.
    largest = max(values.max() for values in flatness.singular_values)
    floor = EPSILON * largest if largest > 0 else 1.0
    for order, (rank, values) in enumerate(zip(flatness.ranks, flatness.singular_values)):
        places = np.arange(1, len(values) + 1)
        heights = np.maximum(values, floor)
        [line] = ax.semilogy(places, heights, "o-", markerfacecolor="white", linewidth=1)
        label = f"$M_{{{order}}}$: rank {rank}"
        ax.semilogy(places[:rank], heights[:rank], "o", c=line.get_color(), label=label)
    state = f"flat at order {flatness.order}" if flatness.is_flat else "not flat"
    ax.set(xlabel="index", ylabel="singular value", title=f"Moment matrices: {state}")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.legend()
    return ax


def _last_flatness(source: object) -> object:
    """Find the ranks of the last step that has any, or else those of the source itself."""
    for step in reversed(getattr(source, "steps", [source])):
        flatness = getattr(step, "flatness", step)
        if callable(flatness):  # A solution or a moment sequence computes them when asked.
            return flatness()
        if flatness is not None:
            return flatness
    return None


def plot_bounds(result: Any, ax: Axes = None) -> Axes:
    """Draw each step's proved bound and the solver's value, and the best feasible value."""
    steps: tuple[Step, ...] = getattr(result, "steps", ())
    if not steps:
        raise InputError("there are no bounds to draw: no relaxation was solved")
    ax = plot_axes(ax)
    all_have_orders = all(step.order > 0 for step in steps)  # A tree has none.
    orders = [step.order for step in steps]
    places = orders if all_have_orders else list(range(1, len(steps) + 1))
    bounds = np.array([step.bound for step in steps])
    ax.plot(places, np.where(np.isfinite(bounds), bounds, np.nan), "o-", label="proved bound")
    ax.plot(places, [step.value for step in steps], "x", markersize=9, label="solver's value")
    has_point = getattr(result, "best_point", None) is not None
    if has_point or getattr(result, "measures", None):
        best = result.upper_bound if steps[-1].sense == "minimize" else result.lower_bound
        ax.axhline(best, color="gray", linestyle="--", linewidth=1, label="best feasible value")
    ax.set(ylabel="objective", xticks=sorted(set(places)))
    if all_have_orders:
        ax.set(xlabel="order", title="Bounds by order")
    else:
        ax.set(xlabel="step", title="Bounds by step", xticklabels=list(map(_step_name, steps)))
    ax.legend()
    return ax


def _step_name(step: Step) -> str:
    return f"{step.nodes} boxes" if step.nodes else f"order {step.order}"
