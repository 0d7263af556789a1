"""What a certificate consists of. Every number is a rational (``flint.fmpq``)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from polymoment.algebra.rationals import Rational

#: A monomial as the sorted numbers of its variables: x0^2 x3 is (0, 0, 3).
Word = tuple[int, ...]
Polynomial = dict[Word, Rational]
Vector = Sequence[Rational]
#: In the matrix of a claim on completion, None stands for an unknown entry.
Table = Sequence[Vector]
#: A rational; or, for a margin, ``math.inf`` or its negative, which take part in no arithmetic.
Bound = Any

#: Each claim, with the version of the saved format that added it.
CLAIMS = {
    "outside": 1,
    "boundary": 1,
    "interior": 1,
    "copositive": 1,
    "not_copositive": 1,
    "completable": 2,
    "not_completable": 2,
    "distance": 2,
    "margin": 3,
}
#: The claims on completion.
PARTIAL_CLAIMS = ("completable", "not_completable")
#: Supports are enumerated up to this order; there are at most 2^16 of them.
MAX_ENUMERATED = 16
RULES = ("cut", "concave", "colours", "squares", "rank", "later")
#: The vectors of the rule "squares" are in units of 2 to the minus this.
SQUARES_BITS = 50
#: A search gives up at this many steps, which take about 1 GiB.
MAX_NODES = 2_000_000


@dataclass(frozen=True, slots=True)
class Columns:
    """The matrix sum of w b b' over weights w and vectors b, which are zero outside ``rows``."""

    rows: Sequence[int]
    weights: Sequence[Rational]
    vectors: Table


@dataclass(frozen=True, slots=True)
class Squares:
    """The monomial ``times``, times the sum of w q^2; each vector gives a q on ``basis``."""

    times: Word
    basis: Sequence[Word]
    weights: Sequence[Rational]
    vectors: Table


@dataclass(frozen=True, slots=True)
class Part:
    """The proof that a principal block Y is copositive, in variables numbered within the block.

    It is the identity  (sum of x)^level x'Yx = squares + sphere (x'x - 1) + remainder, with a
    remainder that is plainly nonnegative. A ``level`` of None asks for enumeration instead.
    """

    rows: Sequence[int]
    level: int | None = 0
    squares: Sequence[Squares] = ()
    sphere: Mapping[Word, Rational] = field(default_factory=dict)


class Node(NamedTuple):
    """The rows on which a case branches, and one of the ``RULES`` with its lists of integers."""

    branches: Sequence[int]
    rule: str
    data: Sequence[Sequence[int]]


@dataclass(frozen=True, slots=True)
class Tree:
    """The proof that a principal block is copositive, by cases; rows are numbered within it.

    The steps are about the Schur complement of the rows ``eliminated``, numbered within that.
    """

    rows: Sequence[int]
    steps: Sequence[Node]
    eliminated: Sequence[int] = ()


@dataclass(frozen=True, slots=True)
class Copositive:
    """The matrix with entries scale_i scale_j form_ij on ``rows``, and proofs for its parts."""

    rows: Sequence[int]
    scale: Sequence[Rational]
    form: Table
    parts: Sequence[Part | Tree]


@dataclass(frozen=True, slots=True)
class MatrixProof:
    """A claim about a matrix, with its evidence. A ``tolerance`` of zero makes the claim exact."""

    claim: str
    matrix: Table
    factorization: Sequence[Columns] = ()
    witness: Copositive | None = None
    tolerance: Rational = field(default_factory=Rational)
    #: Below and above the Frobenius "distance" to the cone, or the "margin".
    bounds: Sequence[Bound] = ()
    #: For the claim "margin": the C of the largest t with A - t C in the cone.
    direction: Table = ()
