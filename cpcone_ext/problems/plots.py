"""The picture of a nonnegative factor, with the extra ``plot``."""

from __future__ import annotations

from typing import Any

import numpy as np

from polymoment import InputError
from polymoment.extension import plot_axes

#: Entries below this share of their row's length are drawn as zeros.
NEGLIGIBLE = 1e-9
#: Rows are named while there are at most this many.
NAMED_ROWS = 40


def plot_factor(source: Any, ax: Any = None) -> Any:
    """Draw the pattern of a factor, or of a result's: zeros are white, and rows have length one.

    Returns the matplotlib axes.
    """
    factor = getattr(source, "factor", source)
    if factor is None or np.ndim(factor) != 2 or np.size(factor) == 0:
        raise InputError("there is no factor to draw")
    B = np.asarray(factor, dtype=float)
    rows, columns = B.shape
    lengths = np.linalg.norm(B, axis=1, keepdims=True)
    B = B / np.maximum(lengths, np.finfo(float).tiny)  # A row of zeros stays one.

    ax = plot_axes(ax)
    image = ax.imshow(
        np.ma.masked_less(B, NEGLIGIBLE),
        cmap="viridis_r",
        vmin=0,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, columns + 0.5, rows + 0.5, 0.5),  # Rows and columns count from 1.
    )
    ax.figure.colorbar(image, ax=ax, label="entry / length of its row")
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    labels = getattr(source, "labels", None)
    if labels and rows <= NAMED_ROWS:
        ax.set_yticks(range(1, rows + 1), labels, parse_math=False, usetex=False)
    ax.set(xlabel="column", ylabel="row", title=f"Nonnegative factor, {rows} x {columns}")
    return ax
