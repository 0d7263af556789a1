"""A sum-of-squares program and its dual: true proofs pass, and each rule stops a false one."""

from dataclasses import replace

from derivations import END, assert_alone_rejects, domain, form, holds, waived, x
from flint import fmpq

from polymoment.algebra.rationals import INF
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials import verify
from polymoment.judge.statement.problems import Nonnegativity, OverUnknowns

CONSTANT, T, S = -1, 0, 1
SEGMENT = domain(holds(x - 1), holds(3 - x))
#: Minimise t while t - x is nonnegative from 1 to 3. The minimum is 3.
ABOVE = OverUnknowns(["t"], form({T: 1}), [Nonnegativity(SEGMENT, form({T: 1, CONSTANT: -x}))])
#: The same with t = 2, which is infeasible.
TOO_LOW = replace(ABOVE, equalities=[form({T: 1, CONSTANT: -2})])


def derived(program, **choices):
    return Derivation(program, [[] for _ in program.nonnegativities], **choices)


def fault(derivation, **evidence):
    proof = st.Proof(derivation.problem(), **evidence)
    return derivation.fault(proof) or verify.fault(proof)


def solution(value, *values, **flags):
    """Claim that some values solve a minimum, with a value. The dual minimises its negative."""
    multipliers = st.Multipliers(
        list(map(fmpq, values)), [], [[END]], **{"is_solution": True} | flags
    )
    return {"lower": -fmpq(value), "multipliers": multipliers}


def atom(value, place, weight, *scalars):
    point = st.Point(list(map(fmpq, [place, 0, weight, *scalars])))
    return {"upper": -fmpq(value), "point": point, "atoms": [1]}


def test_a_solution_has_its_own_value_and_no_better():
    assert fault(derived(ABOVE), **solution(4, 4)) is None
    # The polynomial 4 - x has room, which would raise the dual's bound but is not the solution's.
    assert fault(derived(ABOVE), **solution(3, 4)) == "the lower bound is not proved"


def test_an_atom_bounds_a_minimum_from_below():
    assert fault(derived(ABOVE), **atom(3, 3, 1)) is None
    assert fault(derived(ABOVE), **atom(4, 3, 1)) == "the upper bound is not proved"
    assert fault(derived(ABOVE), **atom(6, 3, 2)) == "no zero of the equations is enclosed"


def test_a_maximum_is_the_minimum_of_the_negative():
    maximum = replace(ABOVE, objective=form({T: -1, CONSTANT: 10}), sign=-1)
    assert fault(derived(maximum), **solution(-7, 3), **atom(-7, 3, 1)) is None
    assert fault(derived(maximum), **solution(-8, 3)) == "the lower bound is not proved"


def test_the_alternative_refutes_only_an_infeasible_program():
    assert fault(derived(TOO_LOW, by_alternative=True), **atom(0, 3, 1, -1)) is None
    feasible = replace(ABOVE, equalities=[form({T: 1, CONSTANT: -3})])
    refused = fault(derived(feasible, by_alternative=True), **atom(0, 3, 1, -1))
    assert refused == "the point breaks an inequality"


def test_a_solution_satisfies_the_equations():
    assert fault(derived(TOO_LOW), **solution(3, 3)) == "a scalar is left"


def test_a_shortfall_bounds_the_dual_but_solves_nothing():
    short = solution(3, 2, is_solution=False)
    assert_alone_rejects("the multipliers are not claimed to be a solution", derived(ABOVE), short)


def test_every_unknown_needs_a_value():
    # With no value for t, it would count as zero in the proof, and be missing from the solution.
    below = replace(ABOVE, nonnegativities=[Nonnegativity(SEGMENT, form({T: 1, CONSTANT: x}))])
    assert_alone_rejects("an unknown has no value", derived(below), solution(0))


def test_an_objective_holds_only_the_listed_unknowns():
    # The dual would ignore s, and so bound t + s from below by 3.
    loose = replace(ABOVE, objective=form({T: 1, S: 1}))
    assert_alone_rejects("a form has an unknown that is not listed", derived(loose), atom(3, 3, 1))


def test_a_ray_is_no_solution():
    # A ray leaves out the part -x of the constraint, so t = 1 would pass as a solution.
    unbounded = OverUnknowns(
        ["t"], form({T: -1}), [Nonnegativity(SEGMENT, form({T: 1, CONSTANT: -x}))]
    )
    evidence = solution(0, 1, is_ray=True) | {"lower": INF}
    assert fault(derived(unbounded), **evidence) == "a ray is no solution"
    with waived("a ray is no solution"):
        assert fault(derived(unbounded), **evidence) is None
