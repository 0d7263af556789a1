"""The copies of OpenBLAS that the wheels of CVXOPT and CasADi bring along.

Each maps a large buffer for every thread that uses it. Where the address space is limited, as by
``ulimit -v``, and that fails, CVXOPT's copy crashes and CasADi's tries again for ever. So we make
sure of the room first.
"""

from __future__ import annotations

import ctypes
import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from polymoment.clock import Turns

MIB = 2**20
#: A thread's buffer of 128 MiB, with its stack.
THREAD_BYTES = 144 * MIB
#: The libraries of Ipopt, and the heap of the thread that runs it.
IPOPT_BYTES = 176 * MIB
#: The environment variables that OpenBLAS takes its number of threads from, in its own order.
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS")

_ipopt_turns = Turns()


def require_room(size: int) -> None:
    """Raise ``MemoryError`` unless so many bytes can be mapped. They are never touched."""
    try:
        mmap.mmap(-1, size).close()
    except OSError:
        raise MemoryError(f"no room for {size // MIB} MiB in the address space") from None


@cache
def prepare_cvxopt() -> None:
    """Have CVXOPT's BLAS map its buffer, which it keeps; or raise ``MemoryError``."""
    import cvxopt.lapack

    require_room(THREAD_BYTES)
    cvxopt.lapack.potrf(cvxopt.matrix(1.0))


@contextmanager
def ipopt_blas() -> Iterator[None]:
    """Run Ipopt's BLAS on one thread inside the block, for one caller at a time.

    threadpoolctl does not know this copy by its name, so :func:`single_thread` passes it by.
    """
    with _ipopt_turns:
        library = _load_ipopt()
        if library is None:
            yield
            return
        threads = library.openblas_get_num_threads()
        library.openblas_set_num_threads(1)
        try:
            yield
        finally:
            library.openblas_set_num_threads(threads)


@cache
def _load_ipopt() -> ctypes.CDLL | None:
    """Load Ipopt, and return its OpenBLAS if it has one of its own; or raise ``MemoryError``."""
    require_room(IPOPT_BYTES + THREAD_BYTES * _threads_at_start())
    import casadi

    casadi.has_nlpsol("ipopt")  # This loads it; load_nlpsol would warn if the user had done so.
    # The wheel holds the library under several names, of which only one is loaded.
    for path in Path(casadi.__file__).parent.glob("libcasadi-tp-openblas*"):
        try:
            library = ctypes.CDLL(str(path), getattr(os, "RTLD_NOLOAD", 0))
            library.blas_memory_alloc.restype = ctypes.c_void_p
        except (OSError, AttributeError):
            continue
        # Map the buffer now, while the room is there. It is kept for the next caller.
        library.blas_memory_free(ctypes.c_void_p(library.blas_memory_alloc(0)))
        return library
    return None


def _threads_at_start() -> int:
    """Count the threads that OpenBLAS starts when it is loaded."""
    cores = os.cpu_count() or 1
    for name in THREAD_VARIABLES:
        value = os.environ.get(name, "")
        if value.isdecimal() and int(value) > 0:
            return min(int(value), cores)
    return cores
