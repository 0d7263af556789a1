"""The precision of flint's ball arithmetic, which is one setting for the whole process.

A ball is a midpoint with a radius that is proved to cover all rounding errors. The precision only
decides how small the radius is.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import flint

from polymoment.clock import Turns

_turns = Turns()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Let flint's balls have so many bits inside a block, and then restore the user's setting.

    Threads take turns, or one would restore what another had set. Waiting heeds the cutoff.
    """
    with _turns, flint.ctx.workprec(bits):
        yield
