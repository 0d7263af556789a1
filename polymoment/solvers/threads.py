"""Run BLAS on one thread where threads cost more than they gain.

The number of threads is a setting of the whole process, and our calls may overlap in several
threads. So the first call in sets it, and the last call out restores it.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController


class _Limit:
    """The limit to one thread, and the number of calls that run under it."""

    # These two are set by the first call in.
    _controller: ThreadpoolController
    _restore: Callable[[], None]

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    def enter(self) -> None:
        """Count one more call, and set the limit if it is the first."""
        with self._lock:
            if self._users == 0:
                self._controller = _loaded_libraries("cvxopt" in sys.modules)
                limiter = self._controller.limit(limits=1, user_api="blas")
                self._restore = limiter.restore_original_limits
            self._users += 1

    def leave(self) -> None:
        """Count one call less, and restore the process's own setting if it was the last."""
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._restore()

    def lift(self) -> bool:
        """Restore that setting for a while, if no other call needs the limit. Tell if so."""
        with self._lock:
            is_alone = self._users == 1
            if is_alone:
                self._restore()
            return is_alone

    def reimpose(self) -> None:
        """Undo :meth:`lift`."""
        with self._lock:
            self._controller.limit(limits=1, user_api="blas")


_limit = _Limit()


@cache
def _loaded_libraries(has_cvxopt: bool) -> ThreadpoolController:
    """Find the loaded libraries, which is slow; again once CVXOPT has brought its own."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def single_thread() -> Iterator[None]:
    """Limit BLAS to one thread inside the block, and restore the process's setting after it.

    numpy and scipy each bring a BLAS whose idle threads spin; on small matrices they take the
    processor from one another.
    """
    _limit.enter()
    try:
        yield
    finally:
        _limit.leave()


@contextmanager
def all_threads() -> Iterator[None]:
    """Return to the process's own setting for one large operation inside :func:`single_thread`."""
    is_lifted = _limit.lift()
    try:
        yield
    finally:
        if is_lifted:
            _limit.reimpose()
