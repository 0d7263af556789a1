"""Estimate the memory that solving a relaxation takes.

An interior-point method holds a Schur complement, with an entry for each two unknowns that share a
block, and several arrays of each block's size. The first term usually dominates.
"""

from __future__ import annotations

from collections.abc import Sequence

GIB = 2**30
#: The default ``memory_limit``, in bytes.
MEMORY_LIMIT = 4 * GIB
#: The bytes of one float.
FLOAT_BYTES = 8
#: Arrays of the Schur complement's size that are alive at once.
SCHUR_COPIES = 3.5
#: Bytes per entry of a block, for the solver's iterates and the index tables.
ENTRY_BYTES = 400
#: Bytes per block, for the Python objects that describe it.
OBJECT_BYTES = 4000


def estimate(schur_entries: float, block_sizes: Sequence[int]) -> int:
    """Return the bytes needed for a Schur complement and blocks of these sizes."""
    blocks = sum(ENTRY_BYTES * size**2 + OBJECT_BYTES for size in block_sizes)
    return int(FLOAT_BYTES * SCHUR_COPIES * schur_entries) + blocks
