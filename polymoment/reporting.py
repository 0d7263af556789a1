"""The record of a hierarchy's steps, its log, and a live display of that log."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from polymoment.atoms.rank import Flatness
from polymoment.files.records import NOT_SAVED
from polymoment.notebook import table_html
from polymoment.outward import bound_text

logger = logging.getLogger("polymoment")
logger.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Step:
    """One solved relaxation of a hierarchy, or with order 0, a tree of linear ones.

    Attributes
    ----------
    status
        The solver's own account.
    value
        The solver's objective value, unchecked; NaN if it gave none.
    bound
        The proved bound; infinite if there is none.
    flatness
        The ranks of the first measure's moment matrices, with their singular values.
    nodes
        The number of boxes that branch and bound has examined.
    sense
        ``"minimize"`` if the bound is a lower one, and ``"maximize"`` if it is an upper one.
    """

    order: int
    sparsity: str
    moments: int
    largest_block: int
    status: str
    value: float
    bound: float
    flatness: Flatness | None
    seconds: float
    nodes: int = 0
    sense: str = field(default="minimize", metadata=NOT_SAVED)

    @property
    def ranks(self) -> tuple[int, ...]:
        """The ranks of M_0, M_1, ..."""
        return self.flatness.ranks if self.flatness else ()

    def __str__(self) -> str:
        bound = bound_text(self.bound, self.sense)
        if self.nodes:
            size = f"{self.nodes} boxes, {self.moments} moments"
            end = f"{self.status}, bound {bound}, {self.seconds:.2f} s"
            return f"branch and bound: {size}, {end}"
        return (
            f"order {self.order} ({self.sparsity}): {self.moments} moments, largest block "
            f"{self.largest_block}, {self.status}, bound {bound}, ranks {self.ranks}, "
            f"{self.seconds:.2f} s"
        )


def sense_of(sign: int) -> str:
    """Name the sense of a problem that minimises ``sign`` times its objective."""
    return "minimize" if sign > 0 else "maximize"


def steps_html(steps: Sequence[Step]) -> str:
    """Lay out the steps of a result for a notebook."""
    header = ["order", "moments", "largest block", "solver", "bound", "ranks"]
    rows = [
        [
            f"{s.nodes} boxes" if s.nodes else s.order,
            s.moments,
            s.largest_block,
            s.status,
            bound_text(s.bound, s.sense),
            s.ranks,
        ]
        for s in steps
    ]
    return table_html("Relaxations", rows, header) if rows else ""


@contextmanager
def progress(file: Any = None) -> Iterator[None]:
    """Show each step of the calls inside the block, with a spinner, on standard error or a file.

    The same lines go to the logger ``polymoment`` at level INFO.
    """
    from rich.console import Console
    from rich.text import Text

    console = Console(file=file, stderr=file is None)

    class Display(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.levelno > logging.DEBUG:
                console.print(Text(record.getMessage()), soft_wrap=True)
            else:
                spinner.update(Text(record.getMessage()))

    handler, level = Display(), logger.level
    with console.status("working") as spinner:
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
        try:
            yield
        finally:
            logger.removeHandler(handler)
            logger.setLevel(level)
