"""Relaxations as sympy objects, text, LaTeX, PICOS problems and SDPA files."""

import re
import shutil
import subprocess

import numpy as np
import pytest
import sympy
from polynomials import CIRCLE, DISC, FLOUDAS, THREE_MINIMIZERS, ball, monomials, x, y

import polymoment as pm

Y = pm.SymbolicMoments([x, y])
FAR = pm.SemialgebraicSet([x, y], [(x - 100) ** 2 + y**2 <= 4])


def test_the_relaxation_is_shown_as_it_is_defined():
    relaxation = pm.relaxation(x * y + 3, FAR, 2)
    moment, localizing = relaxation.matrices
    assert relaxation.objective == Y[x * y + 3]
    assert relaxation.equalities == [sympy.Eq(Y[1], 1)]
    assert (moment.basis, moment.matrix) == (Y.basis(2), Y.moment_matrix(2))
    assert localizing.multiplier == FAR.inequalities[0]
    assert localizing.matrix == Y.localizing_matrix(FAR.inequalities[0], 2)


@pytest.mark.parametrize("K", [FAR, CIRCLE, DISC])
def test_reduced_matrices_are_in_the_users_variables(K):
    for block in pm.relaxation(x * y, K, 2).reduced_matrices:
        expected = [
            [Y[sympy.expand(block.multiplier * u * v)] for u in block.basis] for v in block.basis
        ]
        assert (block.matrix - sympy.Matrix(expected)).expand().is_zero_matrix


def test_parameters_can_be_inspected_but_not_solved_for():
    a, r = sympy.symbols("a r")
    relaxation = pm.relaxation(a * x, pm.SemialgebraicSet([x, y], [x**2 + y**2 <= r**2]))
    assert relaxation.parameters == [a, r]
    assert relaxation.matrices[1].matrix[0, 0] == r**2 * Y[1] - Y[x**2 + y**2]
    assert "a*y_10" in relaxation.text()
    with pytest.raises(pm.InputError, match="substitute a value"):
        relaxation.solve()


def test_a_large_relaxation_is_abridged():
    v = sympy.symbols("x:8")
    relaxation = pm.relaxation(sum(monomials(v, 4)), ball(v))
    assert relaxation.size.blocks == (45, 9)
    assert (relaxation.size.moments, relaxation.size.variables) == (495, 494)
    assert "(45 x 45)" in relaxation.text()
    assert len(relaxation.text()) < len(relaxation.text(full=True)) / 2
    latex = relaxation._repr_latex_()
    assert r"\cdots" in latex and latex.count(r"\begin") == latex.count(r"\end")


def test_values_duals_and_ranks_after_solving():
    solution = pm.relaxation(*THREE_MINIMIZERS, 2).solve()
    assert solution.flatness().ranks == (1, 3, 3)
    assert solution.moments()[THREE_MINIMIZERS[0]] == pytest.approx(-2, abs=1e-6)
    assert solution.bound <= -2
    for M, Z in zip(solution.matrices, solution.duals, strict=True):
        assert min(np.linalg.eigvalsh(M)[0], np.linalg.eigvalsh(Z)[0]) > -1e-7
        assert abs((M * Z).sum()) < 1e-6
    assert "(1, 3, 3)" in solution._repr_html_()


def test_too_low_an_order_is_refused():
    with pytest.raises(pm.InputError, match="need at least 2"):
        pm.relaxation(x**3, DISC, 1)


EXPORTED = [(*FLOUDAS, 2, -5.692308), (x + y + 7, CIRCLE, 2, 7 - 2**0.5), (x, FAR, 1, 98)]


@pytest.mark.parametrize(("f", "K", "order", "value"), EXPORTED)
def test_the_picos_problem_has_the_same_value(f, K, order, value):
    problem = pm.relaxation(f, K, order).to_picos()
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(value, abs=1e-5)


@pytest.mark.skipif(not shutil.which("csdp"), reason="csdp is not installed")
@pytest.mark.parametrize(("f", "K", "order", "value"), EXPORTED)
def test_csdp_solves_the_sdpa_file_to_the_same_value(f, K, order, value, tmp_path):
    (tmp_path / "p.dat-s").write_text(pm.relaxation(f, K, order).to_sdpa())
    run = subprocess.run(["csdp", "p.dat-s"], cwd=tmp_path, capture_output=True, text=True)
    assert float(re.search(r"Dual objective value: (\S+)", run.stdout)[1]) == pytest.approx(
        value, abs=1e-4
    )


@pytest.mark.parametrize(("f", "K", "order", "value"), EXPORTED)
def test_the_sdpa_file_follows_the_format(f, K, order, value):
    """Read it back by the format's definition: minimise c'z while sum z_k F_k - F_0 is PSD."""
    import picos

    lines = [s.split() for s in pm.relaxation(f, K, order).to_sdpa().splitlines() if s[0] != "*"]
    [count], _, sizes, cost = lines[:4]
    F = [np.zeros((int(count) + 1, int(size), int(size))) for size in sizes]
    for *place, entry in lines[4:]:
        k, block, i, j = map(int, place)
        F[block - 1][k, i - 1, j - 1] = F[block - 1][k, j - 1, i - 1] = float(entry)
    problem, z = picos.Problem(), picos.RealVariable("z", int(count))
    for stack in F:
        combination = picos.Constant(stack[1:].reshape(len(z), -1).T) * z
        problem.add_constraint(combination.reshaped(stack[0].shape) >> stack[0])
    problem.set_objective("min", list(map(float, cost)) | z)
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(value, abs=1e-5)


def test_picos_solves_a_relaxation_without_unknowns():
    problem = pm.relaxation(x + 3, pm.SemialgebraicSet([x], [sympy.Eq(x, 2)]), 1).to_picos()
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(5, abs=1e-6)


def test_a_parameter_may_not_be_named_like_a_moment():
    with pytest.raises(pm.InputError, match="y_1 is also the name of a moment"):
        pm.relaxation(sympy.Symbol("y_1") * x, pm.SemialgebraicSet([x]), 1).text()


def test_a_relaxation_too_large_to_list_is_refused():
    v = sympy.symbols("v:38")
    with pytest.raises(pm.TooLargeError, match="too many to list"):
        pm.relaxation(sum(v), pm.SemialgebraicSet(v), 50).matrices  # noqa: B018


def test_substitution_keeps_the_options_and_the_other_parameters():
    a, r = sympy.symbols("a r")
    K = pm.SemialgebraicSet([x], [x**2 <= r**2])
    partly = pm.relaxation(a * x**4 - x**2, K, 3, basis=[1, x**2]).subs({a: 0})
    assert (partly.parameters, partly.order, partly.matrices[0].basis) == ([r], 3, [1, x**2])
    assert partly.subs({r: 3}).solve().bound == pytest.approx(-9)
    with pytest.raises(pm.InputError, match="a is not a parameter"):
        partly.subs({a: 1})


def test_substitution_in_a_moment_problems_relaxation():
    m, r = sympy.symbols("m r")
    mu = pm.Measure(pm.SemialgebraicSet([x], [x * (r - x) >= 0]))
    known = [sympy.Eq(mu(1), 1), sympy.Eq(mu(x), m)]
    relaxation = pm.MomentProblem(maximize=mu(x**2), subject_to=known).relaxation(2)
    assert relaxation.subs({m: 0.5, r: 4}).solve().moments(mu)[x**2] == pytest.approx(2)


z = sympy.Symbol("z")
BOX = pm.SemialgebraicSet([x, y], [x >= -1, x <= 1, y >= -1, y <= 1])
CHAIN = pm.SemialgebraicSet([x, y, z], [x**2 <= 1, y**2 <= 1, sympy.Eq(z, 2 * y + 1)])


@pytest.mark.parametrize(
    ("f", "K", "options"),
    [
        (x * y, CIRCLE, {}),
        (x + y, pm.SemialgebraicSet([x, y], [(x - 5) ** 2 + y**2 <= 4]), {}),
        (x * y + x / 3, BOX, {}),
        (x + z**3, CHAIN, {"sparsity": "correlative"}),
        ((x + x**2 - 2) ** 2, pm.SemialgebraicSet([x]), {"basis": [1, x + x**2]}),
    ],
)
def test_the_values_are_feasible_in_the_relaxation_as_it_is_shown(f, K, options):
    relaxation = pm.relaxation(f, K, 2, **options)
    solution = relaxation.solve()
    values = solution.values
    assert float(relaxation.objective.subs(values)) == pytest.approx(solution.value, abs=1e-9)
    definition = relaxation._definition  # With sparsity, the dense matrices have more moments.
    assert all(abs((e.lhs - e.rhs).xreplace(values)) < 1e-9 for e in definition.equalities())
    for shown in definition.matrices:
        assert np.linalg.eigvalsh(np.array(shown.matrix.xreplace(values), float))[0] > -1e-6


@pytest.mark.parametrize("options", [{"sparsity": "correlative"}, {"products": True}])
def test_the_matrices_stay_the_dense_ones(options):
    dense, other = pm.relaxation(x + y, BOX, 2), pm.relaxation(x + y, BOX, 2, **options)
    assert [m.matrix for m in other.matrices] == [m.matrix for m in dense.matrices]


def test_a_solution_typesets_its_moment_matrix():
    solution = pm.relaxation(x, pm.SemialgebraicSet([x], [x >= 2, x <= 3]), 2).solve()
    assert "1 & 1 & 2 & 4" in solution._repr_latex_() and "*" in solution._repr_html_()
