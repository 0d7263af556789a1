"""The one clock: the time limits of the running call, which every long loop consults.

There are two limits. At the *deadline*, searches stop and return the best that they have. At the
*cutoff*, which is a little later so that this can still be proved, loops raise ``TimeoutError``.

The limits are ambient, and private to a thread, so that no signature has to carry them. Our loops
call :func:`check_time`; another library's Python code runs inside :func:`interruptible`.
"""

from __future__ import annotations

import ctypes
import gc
import math
import os
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import ContextVar
from itertools import compress, starmap
from types import FrameType
from typing import NamedTuple, TypeVar

#: The names that extensions may rely on.
__all__ = [
    "Stopwatch",
    "budget",
    "check_deadline",
    "check_time",
    "in_time",
    "interruptible",
    "is_up",
    "remaining",
    "until",
    "within",
]

#: Seconds between two looks at the clock by whoever waits: a twentieth of the promised margin.
TICK = 0.05
#: An exception in these modules or methods would leave a lock held or a module half imported.
_DELICATE_MODULES = {__name__, "contextlib", "logging", "threading", "importlib._bootstrap"}
_DELICATE_METHODS = {"__enter__", "__exit__", "__del__"}

Item = TypeVar("Item")


class _Limits(NamedTuple):
    """Two moments of ``time.monotonic``. The deadline is never after the cutoff."""

    deadline: float = math.inf
    cutoff: float = math.inf


_UNLIMITED = _Limits()
_limits: ContextVar[_Limits] = ContextVar("limits", default=_UNLIMITED)


class until:
    """Bring the deadline forward, inside the block, to a moment of ``time.monotonic``.

    The cutoff comes ``grace`` seconds later. Neither is ever put back by an inner block.
    """

    # Not a generator: an interrupted one would restore its stale limits when it is collected.
    def __init__(self, moment: float, grace: float = 0.0) -> None:
        self._own = _Limits(moment, moment + grace)

    def __enter__(self) -> None:
        outer = _limits.get()
        deadline = min(self._own.deadline, outer.deadline)
        cutoff = min(self._own.cutoff, outer.cutoff)
        self._token = _limits.set(_Limits(deadline, cutoff))

    def __exit__(self, *exception: object) -> None:
        _limits.reset(self._token)


def within(seconds: float) -> until:
    """Give a block so many seconds, after which its loops raise ``TimeoutError``."""
    return until(time.monotonic() + seconds)


def budget(seconds: float) -> until:
    """Give a block so many seconds, after which its searches return the best that they have.

    >>> with budget(0):
    ...     check_time()
    ...     is_up()
    True
    """
    return until(time.monotonic() + seconds, grace=math.inf)


def remaining() -> float:
    """Return the seconds until the deadline; zero once it has passed."""
    return max(0.0, _limits.get().deadline - time.monotonic())


def remaining_with_grace() -> float:
    """Return the seconds until the cutoff, which is what a proof may still take."""
    return max(0.0, _limits.get().cutoff - time.monotonic())


def is_up() -> bool:
    """Tell whether the deadline has passed."""
    return time.monotonic() >= _limits.get().deadline


def check_deadline() -> None:
    """Raise ``TimeoutError`` past the deadline. A search calls this before it begins anything."""
    if is_up():
        raise TimeoutError


def check_time(seconds: float = 0.0) -> None:
    """Raise ``TimeoutError`` unless so many seconds are left until the cutoff."""
    if time.monotonic() + seconds > _limits.get().cutoff:
        raise TimeoutError


def in_time(items: Iterable[Item]) -> Iterator[Item]:
    """Yield the items, and raise ``TimeoutError`` at the cutoff."""
    for item in items:
        check_time()
        yield item


class Stopwatch:
    """Measures the time since it was made."""

    def __init__(self) -> None:
        self.start = time.monotonic()

    @property
    def seconds(self) -> float:
        """The seconds that have passed."""
        return time.monotonic() - self.start


class Turns:
    """A re-entrant lock for a setting of the whole process. Waiting for it heeds the cutoff."""

    def __init__(self) -> None:
        self._renew()
        _after_fork(self._renew)

    def _renew(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        while not self._lock.acquire(timeout=TICK):
            check_time()

    def __exit__(self, *exception: object) -> None:
        with suppress(RuntimeError):  # A child that was forked inside the block holds no lock.
            self._lock.release()


def _after_fork(reset: Callable[[], None]) -> None:
    """Call a function in each forked child, which has lost the threads that held any locks."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=reset)


def interruptible() -> AbstractContextManager[object]:
    """Raise ``TimeoutError`` in a ``with`` block soon after the cutoff that holds at its start.

    This stops Python code that never calls :func:`check_time`, such as sympy's, in any thread and
    without signals. It does not stop one long call of compiled code. The exception can come between
    any two statements, and comes again if it is swallowed; so let the block compute a value, and
    catch the exception outside it.

    >>> with within(0.01), interruptible():
    ...     while True:
    ...         pass
    Traceback (most recent call last):
    TimeoutError
    """
    check_time()
    if _limits.get().cutoff == math.inf:
        return nullcontext()
    # The block is marked by holding a lock. Python takes and releases that in compiled code, so no
    # exception can leave the mark behind, as it could in an __exit__ of ours.
    inside = threading.Lock()
    caller = id(sys._getframe(1))  # noqa: SLF001
    _watchdog.watch(
        _Block(weakref.ref(inside), threading.get_ident(), caller, _limits.get().cutoff)
    )
    return inside


class _Block(NamedTuple):
    """A block of :func:`interruptible`; ``caller`` is the id of the frame that opened it."""

    inside: weakref.ref[threading.Lock]
    thread: int
    caller: int
    cutoff: float

    def interrupt(self) -> None:
        """Raise ``TimeoutError`` in the block's thread, if it is inside and at a safe place."""
        inside = self.inside()
        frame = sys._current_frames().get(self.thread)  # noqa: SLF001
        if inside is None or self._is_delicate(frame):
            return
        arguments = ctypes.c_ulong(self.thread), ctypes.py_object(TimeoutError)
        if_inside = compress([arguments], map(type(inside).locked, [inside]))
        # Lazy iterators test and raise in one compiled call, so the thread cannot leave in between.
        list(starmap(ctypes.pythonapi.PyThreadState_SetAsyncExc, if_inside))

    def _is_delicate(self, frame: FrameType | None) -> bool:
        """Tell whether the block has called code that should be left to finish."""
        collectors = [getattr(callback, "__code__", None) for callback in gc.callbacks]
        while frame is not None and id(frame) != self.caller:
            if frame.f_code in collectors:  # Python would print the exception, and drop it.
                return True
            module = frame.f_globals.get("__name__")
            if module in _DELICATE_MODULES or frame.f_code.co_name in _DELICATE_METHODS:
                return True
            frame = frame.f_back
        return False


class _Watchdog:
    """One thread that interrupts the blocks that are late. It runs only while there are blocks."""

    def __init__(self) -> None:
        self._reset()
        _after_fork(self._reset)

    def _reset(self) -> None:
        self._lock = threading.Lock()
        self._blocks: list[_Block] = []

    def watch(self, block: _Block) -> None:
        """Add a block. If the system has no thread to spare, the block runs unwatched."""
        with self._lock, suppress(RuntimeError):
            if not self._blocks:
                threading.Thread(target=self._run, name="polymoment-clock", daemon=True).start()
            self._blocks.append(block)

    def _run(self) -> None:
        is_needed = True
        while is_needed:
            time.sleep(TICK)
            with self._lock:
                self._blocks = [block for block in self._blocks if block.inside() is not None]
                is_needed = bool(self._blocks)
                for block in self._blocks:
                    if time.monotonic() > block.cutoff:
                        block.interrupt()


_watchdog = _Watchdog()
