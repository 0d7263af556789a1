"""The record of a hierarchy's steps, its log, and a live display of that log.

The library prints nothing by itself. Each finished step goes to the logger ``polymoment`` at level
INFO, and what is being worked on at level DEBUG.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO

from polymoment.atoms.flatness import Flatness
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
        outcome = f"{self.status}, bound {bound}"
        time = f"{self.seconds:.2f} s"
        if self.nodes:
            size = f"{self.nodes} boxes, {self.moments} moments"
            return f"branch and bound: {size}, {outcome}, {time}"
        name = f"order {self.order} ({self.sparsity})"
        size = f"{self.moments} moments, largest block {self.largest_block}"
        return f"{name}: {size}, {outcome}, ranks {self.ranks}, {time}"


def sense_of(sign: int) -> str:
    """Name the sense of a problem that minimises ``sign`` times its objective."""
    return "minimize" if sign > 0 else "maximize"


def steps_html(steps: Sequence[Step]) -> str:
    """Lay out the steps of a result for a notebook."""
    if not steps:
        return ""
    header = ["order", "moments", "largest block", "solver", "bound", "ranks"]
    rows = []
    for step in steps:
        order = f"{step.nodes} boxes" if step.nodes else step.order
        bound = bound_text(step.bound, step.sense)
        rows.append([order, step.moments, step.largest_block, step.status, bound, step.ranks])
    return table_html("Relaxations", rows, header)


@contextmanager
def progress(file: IO[str] | None = None) -> Iterator[None]:
    """Show each step of the calls inside the block, with a spinner, on standard error or a file.

    The same lines go to the logger ``polymoment`` at level INFO.
    """
    from rich.console import Console
    from rich.text import Text

    console = Console(file=file, stderr=file is None)

    with console.status("working") as spinner:

        def show(record: logging.LogRecord) -> None:
            text = Text(record.getMessage())  # As a plain string, rich would read it as markup.
            if record.levelno > logging.DEBUG:
                console.print(text, soft_wrap=True)
            else:
                spinner.update(text)

        with _listening(show):
            yield


@contextmanager
def _listening(listener: Callable[[logging.LogRecord], None]) -> Iterator[None]:
    """Pass every record of our logger to a function, inside the block."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            listener(record)

    handler = Handler()
    previous_level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(previous_level)
