"""SDPA-GMP, from the extra ``precision``: an interior-point method in 200 bits.

It takes and returns floats, and what it gains is the digits that their iterations lose. It runs in
a process of its own, because it cannot be interrupted, prints, and exits when it fails. The
program and the answer go through pipes, so that no file can be left behind.
"""

from __future__ import annotations

import math
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy import sparse

from polymoment import clock
from polymoment.assembly.sdp import SDP
from polymoment.solvers.outcome import ACCEPTED_ACCURACY, Outcome, SolverStatus

#: An iterate this large, on a program of size one, is on its way along a ray.
DIVERGED = 1e15


def solve(sdp: SDP) -> Outcome:
    """Solve a scaled program."""
    F = sparse.csr_array(sdp.rows[sdp.entry_rows])
    seconds = clock.remaining()
    program = F, sdp.cost[1:], tuple(map(len, sdp.labels))
    worker = Path(__file__).with_name("multiprecision_worker.py")
    try:
        ended = subprocess.run(
            [sys.executable, "-P", str(worker), str(os.getpid()), str(seconds)],
            input=pickle.dumps(program),
            capture_output=True,
            timeout=None if math.isinf(seconds) else seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Outcome(SolverStatus.TIME_LIMIT)
    if ended.returncode or not ended.stdout:
        last = ended.stderr.decode(errors="replace").strip().splitlines()[-1:]
        return Outcome(SolverStatus.FAILED, message=" ".join(["SDPA-GMP stopped:", *last]))
    z, Z, steps = pickle.loads(ended.stdout)
    point = np.append(1.0, z)
    sums, value = Z @ F, sdp.cost[1:] @ point[1:]
    if sums[0] < -DIVERGED:
        return Outcome(SolverStatus.INFEASIBLE, None, sdp.unflatten(Z / -sums[0]), steps)
    if value < -DIVERGED:
        return Outcome(SolverStatus.UNBOUNDED, None, None, steps)
    lowest = min(np.linalg.eigvalsh(M)[0] / max(np.abs(M).max(), 1.0) for M in sdp.matrices(point))
    gap = abs(value + sums[0]) / max(abs(value), 1.0)
    error = max(np.abs(sums[1:] - sdp.cost[1:]).max(), gap, -lowest)
    status = SolverStatus.OPTIMAL if error <= ACCEPTED_ACCURACY else SolverStatus.INACCURATE
    return Outcome(status, point, sdp.unflatten(Z), steps)
