"""All of the way through MOSEK but its solve, which alone needs a licence.

The task is written in the Conic Benchmark Format, CVXOPT solves that file, and its solution is put
into the task, where MOSEK itself measures how well it fits.
"""

import math
from collections import defaultdict

import cvxopt
import numpy as np
import pytest
import sympy
from polynomials import CIRCLE, DISC, FLOUDAS, LINE, THREE_MINIMIZERS, check_points, x, y
from scipy import sparse

import polymoment as pm
from polymoment.assembly.sdp import SDP
from polymoment.solvers import driver, registry

mosek = pytest.importorskip("mosek")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
INTERIOR = mosek.soltype.itr
CLAIMS = {
    "optimal": mosek.solsta.optimal,
    "primal infeasible": mosek.solsta.dual_infeas_cer,
    "dual infeasible": mosek.solsta.prim_infeas_cer,
    "unknown": mosek.solsta.unknown,
}


def read_cbf(path):
    """Return the rows of numbers under each heading, without the first, which counts them."""
    sections = defaultdict(list)
    lines = [line for line in path.read_text().split("\n") if not line.startswith("#")]
    for paragraph in "\n".join(lines).strip().split("\n\n"):
        heading, first, *rows = paragraph.strip().split("\n")
        sections[heading] = [row.split() for row in rows] or [first.split()]
    assert sections["OBJSENSE"] == [["MIN"]]
    assert {kind for kind, _ in sections["CON"]} == {"L="}
    assert {kind for kind, _ in sections["VAR"]} <= {"L+"}
    return sections


def solve_cbf(cbf):
    """Solve min <C, X> with <A_i, X> + b_i = 0 as the dual of CVXOPT's program."""
    m, scalars = (sum(int(count) for _, count in cbf[name]) for name in ("CON", "VAR"))
    sizes = [int(size) for [size] in cbf["PSDVAR"]]
    starts = np.cumsum([scalars, *np.square(sizes)], dtype=int)
    table, b = np.zeros((starts[-1], m + 1)), np.zeros(m)  # The last column is the objective.
    for i, j, value in [*cbf["ACOORD"], *([m, *row] for row in cbf["OBJACOORD"])]:
        table[int(j), int(i)] = value
    for *indices, value in [*cbf["FCOORD"], *([m, *row] for row in cbf["OBJFCOORD"])]:
        i, k, row, column = map(int, indices)
        table[starts[k] + np.array([row * sizes[k] + column, column * sizes[k] + row]), i] = value
    for i, value in cbf["BCOORD"]:
        b[int(i)] = value
    data = map(cvxopt.matrix, (b, table[:, :m].copy(), table[:, m].copy()))
    options = {"show_progress": False, "abstol": 1e-8, "reltol": 1e-8, "feastol": 1e-8}
    found = cvxopt.solvers.conelp(*data, {"l": scalars, "q": [], "s": sizes}, options=options)
    return found, starts, sizes


@pytest.fixture
def tasks(monkeypatch, tmp_path):
    """Stand in for the licensed solve; list the rows and the tolerance of each task."""
    seen, claims = [], []

    def optimize(task):
        seen.append((task.getnumcon(), task.getdouparam(mosek.dparam.intpnt_co_tol_rel_gap)))
        task.writedata(str(tmp_path / "task.cbf"))
        found, starts, sizes = solve_cbf(read_cbf(tmp_path / "task.cbf"))
        claims.append(CLAIMS[found["status"]])
        multipliers = np.zeros(task.getnumcon()) if found["x"] is None else np.ravel(found["x"])
        task.puty(INTERIOR, multipliers.tolist())
        task.putslc(INTERIOR, np.maximum(multipliers, 0))
        task.putsuc(INTERIOR, np.maximum(-multipliers, 0))
        if found["z"] is None:
            return
        X = np.ravel(found["z"])
        task.putxx(INTERIOR, X[: starts[0]].copy())
        for k, size in enumerate(sizes):
            block = X[starts[k] : starts[k + 1]].reshape(size, size)
            task.putbarxj(INTERIOR, k, block[np.triu_indices(size)])
        if found["status"] == "optimal":
            rows = task.getnumcon()
            task.putxcslice(INTERIOR, 0, rows, task.getconboundslice(0, rows)[1])
            assert max(task.getpviolcon(INTERIOR, list(range(rows)))) < 1e-6
            assert task.getprimalobj(INTERIOR) == pytest.approx(task.getdualobj(INTERIOR), abs=1e-6)

    monkeypatch.setattr(registry, "_mosek_fault", lambda: None)
    monkeypatch.setattr(mosek.Task, "optimize", optimize)
    monkeypatch.setattr(mosek.Task, "getsolsta", lambda *_: claims[-1])
    return seen


@pytest.mark.parametrize("solver", registry.MOSEK)
@pytest.mark.parametrize(
    ("problem", "order"), [(THREE_MINIMIZERS, 2), (FLOUDAS, 1), ((x + y, CIRCLE), 1)]
)
def test_the_task_has_one_row_for_each_unknown_and_the_same_value(tasks, solver, problem, order):
    relaxation = pm.relaxation(*problem, order)
    solution = relaxation.solve(solver=solver)
    assert solution.status == "optimal" and tasks == [(relaxation.size.variables, 1e-9)]
    assert solution.bound == pytest.approx(relaxation.solve(solver="cvxopt").bound, abs=1e-5)


def test_minimizers(tasks):
    result = pm.minimize(*THREE_MINIMIZERS, solver="mosek")
    assert tasks and result.status == "optimal"
    check_points(result.minimizers, [[1, 2], [2, 2], [2, 3]])


def test_each_ray_keeps_its_meaning(tasks):
    empty = pm.SemialgebraicSet([x, y], [x**2 + y**2 <= 1, x + y >= 2])
    solution = pm.relaxation(x, empty).solve(solver="mosek")
    assert (solution.status, solution.bound) == ("infeasible", math.inf)
    assert pm.relaxation(-(x**2), LINE, reduce=False).solve(solver="mosek").status == "unbounded"
    assert len(tasks) == 2


def test_blocks_of_size_one_alone(tasks):
    interval = sparse.csr_array([[-1.0, 1.0], [3.0, -1.0]])
    sdp = SDP(np.array([0.0, -1.0]), interval, [np.zeros((1, 1), dtype=int)] * 2)
    assert driver.solve_sdp(sdp, "mosek").point == pytest.approx([1, 3])


def test_exact_rounding_asks_for_a_tolerance_that_is_accepted(tasks):
    certificate = pm.relaxation(x + y, DISC).solve(solver="mosek").certificate.exact()
    assert isinstance(certificate.bound, sympy.Rational) and certificate.verify()
    assert driver.solve_sdp(pm.relaxation(x, DISC)._built.sdp, "mosek", 1e-12).duals
    assert tasks[-1][1] == 1e-12
