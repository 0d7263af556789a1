"""A Gram matrix in Chebyshev's basis, as the judge multiplies it out."""

from polymoment.algebra.bases import Basis
from polymoment.algebra.families import chebyshev
from polymoment.algebra.rationals import ONE, ZERO
from polymoment.certify.evidence import in_monomials
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.squares import sums_of_squares


def test_the_square_of_t2_is_written_in_monomials():
    of_t2 = st.Gram([ONE], [[ZERO, ONE]])
    rows, gram = in_monomials([(0, ()), (0, (0, 0))], of_t2, Basis((chebyshev(-1, 1),)))
    squares = sums_of_squares([st.GramRow(*row) for row in rows], gram)
    assert squares == {(0, 0): {(): 1, (0, 0): -4, (0, 0, 0, 0): 4}}
