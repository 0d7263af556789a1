"""Sum-of-squares programs, from the user's expressions to a checked answer."""

import itertools
import math
import pickle

import numpy as np
import pytest
import sympy
from forgeries import cases
from hypothesis import given, settings
from hypothesis import strategies as st
from programs import (
    INTERVAL,
    LINE,
    MOTZKIN,
    PARRILO,
    PLANE,
    VAN_DER_POL,
    Set,
    assert_solves,
    lie,
    lyapunov,
    near,
    r,
    s,
    t,
    x,
    y,
    z,
)
from sympy import Abs, Eq, I, Matrix, Or, Rational, Symbol, conjugate, cos, eye, pi, sin, sqrt

import polymoment as pm

OFF_CENTRE = Set([x, y], [(x + Rational(3, 10)) * (1 - x) >= 0, (2 * y + 1) * (1 - 3 * y) >= 0])
FAR = (Rational(3, 10), Rational(-7, 13))


def solved(constraints, order=None, **objective):
    """Solve a program, and check its certificate: as it is, and after saving it."""
    program = pm.SOSProgram(subject_to=constraints, **objective)
    result = program.solve(order, time_limit=20)
    if result.certificate is not None:
        loaded = pm.Certificate.from_json(result.certificate.to_json())
        assert loaded.verify(program)
        assert (loaded.lower, loaded.upper) == (result.lower_bound, result.upper_bound)
    return result


@cases(
    top_degree_cancels=(lyapunov(PARRILO, 4), (0, 0)),
    simple_equilibrium=(lyapunov(PARRILO, 4, at=(1, 2)), (1, 2)),
    long_equilibrium=(lyapunov(PARRILO, 4, at=FAR), FAR),
    origin_off_the_centre=(lyapunov(VAN_DER_POL, 4, OFF_CENTRE, rate=Rational(1, 100)), (0, 0)),
    flat_equilibrium=(lyapunov({x: y - x**3, y: -x - y**3}, 4, at=FAR), FAR),
    four_zeros=([pm.nonnegative(MOTZKIN * (1 + x**2 + y**2), PLANE)], (1, -1)),
    needs_a_weight=([pm.nonnegative(MOTZKIN, PLANE)], (1, 1)),
    irrational_zeros=([pm.nonnegative((x**2 - 2) ** 2 * (t + y**2), PLANE), t >= 1], (1, 0)),
    no_room=(near(x**4, 3, INTERVAL, error=Rational(1, 8)), (1,)),
)
def test_a_solution_is_exact_where_a_constraint_must_vanish(case):
    constraints, zero = case
    result = solved(constraints)
    assert result.status == "feasible" and result.exact
    nearby = [tuple(c + Rational(k, 10**30) for c in zero) for k in (-1, 0, 1)]
    assert_solves(constraints, result.solution, nearby)


def least(f, K):
    return {"maximize": t}, [pm.nonnegative(f - t, K)]


def least_error(f, degree, K):
    return {"minimize": t}, near(f, degree, K)


GOLDSTEIN_PRICE = (
    1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
) * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2))
LORENZ = {x: 10 * (y - x), y: x * (28 - z) - y, z: x * y - Rational(8, 3) * z}
PENTAGON = Matrix(5, 5, lambda i, j: s if (i - j) % 5 in (1, 4) else 1)
n, w = Symbol("n", integer=True), Symbol("w", complex=True)
WAVE = cos(3 * x) + r * cos(x) + s * sin(2 * x)
AUXILIARY = pm.unknown_polynomial([x, y, z], 2)
MULTIPLIER, REST = pm.unknown_polynomial([x, y], 2), pm.unknown_polynomial([x, y], 4)


@cases(
    chebyshev=(*least_error(x**6, 5, INTERVAL), 2**-5),
    shifted_chebyshev=(*least_error(x**5, 4, Set([x], [x >= 2, x <= 7])), 2 * 1.25**5),
    kink=(*least_error(Abs(x), 2, INTERVAL), 1 / 8),
    root=(*least_error(sqrt(x), 1, Set([x], [x >= 0, x <= 1])), 1 / 8),
    zeros_at_infinity=(*least(GOLDSTEIN_PRICE, PLANE), 3),
    far_away=(*least((x - 1000) ** 4 + (x + y - 300) ** 2 + 5, PLANE), 5),
    no_sum_of_squares=(*least(MOTZKIN, PLANE), 0),
    union=(*least(x**2, Set([x], [Or(x >= 1, x <= -2)])), 1),
    integer=(*least((n - 0.4) ** 2, Set([n], [n >= -3, n <= 3])), 0.16),
    irrational=(*least(x**2 - 2 * sqrt(2) * x, LINE), -2),
    irrational_inequality=({"minimize": t}, [pi * t >= 1], 1 / math.pi),
    angle=({"minimize": t}, [pm.nonnegative(t + sign * WAVE, LINE) for sign in (1, -1)], 1),
    linear=({"maximize": 3 * r + 2 * s}, [r + s <= 4, r + 3 * s <= 6, s >= 0, r <= 3.5], 11.5),
    lovasz=({"minimize": t}, [pm.PSD(t * eye(5) - PENTAGON)], 5**0.5),
    matrix=({"maximize": t}, [pm.nonnegative(Matrix([[2, x], [x, 2]]) - t * eye(2), INTERVAL)], 1),
    hermitian=(
        {"minimize": t},
        [pm.nonnegative([[t, w + I], [conjugate(w) - I, t]], Set([w], [Abs(w) <= 1]))],
        2,
    ),
    mean_of_lorenz=(
        {"minimize": t},
        [pm.nonnegative(t - z - lie(AUXILIARY, LORENZ), [x, y, z])],
        27,
    ),
    own_multiplier=(
        {"maximize": t},
        [
            Eq(x**3 * y - t, MULTIPLIER * (1 - x**2 - y**2) + REST),
            *(pm.nonnegative(p, PLANE) for p in (MULTIPLIER, REST)),
        ],
        -(27**0.5) / 16,
    ),
    declared_sign=({"minimize": Symbol("p", nonnegative=True) + t}, [t >= 2], 2),
)
def test_known_optima_are_enclosed(case):
    objective, constraints, optimum = case
    result = solved(constraints, **objective)
    assert result.status == "optimal"
    slack = 1e-15 * abs(optimum)  # The known value is a float.
    assert result.lower_bound - slack <= optimum <= result.upper_bound + slack
    assert result.upper_bound - result.lower_bound <= 1.1e-6 * max(1, abs(optimum))
    [(sense, expression)] = objective.items()
    reported = result.upper_bound if sense == "minimize" else result.lower_bound
    assert float(expression.subs(result.solution)) == pytest.approx(reported, abs=1e-12)


@cases(
    too_steep=[pm.nonnegative(1 + r * x, INTERVAL), r >= 2],
    too_near=near(x**4, 3, INTERVAL, error=Rational(12, 100)),
    negative_somewhere=[pm.nonnegative(x**4 + y**4 - 3 * x * y + Rational(1, 2), PLANE)],
    contradictory_equations=[pm.nonnegative(1 + r * x, INTERVAL), Eq(r, 0), Eq(2 * r, 1)],
    unstable_spiral=lyapunov({x: x + 2 * y, y: y / 2 - 3 * x}, 2),
    saddle=lyapunov({x: y, y: 4 * x}, 2),
    indefinite=[pm.nonnegative([[t, 1 + x], [1 + x, 1 - t]], INTERVAL)],
    plainly_false=[t >= 0, sympy.false],
)
def test_infeasible_programs(case):
    result = solved(case)
    assert (result.status, result.solution, result.certificate.claim) == (
        "infeasible",
        {},
        "infeasible",
    )


def test_the_measures_of_a_refutation_make_the_constraints_negative():
    constraints = near(x**4, 3, INTERVAL, error=Rational(1, 10))
    measures = solved(constraints).measures
    total = sum(
        weight * c.expression.subs(x, point)
        for c in constraints
        for [point], weight in zip(measures[c].points, measures[c].weights)
    )
    constant, varying = sympy.expand(total).as_coeff_Add()
    assert constant < -0.99
    assert max(map(abs, varying.as_coefficients_dict().values())) < 1e-9


def test_no_sum_of_squares_is_not_infeasible():
    result = solved([pm.nonnegative(MOTZKIN, PLANE)], order=3)
    assert (result.status, result.solution, result.certificate) == ("undecided", {}, None)
    assert "no sums of squares" in result.reason


def test_the_bound_of_one_order_is_not_called_optimal():
    # At order 1, the triangle's relaxed maximum cut is 9/4. The true one is 2.
    cut = (3 - x * y - y * z - x * z) / 2
    signs = Set([x, y, z], [Eq(v**2, 1) for v in (x, y, z)])
    first = solved([pm.nonnegative(t - cut, signs)], order=1, minimize=t)
    assert first.status == "feasible"
    assert first.lower_bound <= 2 and first.upper_bound == pytest.approx(2.25, abs=1e-5)
    assert solved([pm.nonnegative(t - cut, signs)], minimize=t).upper_bound == pytest.approx(2)


def test_an_unbounded_objective_has_a_solution_and_no_other_bound():
    result = solved([pm.nonnegative(x**2 + t, LINE)], maximize=t)
    assert (result.status, result.upper_bound) == ("feasible", math.inf)
    assert result.solution[t] >= 0 and "unbounded" in result.reason


def test_a_coefficient_that_no_constraint_holds_gets_a_value():
    V = pm.unknown_polynomial([x], 2)
    result = solved([pm.nonnegative(V.diff(x) - 1, INTERVAL)])
    assert V.subs(result.solution).free_symbols == {x}


def test_the_coefficients_of_sum_of_squares_are_unknowns():
    p = pytest.importorskip("SumOfSquares").poly_variable("c", [x], 1)
    result = solved([pm.nonnegative(p - x**2, INTERVAL)], minimize=p.subs(x, 0))
    assert p.subs(result.solution) == 1


def test_a_certificate_is_about_its_own_program_alone():
    def program(degree=3, **objective):
        return pm.SOSProgram(subject_to=near(x**4, degree, INTERVAL), **objective)

    certificate = program(minimize=t).solve().certificate
    assert certificate.verify(program(minimize=t))  # Its coefficients are new symbols.
    others = [program(maximize=t), program(minimize=2 * t), program(2, minimize=t), program()]
    assert not any(map(certificate.verify, others))
    assert not certificate.verify(x**4, INTERVAL)
    assert not pm.minimize(x, INTERVAL).certificate.verify(others[0])


def test_each_inequality_has_its_identity():
    constraints = [*near(x**3, 2, INTERVAL), t <= 5]
    result = solved(constraints, minimize=t)
    loaded = pm.Certificate.from_json(result.certificate.to_json())
    for number, constraint in enumerate(constraints[:2]):
        identity = result.certificate.identity(constraint)
        assert sympy.expand(identity.lhs - constraint.expression.subs(result.solution)) == 0
        assert sympy.expand(identity.lhs - identity.rhs) == 0
        assert loaded.identity(number) == identity
    assert loaded.solution[t] == result.solution[t] == loaded.bound == Rational(1, 4)
    assert result.certificate.moments(constraints[0]).riesz(1) == pytest.approx(0.5, abs=1e-5)
    with pytest.raises(pm.InputError, match="one of the program's 3 inequalities"):
        result.certificate.identity(t >= 7)


@pytest.mark.parametrize("sparsity", ["correlative", "term"])
def test_a_sparse_program_has_small_blocks(sparsity):
    v = sympy.symbols("x:30")
    chain = sum((a**2 - 1) ** 2 + (a - b) ** 2 for a, b in itertools.pairwise(v))
    program = pm.SOSProgram(maximize=t, subject_to=[pm.nonnegative(chain + 2 - t, v)])
    result = program.solve(2, sparsity=sparsity)
    assert 2 - 1e-4 <= result.lower_bound <= 2
    assert result.steps[-1].largest_block <= 6


def test_limits_give_undecided():
    program = pm.SOSProgram(subject_to=lyapunov(PARRILO, 4))
    assert "time limit" in program.solve(time_limit=0).reason
    assert "memory_limit" in program.solve(memory_limit=1).reason
    with pytest.raises(pm.InputError, match="too low"):
        program.solve(order=1)


def test_an_optimum_at_irrational_points_is_found_exactly():
    assert solved(near(x**12, 11, INTERVAL), minimize=t).solution[t] == Rational(1, 2**11)


def test_products_of_constraints_are_tried_on_an_unbounded_set():
    quadrant = Set([x, y], [x >= 0, y >= 0])
    assert solved([pm.nonnegative(x * y, quadrant)]).status == "feasible"


@pytest.mark.parametrize("p", [t * sqrt(x) + x, sqrt(x - 5) - t, t + (x + 1 - 1e-9) ** 1.5])
def test_a_root_must_be_real_on_its_whole_set(p):
    with pytest.raises(pm.InputError, match="is not real on all of its set"):
        pm.SOSProgram(subject_to=[pm.nonnegative(p, INTERVAL), Eq(t, 0)])


def test_a_radicand_may_vanish_on_the_set():
    result = solved([pm.nonnegative(t - sqrt(1 - x**2), INTERVAL)], minimize=t)
    assert result.upper_bound == pytest.approx(1)


def test_the_reason_points_at_a_float_that_spoils_an_equilibrium():
    V = pm.unknown_polynomial([x], 2)
    constraints = [pm.nonnegative(V - (x - 0.1) ** 2, LINE), Eq(V.subs(x, 0.1), 0)]
    result = solved(constraints, order=1)
    assert not result.solution  # With 0.1**2 rounded up, V would be negative at 1/10.
    assert "0.010000000000000002" in result.reason


def test_the_reason_names_the_multiplier_that_a_form_needs():
    form = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 * z**2 + z**6
    assert "multiply a homogeneous" in solved([pm.nonnegative(form, [x, y, z])], order=3).reason
    multiplied = (x**2 + y**2 + z**2) * form
    assert solved([pm.nonnegative(multiplied, [x, y, z])]).status == "feasible"


def test_the_reason_blames_no_rounding_where_there_was_nothing_to_round():
    program = pm.SOSProgram(minimize=t, subject_to=[pm.nonnegative(t - x**4, INTERVAL)])
    assert program.solve(3, max_order=2).reason.startswith("no relaxation was solved")
    assert program.solve(2, solver=lambda _: 1 / 0).reason.startswith("the solver failed")


def test_an_inequality_keeps_its_identity_beside_one_with_pieces():
    kinked, smooth = pm.nonnegative(t - Abs(x), INTERVAL), pm.nonnegative(t - x**2, INTERVAL)
    certificate = solved([kinked, smooth, t >= 2]).certificate
    assert certificate.identity(smooth).lhs == certificate.solution[t] - x**2
    with pytest.raises(pm.InputError, match=r"numbers \[0, 1\]"):
        certificate.identity(kinked)


def test_a_program_can_be_sent_to_another_process():
    program = pickle.loads(
        pickle.dumps(pm.SOSProgram(minimize=t, subject_to=near(x**2, 1, INTERVAL)))
    )
    assert program.solve().solution[t] == Rational(1, 2)


# Planted answers, in general position, with an honest solver and with liars.


def planted(seed, is_feasible):
    """Constraints that a hidden polynomial satisfies, and which may be made contradictory."""
    rng = np.random.default_rng(seed)

    def fractions(count):
        return [Rational(int(k), 10) for k in rng.integers(-20, 21, count)]

    a, b = fractions(2)
    unit = Rational(10) ** int(rng.integers(-1, 2))
    u, v = x / unit - a, y / unit - b + fractions(1)[0] * (x / unit - a)
    centre = {x: a * unit, y: b * unit}
    K = Set([x, y], [u**2 + v**2 <= 1] if rng.random() < 0.5 else [])
    hidden = sum(c * m for c, m in zip(fractions(6), (1, u, v, u * u, u * v, v * v)))
    p = pm.unknown_polynomial([x, y], 2)
    # Both constraints must vanish at the centre, where the two bounds on p touch.
    constraints = [
        pm.nonnegative(hidden + u**2 + 2 * v**2 - p, K),
        pm.nonnegative(p - hidden + u**4 + u**2 + v**2, K),
    ]
    if not is_feasible:
        constraints.append(p.subs(centre) >= hidden.subs(centre) + Rational(1, 100))
    curvature = (p - hidden).diff(y, 2) * unit**2 / 2  # It is at most 2, and that is attained.
    return constraints, sympy.expand(curvature), tuple(centre.values())


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.booleans())
def test_planted_programs_are_decided(seed, is_feasible):
    constraints, objective, centre = planted(seed, is_feasible)
    result = solved(constraints, maximize=objective)
    if is_feasible:
        assert_solves(constraints, result.solution, [centre])
        assert 2 - 1e-5 <= result.lower_bound <= 2 <= result.upper_bound
    else:
        assert result.status == "infeasible"


def liar(lie, rng):
    """Return a solver that solves another problem than it is given, or spoils its answer."""

    def solve(problem):
        variables = list(problem.variables.values())
        if lie == "contradiction":
            problem.add_constraint(variables[0][0] >= 1)
            problem.add_constraint(variables[0][0] <= -1)
        elif lie == "other objective":
            problem.set_objective("min", rng.standard_normal((1, len(variables[0]))) * variables[0])
        elif lie == "fewer constraints":
            problem.remove_constraint(next(iter(problem.constraints.values())))
        problem.solve(solver="cvxopt", primals=None, duals=None)
        if lie == "noise":
            size = 10.0 ** rng.integers(-8, 1)
            for variable in variables:
                variable.value = variable.np + size * rng.standard_normal(np.shape(variable.np))
            for constraint in problem.constraints.values():
                constraint.dual = constraint.dual * (1 + size * rng.standard_normal())

    return solve


LIES = ["contradiction", "other objective", "fewer constraints", "noise"]


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(LIES))
def test_no_status_is_false_with_a_solver_that_lies(seed, is_feasible, lie):
    constraints, objective, centre = planted(seed, is_feasible)
    program = pm.SOSProgram(maximize=objective, subject_to=constraints)
    result = program.solve(2, solver=liar(lie, np.random.default_rng(seed)), time_limit=3)
    if not is_feasible:
        assert result.status in ("infeasible", "undecided") and not result.solution
        return
    assert result.status != "infeasible"
    assert result.lower_bound <= 2 <= result.upper_bound
    if result.status == "optimal":
        assert result.lower_bound >= 2 - 1e-5
    if result.status != "undecided":
        assert_solves(constraints, result.solution, [centre])
