"""Each rule of the verifier has a false proof that it alone rejects, and true ones pass narrowly.

The proofs are typed by hand and go through the saved format. No search or solver is used.
"""

import ast
import inspect
import math
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest
from evidence import (
    DIFFERENCE,
    UNIT,
    claim,
    copositive,
    exact,
    factor,
    square,
    tree,
    witness,
)
from flint import fmpq, fmpz

from polymoment.errors import Invalid
from polymoment.judge.formats import orthant as storage
from polymoment.judge.orthant import completions, grids, trees, verify
from polymoment.judge.orthant import copositive as witnesses
from polymoment.judge.orthant.statements import Enumeration, Part
from polymoment.judge.rules import passes

MODULES = (completions, verify, witnesses, trees, grids)

EYE, ONES, CENTRE = [[1, 0], [0, 1]], [[1, 1], [1, 1]], [[2, 1], [1, 2]]
#: Neither completely positive nor semidefinite; and not copositive, though nearly.
INDEFINITE, VIOLATED = [[1, 2], [2, 1]], [[100, -101], [-101, 100]]
#: Not copositive, though each block of order 2 is definite.
TRIANGLE = [[9, -5, -5], [-5, 9, -5], [-5, -5, 9]]
PADDED = [[*row, 9, 9, 9] for row in TRIANGLE] + [[9] * 6] * 3
#: Not copositive, though each block of order 2 is, and rows 0 and 2 have a positive entry.
PATH = [[2, -2, 1], [-2, 2, -2], [1, -2, 2]]
CORNER, OFF = witness([[1, 0], [0, 0]]), witness([[0, 1], [1, 0]])
OF_ONES, OF_CENTRE = factor([1, 1]), factor([1, 1], [1, 0], [0, 1])
#: These close the cases of one row alone, and of no row.
LAST, FIRST = ((), "cut", [1]), ((0, 1), "colours")


def pairs_of(Y, *pairs):
    """Offer the given blocks as parts, each by enumeration."""
    return copositive(Y, *(Enumeration(rows) for rows in pairs))


def margin(A, C, lower, upper, *terms, **rest):
    return claim("margin", A, *terms, direction=C, bounds=[lower, upper], **rest)


def distance(A, lower, upper, *terms, **rest):
    return claim("distance", A, *terms, bounds=[lower, upper], **rest)


FALSE = {
    "the matrix is not symmetric": [
        claim("completable", [[1, None], [1, 1]], OF_ONES),
        claim("copositive", [[1, 0], [1, 1]]),
    ],
    "the tolerance is not between 0 and 1": [
        claim("copositive", [[-1]], tolerance=1),
        claim("copositive", [[1]], tolerance="-1/2"),
    ],
    "the factor has a negative weight": [
        claim("interior", INDEFINITE, factor([1, 1], [1, 0], [0, 1], weights=[2, -1, -1])),
        claim("not_copositive", EYE, factor([0, 0]), factor([1, 0], weights=["-1/2"])),
    ],
    "the factor has a negative entry": [
        claim("interior", [[5, -1], [-1, 2]], factor([1, 1], [2, -1])),
        claim("not_copositive", INDEFINITE, factor([1, "-1/2"])),
    ],
    "the claim is unknown": [replace(claim("outside", EYE), claim="inside")],
    "the witness is not negative against A": [
        claim("outside", ONES, witness=DIFFERENCE),
        claim("outside", EYE),
    ],
    "A is not negative against the factor": [claim("not_copositive", [[1, -1], [-1, 1]], OF_ONES)],
    "the factor does not multiply out to A": [claim("interior", INDEFINITE, OF_CENTRE)],
    "the factor's first column is not strictly positive": [
        claim("interior", EYE, factor([1, 0], [0, 1])),
        claim("interior", EYE, factor([1, 1], [1, 0], [0, 1], weights=[0, 1, 1])),
        claim("interior", EYE, factor([1], rows=[0]), factor([1], rows=[1])),
    ],
    "A is singular": [claim("interior", ONES, OF_ONES)],
    "the factor's product is not within the tolerance of A": [
        claim("boundary", INDEFINITE, OF_ONES, witness=DIFFERENCE),
        claim("boundary", [[1, -1], [-1, 1]], factor([1, 0], [0, 1]), witness=OFF),
        claim("boundary", [[0, 1], [1, 9]], factor([0, 3]), witness=CORNER, tolerance="1/2"),
        claim(
            "boundary", [[4, -1], [-1, 9]], factor([2, 0], [0, 3]), witness=OFF, tolerance="0.166"
        ),
    ],
    "the witness is zero": [
        claim("boundary", CENTRE, OF_CENTRE),
        claim("boundary", CENTRE, OF_CENTRE, witness=witness(ONES, scale=[0, 0])),
    ],
    "the witness does not keep A near the boundary": [
        claim("boundary", CENTRE, OF_CENTRE, witness=DIFFERENCE),
        claim("boundary", CENTRE, OF_CENTRE, witness=DIFFERENCE, tolerance="0.249"),
        claim("boundary", CENTRE, OF_CENTRE, witness=OFF, tolerance="0.249"),
        claim("boundary", CENTRE, OF_CENTRE, witness=CORNER, tolerance="0.249"),
    ],
    "A is below the witness": [
        claim("copositive", VIOLATED),
        claim("copositive", [[4, -1], [-1, "1/9"]], tolerance="0.99"),
        claim("copositive", [[0, -1], [-1, 9]], tolerance="1/2"),
        claim("copositive", [[1, "-1.1"], ["-1.1", 1]], witness=DIFFERENCE, tolerance="0.099"),
    ],
    "the upper bound is negative": [distance([[1]], 0, "-1/2", factor([1]))],
    "the factor's product is not within the upper bound": [
        distance([[-3]], 0, "2.99"),
        distance([[-3, 0], [0, -4]], 0, "4.99"),
    ],
    "the witness does not separate A from the cone": [
        distance(EYE, "1/2", 2, witness=CORNER),
        distance(EYE, "1/2", 2),
    ],
    "the witness does not reach the lower bound": [
        distance([[-3]], "3.01", 4, witness=witness([["1/2"]])),
        distance([["-1/3"]], "0.34", 4, witness=witness([[2]])),
    ],
    "the direction is not symmetric": [margin(EYE, [[1, 0], [1, 1]], -math.inf, math.inf)],
    "the factor is not one of A - lower C": [
        margin(CENTRE, EYE, 2, math.inf, OF_ONES),
        margin([[4]], [[1]], 5, math.inf, tolerance="0.249"),
        margin([[0, -4], [-4, 0]], EYE, 0, math.inf, tolerance="0.99"),
        margin([[0]], [[1]], "1/2", math.inf, tolerance="0.49"),
        # The tolerance does not grow with the bound, though the product does.
        margin(
            [[1, -1], [-1, 1]], EYE, -9999, math.inf, factor([100, 0], [0, 100]), tolerance="0.9"
        ),
    ],
    "the witness does not reach the upper bound": [
        margin(CENTRE, EYE, -math.inf, "0.99", witness=DIFFERENCE),
        margin([[-1]], [["1/2"]], -math.inf, -math.inf, witness=witness([[1]])),
        margin([[-1]], [["1/2"]], -math.inf, "-2.01", witness=witness([[1]])),
    ],
    "the witness does not exclude every multiple of the direction": [
        margin(ONES, ONES, -math.inf, 0, witness=DIFFERENCE),
        margin(ONES, ONES, -math.inf, -math.inf),
        # A - 1 C is the zero matrix.
        margin(INDEFINITE, INDEFINITE, -math.inf, -math.inf, witness=DIFFERENCE),
        # A - 2 C is the identity, though the diagonals alone seem to forbid it.
        margin([[-1, 0], [0, 1]], [[-1, 0], [0, 0]], -math.inf, 0, witness=witness(EYE)),
        margin([[1, -1], [-1, -1]], [[0, -1], [-1, -2]], -math.inf, 0, witness=OFF),
        margin([[-1, -1], [-1, -1]], [[-9, -1], [-1, -9]], -math.inf, 0, witness=OFF),
    ],
    "the factor's product is not within the tolerance of the known entries": [
        claim("completable", [[1, -1], [-1, None]], factor([1, 0])),
        claim("completable", [[4, -6], [-6, None]], factor([2, 0]), tolerance="0.99"),
        claim("completable", [[None, -4], [-4, None]], tolerance="0.99"),
        claim("completable", [[0, 1], [1, None]], tolerance="0.99"),
    ],
    "the witness is not zero at an unknown entry": [
        claim("not_completable", [[1, 9], [9, None]], witness=DIFFERENCE)
    ],
    "the witness is positive against the known entries": [
        claim("not_completable", [["1/2", 1], [1, None]], witness=CORNER)
    ],
    "the witness is orthogonal to A, but not of rank one": [
        claim("not_completable", EYE, witness=OFF)
    ],
    "every known row is orthogonal to the witness's vector": [
        claim("not_completable", [[0, 0], [0, None]], witness=CORNER),
        claim("not_completable", [[1, 1, 2], [1, 1, 2], [2, 2, None]], witness=DIFFERENCE),
        claim("not_completable", [[1, 1, 2], [1, 1, None], [2, None, 9]], witness=DIFFERENCE),
    ],
    # These vectors would make the unknown entry (1, 2) negative.
    "a kernel vector's block is not known": [
        claim(
            "not_completable",
            [[None, 0, 2], [0, 0, None], [2, None, None]],
            witness=witness([[0, 1], [1, 0]], rows=[1, 2]),
            kernels=[[1, 1, 0]],
        )
    ],
    "the form is not zero at a kernel vector": [
        claim(
            "not_completable",
            [[1, 0, 2], [0, 1, None], [2, None, None]],
            witness=witness([[0, 1], [1, 0]], rows=[1, 2]),
            kernels=[[1, 1, 0]],
        )
    ],
    "the witness has a negative scale": [
        claim("outside", ONES, witness=witness([[0, 1], [1, 0]], scale=[1, "-1/2"]))
    ],
    "the witness is not symmetric": [
        # Only a semidefinite matrix is read off the first row and the diagonal.
        claim("outside", ONES, witness=witness([[1, 0], [-3, 1]], tree(2, eliminated=[0, 1])))
    ],
    "a square has a negative weight": [
        copositive([["-1/2"]], Part([0], 0, [square([1], weight="-1/2")]))
    ],
    "an identity's remainder may be negative": [
        copositive(VIOLATED, Part([0, 1])),
        copositive(VIOLATED, Part([0, 1], 3)),
        copositive([["-1/2"]], Part([0])),
        copositive([[0, "-1/4"], ["-1/4", "3/4"]], Part([0, 1])),
        copositive([[-1]], Part([0], 0, [], {(): fmpq(1)})),
        copositive([[-1]], Part([0], 0, [], {(): fmpq(-1)})),
        copositive(VIOLATED, Part([0, 1], 0, [square([1, -1], weight=101)], {(): fmpq(-1)})),
        copositive(VIOLATED, Part([0, 1], 0, [square([10, -10])])),
    ],
    "a support holds a violating vector": [
        pairs_of([[-2]], [0]),
        pairs_of([[0, -1], [-1, 0]], [0, 1]),
        pairs_of(TRIANGLE, [0, 1, 2]),
        pairs_of([[1, 0, 0], [0, 1, -2], [0, -2, 1]], [0, 1, 2]),
        pairs_of([[1, 0, -2], [0, 1, 0], [-2, 0, 1]], [0, 1, 2]),
    ],
    "an entry outside the components is negative": [
        pairs_of([["1/9", "-1/2"], ["-1/2", "1/9"]], [0], [1]),
        pairs_of([[1, 0, 0], [0, 1, -2], [0, -2, 1]], [0, 1], [2]),
        pairs_of([[1, 0], [0, -1]], [0]),
    ],
    "an entry that is in no part is too small": [
        pairs_of(PATH, [0, 1], [1, 2]),
        pairs_of([[1, -1, "0.9"], [-1, 1, -1], ["0.9", -1, 1]], [0, 1], [1, 2]),
        pairs_of([[2, 1, -2], [1, 2, -2], [-2, -2, 2]], [0, 2], [1, 2]),
        pairs_of([[2, -2, -2], [-2, 2, 1], [-2, 1, 2]], [0, 1], [0, 2]),
    ],
    "a clique of the parts' graph is in no part": [
        pairs_of(TRIANGLE, [0, 1], [1, 2], [0, 2]),
        pairs_of(PADDED, [0, 1, 3], [1, 2, 4], [0, 2, 5]),
        pairs_of(PADDED, [0, 3, 1], [1, 4, 2], [0, 5, 2]),
        pairs_of(
            [[2 if i == j else -1 for j in range(4)] for i in range(4)],
            *([j for j in range(4) if j != i] for i in range(4)),
        ),
    ],
    "an eliminated row has no positive pivot": [
        copositive([[-1, 0], [0, 1]], tree(2, eliminated=[0, 1])),
        copositive(VIOLATED, tree(2, eliminated=[0, 1])),
    ],
    "a tree's form has a negative diagonal": [
        copositive([[1, 0], [0, "-1/2"]], tree(2, ((1,), "colours", [0]), ((), "colours")))
    ],
    "a tree leaves a case open": [
        copositive(VIOLATED, tree(2, FIRST, LAST)),
        copositive(VIOLATED, tree(2, ((), "later"))),
    ],
    "a cut does not fit its case": [
        copositive(VIOLATED, tree(2, FIRST, LAST, ((), "cut", [0, 1])))
    ],
    "a cut has no positive entry": [
        copositive(VIOLATED, tree(2, FIRST, LAST, ((), "cut", [0]))),
        copositive(VIOLATED, tree(2, FIRST, LAST, ((1,), "cut", [1]), ((), "cut", [-1, -1]))),
    ],
    "a cut is negative on a row of its case": [
        copositive(VIOLATED, tree(2, FIRST, LAST, LAST)),
        copositive(VIOLATED, tree(2, FIRST, LAST, ((1,), "cut", [1]), ((), "cut", [1, 1]))),
    ],
    "a direction does not fit its case": [
        copositive(VIOLATED, tree(2, FIRST, LAST, ((), "concave", [0, 1, -1])))
    ],
    "a direction lacks one of the signs": [
        copositive(Y, tree(2, FIRST, LAST, ((1,), "cut", [1]), ((), "concave", u)))
        for Y, u in [
            (VIOLATED, [1, 1]),
            (VIOLATED, [-1, -1]),
            ([[0, -1], [-1, 1]], [1, 0]),
            ([[0, -1], [-1, 1]], [-1, 0]),
        ]
    ],
    "the form is not concave along a direction": [
        copositive(Y, tree(2, FIRST, LAST, ((1,), "cut", [1]), ((), "concave", [1, -1])))
        for Y in (VIOLATED, [[0, -1], [-1, 0]])
    ],
    "two rows of one colour are joined": [
        copositive(VIOLATED, tree(2, ((), "colours", [0, 1]))),
        copositive(PATH, tree(3, ((), "colours", [0, 2], [1]))),
        copositive(PATH, tree(3, ((), "colours", [1], [2, 0]))),
        copositive([[0, -1, 0], [-1, 0, 0], [0, 0, 0]], tree(3, ((), "colours", [0, 1, 2]))),
    ],
    "a free row has no colour": [
        copositive(VIOLATED, tree(2, ((), "colours", [k]))) for k in range(2)
    ],
    "a case has too many colours": [
        copositive(VIOLATED, tree(2, ((), "colours", [0], [1]))),
        copositive(VIOLATED, tree(2, FIRST, LAST, ((), "colours", [1]))),
        copositive(TRIANGLE, tree(3, ((), "colours", [0], [1], [2]))),
    ],
    "the squares do not fit their case": [copositive(VIOLATED, tree(2, ((), "squares", [0])))],
    "the squares exceed the form": [
        copositive(Y, tree(len(Y), ((), "squares", *V)))
        for Y, V in [
            (VIOLATED, [[10 * UNIT, -10 * UNIT]]),
            (VIOLATED, [[11 * UNIT, -11 * UNIT]]),
            ([["1/4", -1], [-1, "1/4"]], [[UNIT, -UNIT]]),
            (PATH, [[UNIT, -UNIT, UNIT]] * 2),
        ]
    ],
    "the form is not dominant on the eigenvectors": [
        copositive(VIOLATED, tree(2, ((), "rank", [1, 0], [0, 1]))),
        copositive(VIOLATED, tree(2, ((), "rank", [1, 0], [1, 0]))),
    ],
    "the eigenvectors are not as many as the form's rank": [
        copositive(VIOLATED, tree(2, ((), "rank", [1, -1]))),
        copositive(PATH, tree(3, ((), "rank", [1, 0, 0], [0, 0, 1]))),
    ],
}
#: Without one of these rules the check would fail with some other error, or not end in time.
MALFORMED = {
    "a tree has a step too many": copositive([[1]], tree(1, *[((), "colours", [0])] * 2)),
    "a tree branches on a row that is not free": copositive(EYE, tree(2, ((0, 0), "colours", [1]))),
    "the eigenvectors do not fit the form": copositive(EYE, tree(2, ((), "rank", [1]))),
}
#: A matrix that is not interior, with the steps and the integers of a factor.
NO_ROOM = {
    "the rounded factor has a negative entry": ([[9, -1], [-1, 9]], [1, 1], [[1, 2], [1, -1]]),
    "the rounded factor's first column has a zero": ([[9, 0], [0, 9]], [1, 1], [[1, 1], [0, 0]]),
    "the rounded factor leaves a negative entry": ([[9, 0], [0, 9]], [1, 1], [[1], [1]]),
    "what the rounded factor leaves is not dominant": (
        [[2, "2.9"], ["2.9", 3]],
        [1, 1],
        [[1], [1]],
    ),
}

HORN = [[1 if (i - j) % 5 in (0, 2, 3) else -1 for j in range(5)] for i in range(5)]
#: Parrilo's identity: (sum of x) x'Hx is the sum of x_i times a square, and of nonnegative terms.
PARRILO = [square(HORN[i], times=(i,)) for i in range(5)]
TRUE = [
    claim("outside", [[1, "1.001"], ["1.001", 1]], witness=DIFFERENCE),
    claim("outside", [[1, 0], [0, "-1/2"]], witness=witness([[1]], rows=[1])),
    claim("outside", [[1, "2.1"], ["2.1", 4]], witness=replace(DIFFERENCE, scale=exact([2, 1]))),
    claim("outside", [[0, -1], [-1, -9]], witness=witness(EYE, scale=[0, 1])),
    claim("not_copositive", [[1, "-1.1"], ["-1.1", 1]], OF_ONES),
    claim("interior", CENTRE, factor([1, 1], [0, 1], [1, 0], [5, 5], weights=[1, 1, 1, 0])),
    claim("interior", [["1/8"]], factor(["1/2"], weights=["1/2"])),
    claim(
        "interior", [[3, 1], [1, 2]], OF_ONES, factor([0, 1], [1, 0], weights=[2, 1], rows=[1, 0])
    ),
    claim("boundary", ONES, OF_ONES, witness=DIFFERENCE),
    claim("boundary", [[0, 0], [0, 4]], factor([0, 2]), witness=CORNER),
    claim("boundary", [[4, -1], [-1, 9]], factor([2, 0], [0, 3]), witness=OFF, tolerance="1/6"),
    *(claim("boundary", CENTRE, OF_CENTRE, witness=X, tolerance="1/4") for X in (OFF, CORNER)),
    claim("boundary", CENTRE, OF_CENTRE, witness=DIFFERENCE, tolerance="1/4"),
    claim("copositive", [[1, "-1.1"], ["-1.1", 1]], witness=DIFFERENCE, tolerance="0.1"),
    claim("copositive", [[0, 5], [5, 0]]),
    distance([[1]], 0, 0, factor([1])),
    distance([[-3]], 3, 3, witness=witness([["1/2"]])),
    distance([["-1/3"]], "1/3", "1/3", witness=witness([[2]])),
    distance([[-3, 0], [0, -4]], 5, 5, witness=witness([[3, 0], [0, 4]])),
    margin(CENTRE, EYE, 1, 1, OF_ONES, witness=DIFFERENCE),
    margin(CENTRE, EYE, -math.inf, math.inf),
    margin([[-1]], [["1/2"]], -2, -2, witness=witness([[1]])),
    margin([[4]], [[1]], 5, math.inf, tolerance="1/4"),
    margin([[0, 4], [4, 0]], EYE, -2, math.inf, OF_ONES, tolerance="3/4"),
    margin([[0]], [[1]], "1/2", math.inf, tolerance="1/2"),
    margin([[1, "1.1"], ["1.1", 1]], [["1/2"] * 2] * 2, -math.inf, -math.inf, witness=DIFFERENCE),
    margin([[1, 3], [3, 1]], INDEFINITE, -math.inf, -math.inf, witness=DIFFERENCE),
    claim("completable", [[1, 2], [2, None]], factor([1, 2])),
    claim("completable", [[4, 6], [6, None]], factor([2, "3/2"]), tolerance="0.501"),
    claim("completable", [[None, 4], [4, None]], factor([1, 2]), tolerance="1/2"),
    claim("not_completable", [[1, "-1/4"], ["-1/4", None]], witness=OFF),
    claim("not_completable", [[0, 1], [1, None]], witness=CORNER),
    claim(
        "not_completable",
        [[1, 0, 1, 2], [0, 1, 1, None], [1, 1, 2, "1.99"], [2, None, "1.99", None]],
        witness=witness([[0, 1], [1, 0]], rows=[1, 3]),
        kernels=[[2, 2, -2, 0]],
    ),
    claim("not_completable", [[None, 1], [1, 0]], witness=witness([[1]], rows=[1])),
    claim("not_completable", [[1, 1, 1], [1, 1, 2], [1, 2, None]], witness=DIFFERENCE),
    copositive(HORN, Part(range(5), 1, PARRILO)),
    copositive([[1, "-1/4"], ["-1/4", 1]], Part([0, 1], 1)),
    copositive([[2, -1], [-1, 2]], Part([0, 1], 0, [], {(): fmpq(2)})),
    copositive([[1]], Part([0], 0, [square([1], weight=0), square([1])])),
    pairs_of(HORN, range(5)),
    pairs_of(HORN, *([i, (i + 1) % 5] for i in range(5))),
    pairs_of([[0, 1], [1, 0]], [0, 1]),
    pairs_of([[0, 1], [1, 1]], [0, 1]),
    pairs_of([[1, 0], [0, 1]], [0], [1]),
    pairs_of([[0, 0], [0, 1]], [1]),
    pairs_of([[2, -1, 3], [-1, 1, -1], [3, -1, 4]], [0, 1], [1, 2]),
    pairs_of([[1] * 4] * 4, [0, 1, 2], [1, 2, 3], [0, 1]),
    copositive(HORN, tree(5, ((4,), "colours", [0, 2], [1, 3]), ((), "colours", [0, 3]))),
    copositive([[2, -1, -1], [-1, 2, -1], [-1, -1, 2]], tree(3, ((), "colours", [0], [1], [2]))),
    copositive([[1, -1], [-1, 1]], tree(2, FIRST, LAST, ((1,), "cut", [1]), ((), "cut", [1, 1]))),
    copositive(
        [[1, -1], [-1, 1]], tree(2, ((0,), "later"), ((), "colours", [1]), ((), "colours", [1]))
    ),
    copositive([[0, 0, 0], [0, 1, -1], [0, -1, 1]], tree(3, eliminated=[2, 0, 1])),
    copositive([[1, -1], [-1, 1]], tree(2, ((), "colours", [0]), eliminated=[1, 1])),
    copositive([["1/4", "-1/2"], ["-1/2", 1]], tree(2, eliminated=[0, 1])),
    copositive(
        [["1/4", "-1/4"], ["-1/4", "1/4"]], tree(2, ((), "squares", [UNIT // 2, -UNIT // 2]))
    ),
    copositive([[4, -2, 2], [-2, 1, -1], [2, -1, 1]], tree(3, ((), "rank", [0, 0, 1]))),
    copositive(
        [[2, -1, -1], [-1, 2, -1], [-1, -1, 2]], tree(3, ((), "rank", [1, 0, 0], [0, 1, 0]))
    ),
]


def saved(proof):
    """Return the proof as a file gives it back, if the format has its claim."""
    return proof if proof.claim == "inside" else storage.loads(storage.dumps(proof))[0]


def check_room(A, steps, rows):
    whole = [list(map(fmpz, row)) for row in rows]
    grids.check_room(exact(A), grids.GridFactor(exact(steps), whole))


def assert_sole_fault(fault, check, monkeypatch):
    with pytest.raises(Invalid) as broken:
        check()
    assert str(broken.value) == fault
    faults = set()
    for module in MODULES:
        monkeypatch.setattr(module, "require", lambda holds, text: holds or faults.add(text))
    check()
    assert faults == {fault}


@pytest.mark.parametrize(("fault", "k"), [(f, k) for f in FALSE for k in range(len(FALSE[f]))])
def test_a_false_proof_breaks_one_rule_alone(fault, k, monkeypatch):
    proof = saved(FALSE[fault][k])
    assert not verify.holds(proof)
    assert_sole_fault(fault, lambda: verify.check(proof), monkeypatch)


@pytest.mark.parametrize("fault", NO_ROOM)
def test_a_false_proof_of_room_breaks_one_rule_alone(fault, monkeypatch):
    assert_sole_fault(fault, lambda: check_room(*NO_ROOM[fault]), monkeypatch)


EXCEEDED = "the rounded squares exceed an entry"


def test_a_matrix_below_its_squares_breaks_one_rule_alone(monkeypatch):
    difference = grids.GridFactor(exact([1, 1]), [[fmpz(1)], [fmpz(-1)]])
    grids.check_above_squares(exact([[1, -1], [-1, 1]]), difference)
    lower = exact([[1, "-1.01"], ["-1.01", 1]])
    assert_sole_fault(EXCEEDED, lambda: grids.check_above_squares(lower, difference), monkeypatch)


@pytest.mark.parametrize("fault", MALFORMED)
def test_a_malformed_tree_is_named(fault):
    with pytest.raises(Invalid, match=fault):
        verify.check(saved(MALFORMED[fault]))


def test_every_rule_has_its_false_proof():
    nodes = (node for module in MODULES for node in ast.walk(ast.parse(inspect.getsource(module))))
    calls = (node for node in nodes if isinstance(node, ast.Call))
    rules = (call.args for call in calls if getattr(call.func, "id", None) == "require")
    texts = {getattr(arguments[-1], "value", None) for arguments in rules if len(arguments) == 2}
    assert texts - {None} == {*FALSE, *MALFORMED, *NO_ROOM, EXCEEDED}


def test_a_zero_pivot_needs_a_zero_row():
    with pytest.raises(Invalid, match="no positive pivot"):
        verify.check(copositive([[0, -1], [-1, 9]], tree(2, eliminated=[0, 1])))


def test_the_least_positive_curvature_is_not_concave():
    with pytest.raises(Invalid, match="not concave"):
        trees.Rules(exact([[1, 0], [0, 0]])).concave([0, 1], 0, [[1, -1]])


def test_the_positive_column_comes_first():
    assert not verify.holds(claim("interior", CENTRE, factor([1, 0], [0, 1]), OF_ONES))


def test_parts_suffice_exactly_if_each_clique_lies_in_one():
    rng, outcomes = random.Random(0), set()
    for _ in range(150):
        parts = [rng.sample(range(7), rng.randint(2, 4)) for _ in range(rng.randint(3, 5))]
        graph = nx.Graph(pair for part in parts for pair in combinations(part, 2))
        expected = all(set(clique) in map(set, parts) for clique in nx.find_cliques(graph))
        assert passes(witnesses.check_cover, exact([[1] * 7] * 7), parts) == expected
        outcomes.add(expected)
    assert outcomes == {True, False}


@pytest.mark.parametrize("k", range(len(TRUE)))
def test_a_true_proof_passes_with_nothing_to_spare(k):
    verify.check(saved(TRUE[k]))
    assert verify.holds(TRUE[k])


def test_room_is_counted_in_steps():
    steps, rows = [2, "1/2"], [[1, 0], [1, 0]]
    check_room([[12, 1], [1, "3/4"]], steps, rows)
    check_room([[16, "2.9"], ["2.9", 1]], steps, rows)
    with pytest.raises(Invalid):
        check_room([[16, 3], [3, 1]], steps, rows)
