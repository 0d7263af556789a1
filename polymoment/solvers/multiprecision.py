"""SDPA-GMP, from the extra ``precision``: an interior-point method in 200 bits.

It takes and returns floats, and what it gains is the digits that their iterations lose. It runs in
a process of its own, ``multiprecision_worker``, because it cannot be interrupted, prints, and exits
when it fails. The program and the answer go through pipes, so that no file can be left behind.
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
from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.solvers.outcome import Outcome, SolverStatus, status_at

#: An iterate this large, on a program of size one, is on its way along a ray.
DIVERGED = 1e15

_WORKER = Path(__file__).with_name("multiprecision_worker.py")


def solve(sdp: SDP) -> Outcome:
    """Solve a scaled program."""
    F = sparse.csr_array(sdp.rows[sdp.entry_rows])  # Column i is the flattened F_i.
    seconds = clock.remaining()
    try:
        ended = subprocess.run(
            [sys.executable, "-P", str(_WORKER), str(os.getpid()), str(seconds)],
            input=pickle.dumps((F, sdp.cost[1:], tuple(sdp.sizes))),
            capture_output=True,
            timeout=None if math.isinf(seconds) else seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Outcome(SolverStatus.TIME_LIMIT)
    if ended.returncode != 0 or not ended.stdout:
        last_line = ended.stderr.decode(errors="replace").strip().splitlines()[-1:]
        return Outcome(SolverStatus.FAILED, message=" ".join(["SDPA-GMP stopped:", *last_line]))
    z, Z, steps = pickle.loads(ended.stdout)
    return _outcome(sdp, F, z, Z, steps)


def _outcome(sdp: SDP, F: sparse.csr_array, z: Floats, Z: Floats, steps: int) -> Outcome:
    """Give the last iterate a status by its own residuals. The dual Z is flattened."""
    inner_products = Z @ F
    primal_value = sdp.cost[1:] @ z
    dual_value = -inner_products[0]
    if dual_value > DIVERGED:
        ray = sdp.unflatten(Z / dual_value)
        return Outcome(SolverStatus.INFEASIBLE, duals=ray, iterations=steps)
    if primal_value < -DIVERGED:
        return Outcome(SolverStatus.UNBOUNDED, iterations=steps)

    point = np.append(1.0, z)
    primal_residual = max(map(_indefiniteness, sdp.matrices(point)))
    dual_residual = np.abs(inner_products[1:] - sdp.cost[1:]).max()
    gap = abs(primal_value - dual_value) / max(abs(primal_value), 1.0)
    status = status_at(max(dual_residual, gap, primal_residual))
    return Outcome(status, point, sdp.unflatten(Z), steps)


def _indefiniteness(block: Floats) -> float:
    """Return minus a block's least eigenvalue, relative to its entries if they are large."""
    return -np.linalg.eigvalsh(block)[0] / max(np.abs(block).max(), 1.0)
