"""A chain keeps only what the judge accepts."""

from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.algebra.sides import Side
from polymoment.certify.chain import Chain
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.cases import Case

#: The minimum of x where x^2 <= 1.
CASE = Case.of(st.Set(["x"], [[[{(): ONE, (0, 0): -ONE}]]], []), {(0,): ONE})


def test_a_false_bound_is_passed_over_for_a_true_one():
    chain = Chain(CASE)
    false = st.Narrow(0, Side.UPPER, Rational(1, 2), 0)
    true = st.Narrow(0, Side.UPPER, ONE, 0)
    assert not chain.add(false)
    assert chain.add(false, true)
    assert chain.inferences == [true]
    assert not chain.is_bounded


def test_a_copy_goes_its_own_way():
    chain = Chain(CASE)
    other = chain.copy()
    assert other.add(st.Split(0, ZERO))
    assert len(other.open) == 2
    assert len(chain.open) == 1
    assert chain.inferences == []
