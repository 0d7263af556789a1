"""The objective and the constraints follow the measures to their parts."""

from derivations import (
    S,
    domain,
    form,
    holds,
    poly,
    s,
    x,
    y,
)

from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.derivation.pieces import Piece
from polymoment.judge.derivation.programs import Part, program_of
from polymoment.judge.statement.domains import Absolute
from polymoment.judge.statement.problems import OverMeasures

HALF_LINE = domain(holds(2 * x - 1))


def test_pieces_share_their_measure_s_integrals_and_the_other_owners_move_up():
    kinked = domain(terms=[Absolute(poly(x))], defined=[S])
    objective = form({-1: 5, 0: s, 1: y, 2: 7})
    statement = OverMeasures([kinked, domain()], ["a"], objective, [], [[[form({2: 1})]]], sign=-1)
    problem = Derivation(statement, [[], [], []], by_pieces=True).problem()
    assert problem.objective == {
        -1: {(): -5},
        0: {(0,): 1},
        1: {(0,): -1},
        2: {(1,): -1},
        3: {(): -7},
    }
    assert problem.inequalities == [[[{3: {(): 1}}]]]
    assert (problem.scalars, problem.sign) == (["a"], -1)


def test_the_program_that_is_solved_has_the_same_sets_and_scalars():
    part = Part(0, Piece(HALF_LINE, {}), lift(HALF_LINE))
    program = program_of(OverMeasures([HALF_LINE], ["a"], {}), [part])
    assert (program.regions, program.scalars) == ((part.lifting.region,), 1)
