"""Forms at atomic measures."""

from derivations import domain, form, x

from polymoment.algebra.rationals import ONE, Rational
from polymoment.judge.statement.checking import Checker
from polymoment.judge.statement.integrals import Atom, Integrals
from polymoment.judge.statement.problems import OverMeasures


def integrals(tol):
    """Unit masses at x = 10^20 and at x = -10^20, and the scalar 3."""
    atoms = [Atom(Checker(domain()).at([v, 0]), ONE) for v in (1e20, -1e20)]
    return Integrals([atoms], [Rational(3)], tol)


def test_large_parts_cancel_exactly():
    assert integrals(Rational(0)).value(form({0: x + 1, 1: 2, -1: -7})).value == 2 + 6 - 7


def test_the_tolerance_is_a_share_of_the_parts():
    """The mass is 2 and not 3, and the parts have the size 5 together."""
    problem = OverMeasures([domain()], ["a"], {}, [form({0: 1, 1: -1})])
    assert integrals(Rational(1, 5)).ruling(problem) == (True, 1)
    assert integrals(Rational(1, 6)).ruling(problem) == (False, 1)
