"""The script that runs SDPA-GMP, in the process that ``multiprecision`` starts.

Its arguments are the caller's process id and the seconds that it has. It reads a pickled program
from its input, and writes a pickled answer to its output. It does not import polymoment, so that it
starts quickly.
"""

from __future__ import annotations

import ctypes
import math
import os
import pickle
import signal
import sys

#: The accuracy is past that of the floats that come back, and the search region is wide enough
#: for the huge duals of programs without an interior.
OPTIONS = {
    "mpfPrecision": 200,
    "epsilonStar": 1e-20,
    "epsilonDash": 1e-20,
    "maxIteration": 300,
    "lambdaStar": 1e4,
    "omegaStar": 1e30,
    "lowerBound": -1e20,
    "upperBound": 1e20,
    "betaBar": 0.3,
    "numThreads": 1,
    "print": "no",
}
#: The request to Linux for a signal when the parent ends.
PR_SET_PDEATHSIG = 1
#: The longest alarm that the system takes, in seconds.
LONGEST_ALARM = 2**31 - 1


def end_with(parent: int, seconds: float) -> None:
    """Have the system end this process with its parent, or else just after its time is up.

    A thread could not watch for that, since SDPA-GMP never lets go of the interpreter.
    """
    if hasattr(signal, "alarm"):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(math.ceil(min(seconds + 1, LONGEST_ALARM)))
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        if os.getppid() != parent:
            sys.exit("the caller has ended")


def main() -> None:
    """Solve in SeDuMi's form, where c - A'z is the blocks and b'z the negated cost."""
    # What the solver prints must not mix with the answer, so it goes to the error stream.
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    import sdpap
    from scipy import sparse
    from sdpap.sdpacall import solve_sdpa

    rows, cost, sizes = pickle.load(sys.stdin.buffer)
    F = sparse.csc_matrix(rows)
    A = -F[:, 1:].T
    b = sparse.csc_matrix(-cost).T
    c = F[:, [0]]
    options = sdpap.param(dict(OPTIONS), True)
    Z, z, _, info = solve_sdpa(A, b, c, sdpap.SymCone(s=sizes), options)
    with answer:
        pickle.dump((z.toarray().ravel(), Z.toarray().ravel(), int(info["iteration"])), answer)


if __name__ == "__main__":
    end_with(int(sys.argv[1]), float(sys.argv[2]))
    main()
