"""A rational form with a diagonal of size one, in integers to prove and in floats to guide."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpz_mat

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats, Ints
from polymoment.clock import in_time
from polymoment.judge.orthant.statements import Table
from polymoment.judge.orthant.trees import Rules
from polymoment.orthant.scaling import LARGEST_SCALED

#: Vectors are rounded to integers of this many bits, which floats hold exactly.
BITS = 50


class Violated(Exception):
    """Ends a search with a nonnegative vector at which the form is negative, exactly."""

    def __init__(self, vector: dict[int, int]) -> None:
        self.vector = vector


class Form(Rules):
    """What the verifier knows of a form, with its ``values`` and the ``graph`` of joined rows."""

    def __init__(self, form: Table) -> None:
        super().__init__(form)
        self.values = np.array([clipped(row) for row in in_time(form)])
        self.graph = np.array([bits(rows, len(form)) for rows in self.joined])

    def block(self, rows: Sequence[int]) -> Any:
        """Return a principal block in integers."""
        return fmpz_mat([[self.Y[i][j] for j in rows] for i in rows])

    def test(self, rows: Sequence[int], x: Sequence[int]) -> None:
        """Raise ``Violated`` if the form is negative at the nonnegative part of a vector."""
        vector = {i: int(entry) for i, entry in zip(rows, x) if entry > 0}
        product = self.times(list(vector), list(vector.values()))
        if sum(product[i] * entry for i, entry in vector.items()) < 0:
            raise Violated(vector)


def integers(vectors: Floats) -> Any:
    """Round a positive multiple of an array to lists of integers."""
    return np.rint(vectors * (2.0**BITS / np.abs(vectors).max())).astype(np.int64).tolist()


def bits(rows: int, n: int) -> Ints:
    """Turn the bits of an integer into n booleans."""
    packed = np.frombuffer(rows.to_bytes(n // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=n, bitorder="little").astype(bool)


def clipped(row: Sequence[Any]) -> Floats:
    """Round rationals to floats of a size that can be multiplied."""
    try:
        return rationals.floats(row).clip(-LARGEST_SCALED, LARGEST_SCALED)
    except OverflowError:
        bound = rationals.rational(LARGEST_SCALED)
        return rationals.floats([max(-bound, min(bound, entry)) for entry in row])
