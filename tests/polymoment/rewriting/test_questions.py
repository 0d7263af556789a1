"""A certificate verifies against its own statement, and against no relative of it."""

import json

import pytest
import sympy
from polynomials import x
from sympy import Abs, Eq, Rational, Symbol, cos

import polymoment as pm
from polymoment.judge.formats import sealed

Set = pm.SemialgebraicSet
UNIT = Set([x], [x >= 0, x <= 1])


def as_version_1(certificate):
    """The proofs here are about polynomial problems, which both versions state alike."""
    fields = json.loads(certificate.to_json())
    return pm.Certificate.from_json(sealed.dumps(fields | {"version": 1}))


@pytest.fixture(params=[lambda certificate: certificate, as_version_1], ids=["new", "version 1"])
def saved(request):
    return request.param


def test_a_quotient_is_not_its_moment_problem(saved):
    mu = pm.Measure(UNIT)
    problem = pm.MomentProblem(minimize=mu(1), subject_to=[Eq(mu(x - 2), 1)])
    certificate = saved(problem.solve().certificate)
    assert certificate.claim == "infeasible" and certificate.verify(problem)
    assert certificate.fault(1 / (x - 2), UNIT) == "it is about another problem"


def test_an_equation_between_measures_is_part_of_the_problem(saved):
    mu = pm.Measure(UNIT)
    mass = Eq(mu(1), 1)
    free = pm.MomentProblem(minimize=mu(x), subject_to=[mass])
    certificate = saved(free.solve().certificate)
    assert certificate.upper < 0.5 and certificate.verify(free) and certificate.verify(x, UNIT)
    uniform = pm.MomentProblem(minimize=mu(x), subject_to=[mass, Eq(mu, pm.lebesgue(UNIT))])
    assert certificate.fault(uniform) == "it is about another problem"


def test_atoms_that_pass_the_tests_of_one_order_prove_nothing(saved):
    mu = pm.Measure(Set([x], [x**2 <= 1]))
    uniform = pm.MomentProblem(minimize=mu(x**4), subject_to=[Eq(mu, pm.lebesgue(mu.set))])
    tests = [Eq(mu(1), 2), Eq(mu(x), 0), Eq(mu(2 * x**2 - 1), -Rational(2, 3))]
    certificate = saved(pm.MomentProblem(minimize=mu(x**4), subject_to=tests).solve().certificate)
    assert certificate.upper < 2 / 5
    assert certificate.fault(uniform) == "it is about another problem"


def test_statements_that_are_rewritten_alike_are_told_apart():
    t, w = Symbol("t"), Symbol("w1")
    certificate = pm.minimize(cos(t), Set([t], [t >= 0, t <= 10])).certificate
    assert certificate.verify(cos(t), Set([t], [t >= 0, t <= 10.0]))
    assert not certificate.verify(cos(t), Set([t], [t >= 0, t <= 20]))
    lifted = pm.relaxation(Abs(x), UNIT).measures[0].set
    assert not pm.minimize(w, lifted).certificate.verify(Abs(x), UNIT)


def test_integrality_is_part_of_the_problem():
    whole, real = Symbol("n", integer=True), Symbol("n")
    problems = [((n - 0.5) ** 2, Set([n], [n >= -50, n <= 50])) for n in (whole, real)]
    for own, other in (problems, problems[::-1]):
        certificate = pm.minimize(*own).certificate
        assert certificate.verify(*own) and not certificate.verify(*other)


def test_the_check_of_a_loaded_certificate_has_a_time_limit():
    certificate = pm.Certificate.from_json(pm.minimize(x, UNIT).certificate.to_json())
    with pytest.raises(pm.CertificateError, match="neither valid nor invalid; raise time_limit"):
        certificate.verify(time_limit=0)
    assert certificate.verify(time_limit=None)


def test_a_certificate_matches_whatever_the_order_of_the_measures():
    t = sympy.Symbol("t")
    left, right = (pm.SemialgebraicSet([t], [t >= a, t <= a + 1]) for a in (0, 2))

    def problem(mu, nu, mass=1):
        return pm.MomentProblem(
            minimize=mu(t) + nu(t**2), subject_to=[sympy.Eq(mu(1), 1), sympy.Eq(nu(1), mass)]
        )

    mu, nu = pm.Measure(left), pm.Measure(right)
    later_mu = pm.Measure(left)
    certificate = problem(mu, nu).solve().certificate
    assert problem(later_mu, nu).measures == (nu, later_mu)
    assert certificate.verify(problem(later_mu, nu))
    assert not certificate.verify(problem(nu, mu))
    assert not certificate.verify(problem(later_mu, nu, mass=2))
