"""A rational form with a diagonal of size one, in integers to prove and in floats to guide."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpz_mat

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Bools, Floats, Ints
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time
from polymoment.errors import TooLargeError
from polymoment.judge.orthant.statements import MAX_NODES, Node, Table
from polymoment.judge.orthant.trees import Rules
from polymoment.orthant.scaling import LARGEST_SCALED

#: Vectors are rounded to integers of this many bits, which floats hold exactly.
BITS = 50


class Violated(Exception):
    """Ends a search with a nonnegative vector at which the form is negative, exactly.

    The ``vector`` maps each row of its support to a positive integer.
    """

    def __init__(self, vector: dict[int, int]) -> None:
        self.vector = vector


class Form(Rules):
    """What the judge knows of a form, and the same in numpy's arrays for the search.

    Attributes
    ----------
    values
        The entries in floats.
    graph
        Which rows are *joined*: only those can lie together in a minimal violator.
    """

    def __init__(self, form: Table) -> None:
        super().__init__(form)
        self.values: Floats = np.array([clipped(row) for row in in_time(form)])
        self.graph: Bools = np.array([_as_mask(rows, len(form)) for rows in self.joined])

    def block(self, rows: Sequence[int]) -> fmpz_mat:
        """Return a principal block in integers."""
        return fmpz_mat([[self.Y[i][j] for j in rows] for i in rows])

    def try_vector(self, rows: Sequence[int], entries: Sequence[int]) -> None:
        """Raise ``Violated`` if the form is negative at the positive part of a vector on rows."""
        vector = {i: int(entry) for i, entry in zip(rows, entries) if entry > 0}
        product = self.times(list(vector), list(vector.values()))
        value = sum(product[i] * entry for i, entry in vector.items())
        if value < 0:
            raise Violated(vector)


def check_size(nodes: Sequence[Node]) -> None:
    """Raise ``TooLargeError`` if a tree has more nodes than a certificate may hold."""
    if len(nodes) > MAX_NODES:
        raise TooLargeError(f"its proof would have more than {MAX_NODES:,} steps")


def rounded_multiple(values: Floats) -> Ints:
    """Round a positive multiple of a nonzero array to integers."""
    multiple = 2.0**BITS / np.abs(values).max()
    return np.rint(multiple * values).astype(np.int64)


def clipped(row: Sequence[Rational]) -> Floats:
    """Round rationals to floats, cut off at a size whose products do not overflow."""
    try:
        return rationals.floats(row).clip(-LARGEST_SCALED, LARGEST_SCALED)
    except OverflowError:
        bound = rationals.rational(LARGEST_SCALED)
        return rationals.floats([max(-bound, min(bound, entry)) for entry in row])


def _as_mask(bits: int, n: int) -> Bools:
    """Turn the bits of an integer into n booleans."""
    packed = np.frombuffer(bits.to_bytes(n // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=n, bitorder="little").astype(bool)
