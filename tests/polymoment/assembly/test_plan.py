"""The layout of small relaxations, beside what the textbook gives for them."""

from polynomials import polynomial, region, x, y, z

from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.program import Program
from polymoment.assembly.options import Options, Sparsity
from polymoment.assembly.plan import plan


def layout(f, K, options):
    mass_is_one = {0: polynomial(1), CONSTANT: polynomial(-1)}
    return plan(Program((K,), {0: polynomial(f)}, (mass_is_one,)), options)


def sizes(found):
    return [(block.source, len(block.rows)) for block in found.blocks]


def test_a_dense_relaxation_has_a_matrix_for_each_inequality_that_says_something():
    K = region(2, [1 - x**2 - y**2, 5, y - x**3])
    assert sizes(layout(x, K, Options(3, reduce=False))) == [(0, 10), (1, 6), (3, 3)]


def test_the_circle_keeps_two_rows_a_degree():
    found = layout(x, region(2, zero=[x**2 + y**2 - 1]), Options(3, reduce=False))
    assert sizes(found) == [(0, 7)]
    assert len(found.multiples[0].monomials) == 15  # Those of degree at most 4.


def test_an_even_problem_splits_into_even_and_odd_rows():
    assert sizes(layout(x**4 + x * y, region(2), Options(2))) == [(0, 4), (0, 2)]


def test_a_chain_has_a_moment_matrix_for_each_link():
    found = layout(x * y + y * z + x, region(3), Options(2, Sparsity.CORRELATIVE))
    assert sorted(found.cliques[0]) == [(0, 1), (1, 2)] and sizes(found) == [(0, 6), (0, 6)]
