"""Keep Ctrl-C from being lost inside another library, and from breaking it.

Python runs signal handlers on its main thread alone. So the library gets another thread, and the
main one only waits.
"""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from importlib import import_module
from types import ModuleType
from typing import TypeVar

Value = TypeVar("Value")

#: Seconds between two looks at whether a short call has ended.
POLL = 0.005


def stoppable(call: Callable[[], Value], stop: threading.Event) -> Value:
    """Make a call that would swallow the ``KeyboardInterrupt`` of Ctrl-C.

    The call runs on another thread, and must end soon after ``stop`` is set. Ctrl-C reaches the
    waiting main thread, which sets ``stop``, waits for the call to end, and passes the error on.
    """
    stop.clear()
    if not _is_main_thread():
        return call()
    with ThreadPoolExecutor(1) as pool:
        try:
            # The copied context carries the clock's limits to the other thread.
            return pool.submit(copy_context().run, call).result()
        finally:
            stop.set()


def import_whole(name: str) -> ModuleType:
    """Import a library that could never be imported again if Ctrl-C cut its import short."""
    if name in sys.modules:
        return import_module(name)
    return stoppable(lambda: import_module(name), threading.Event())


def keeping_ctrl_c(call: Callable[[], Value]) -> Value:
    """Make a short call that installs a handler of its own and drops what that catches.

    The main thread takes the signal before any handler can, and raises it again after the call.
    That needs ``sigtimedwait``, which Linux has and macOS and Windows lack.
    """
    if not _is_main_thread() or not hasattr(signal, "sigtimedwait"):
        return call()
    is_pressed = False
    previous_mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])  # This only reads the mask.
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(call)
            while not future.done():
                if signal.sigtimedwait([signal.SIGINT], POLL) is not None:
                    is_pressed = True
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous_mask)
    if is_pressed:
        signal.raise_signal(signal.SIGINT)
    return future.result()


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
