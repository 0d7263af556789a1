"""An irrational coefficient may be rounded otherwise, within the error that is allowed."""

from dataclasses import replace

from derivations import (
    domain,
    least_mean,
    minimum,
    x,
    y,
)
from flint import fmpq
from forgeries import cases
from sympy import sqrt

from polymoment.judge.derivation.matching import matches

ROUNDED = least_mean(sqrt(2) * x + y, domain()).problem()
VALUE, ERROR = (ROUNDED.objective[0][word] for word in [(0,), (-1, 0)])


@cases(
    # The rounding is known to a hundredth of the error that is stated for it.
    farthest=({(0,): VALUE - ERROR * 99 / 100}, True),
    too_far=({(0,): VALUE - ERROR * 991 / 1000}, False),
    too_sure=({(-1, 0): ERROR / 101}, False),
    cautious=({(0,): fmpq(1), (-1, 0): fmpq(-1)}, True),
    exact_part=({(1,): 1 + ERROR / 1000}, False),
    extra_term=({(): ERROR}, False),
)
def test_a_proof_may_round_otherwise_if_it_allows_for_that(case):
    changes, is_covered = case
    proved = replace(ROUNDED, objective={0: ROUNDED.objective[0] | changes})
    assert matches(proved, ROUNDED) == is_covered


def test_an_irrational_constant_term_may_be_rounded_otherwise():
    derived = minimum(sqrt(2), domain()).problem()
    assert matches(replace(derived, numerator={(): fmpq(1), (-1,): fmpq(1)}), derived)
