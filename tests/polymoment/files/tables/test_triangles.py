"""Completing a triangle."""

import numpy as np
import pytest

from polymoment import InputError
from polymoment.files.tables.triangles import completed

A = np.array([[1, 2, 3, 4], [2, 5, 6, 7], [3, 6, 8, 9], [4, 7, 9, 0]]).tolist()
PLACES = ["line 1", "line 2", "line 3", "line 4"]


@pytest.mark.parametrize(
    "rows",
    [
        [row[: i + 1] for i, row in enumerate(A)],
        [row[i:] for i, row in enumerate(A)],
        [[None] * i + row[i:] for i, row in enumerate(A)],
    ],
    ids=["lower", "upper flush left", "upper in place"],
)
def test_a_triangle_gives_back_its_matrix(rows):
    assert completed(rows, PLACES, has_labels=False) == (A, True)


def test_blanks_elsewhere_make_no_triangle():
    with pytest.raises(InputError, match="neither a square nor one triangle"):
        completed([[1, 2, 3], [4, None, 5], [None, None, 6]], PLACES[:3], has_labels=False)
