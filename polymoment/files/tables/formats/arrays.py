"""What the readers of MATLAB's and numpy's files share.

Such a file may hold several named arrays, dense or sparse. The functions here choose among them by
their shapes, check the shape of the chosen one, and make it dense.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.tables.table import Table

if TYPE_CHECKING:
    from scipy import sparse

Shape: TypeAlias = tuple[int, ...]


def check_shape(shape: Shape, name: str) -> None:
    """Refuse what is not square, or too large."""
    if not _is_square(shape):
        raise InputError(f"{name} is not a square matrix: its shape is {shape}")
    limits.check_order(shape[0], name)


def _is_square(shape: Shape) -> bool:
    return len(shape) == 2 and shape[0] == shape[1]


def likely_names(shapes: dict[str, Shape]) -> list[str]:
    """Return the variables that the user most likely means.

    Those are the square matrices of order 2 or more. Failing that they are the oblong ones, so that
    the user is told what is wrong with their shape. MATLAB stores a scalar as a matrix of order 1,
    so those come last.

    >>> likely_names({"n": (1, 1), "A": (3, 3), "B": (3, 2)})
    ['A']
    """
    squares = [name for name, shape in shapes.items() if _is_square(shape)]
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    square_matrices = [name for name in squares if name in matrices]
    return square_matrices or matrices or squares


def dense_table(matrix: np.ndarray | sparse.sparray | sparse.spmatrix) -> Table:
    """Return the entries of an array or of a sparse matrix."""
    if isinstance(matrix, np.ndarray):
        return Table(matrix)
    # scipy trusts the indices of a compressed sparse matrix unless it is asked to check them.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        # ``indptr`` holds the offset at which each row or column starts. That check does not look
        # at their order if the last of them says that the matrix has no entries.
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
            raise InputError("the sparse matrix is damaged: its offsets decrease")
    return Table(matrix.toarray())
