"""Strategies, and the loop that tries a table of them in turn.

A strategy is a function that offers evidence to a ledger. It takes the state of the search, and
returns :class:`Tried`. It need not be right, since the judge checks all that it offers, and it need
not finish: it may raise ``TimeoutError`` or ``TooLargeError``, and the next one has its turn.

To add one, write the function and give it a line in a table: that of minimize/strategies.py, whose
docstring has an example, or one of moments/strategies.py.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Generic, TypeVar

from polymoment import clock
from polymoment.errors import TooLargeError
from polymoment.reporting import logger
from polymoment.settings import limited
from polymoment.solvers.threads import single_thread

if TYPE_CHECKING:
    from polymoment.search.ledger import Ledger

#: What the strategies of a table act on: the state of a minimisation, or a moment problem's ledger.
Subject = TypeVar("Subject", contravariant=True)


class Tried(Enum):
    """What a strategy returns. An undecided result lists the strategies that were tried."""

    #: It has done its work, whether or not that led to anything.
    YES = auto()
    #: It does not apply to this problem, or not at this stage.
    NO = auto()


@dataclass(frozen=True)
class Strategy(Generic[Subject]):
    """A way to look for evidence, and its name in messages."""

    name: str
    apply: Callable[[Subject], Tried]


def pursue(ledger: Ledger, subject: Subject, strategies: Iterable[Strategy[Subject]]) -> None:
    """Apply strategies to a subject in turn, until its ledger is settled or the time is up."""
    with limited(ledger.settings), single_thread():
        for strategy in strategies:
            if ledger.is_settled or clock.is_up():
                break
            _apply(ledger, subject, strategy)
        ledger.is_out_of_time = clock.is_up()


def _apply(ledger: Ledger, subject: Subject, strategy: Strategy[Subject]) -> None:
    """Run one strategy, and note in the ledger that it was tried and whether a limit stopped it."""
    name = strategy.name
    logger.debug("%s", name)
    ledger.tried.append(name)
    try:
        if strategy.apply(subject) is Tried.NO:
            ledger.tried.pop()
    except TooLargeError as error:
        ledger.limit = str(error)
    except MemoryError:
        ledger.limit = f"the machine's memory ran out in {name}; lower memory_limit"
    except TimeoutError:  # It may have foreseen that, with time left for another strategy.
        ledger.limit = f"the time limit is too short for {name}; raise time_limit"
