"""What a claim about a matrix, and the evidence for it, consist of.

These are plain records, and every number in them is exact. There are two kinds of evidence: a
*factorization*, which is completely positive by its form, and a *witness*, which is a matrix with a
proof that it is copositive. Why each is sound is said where it is checked.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import Rational

#: A polynomial, as its coefficients by monomial.
Polynomial = dict[Monomial, Rational]
Vector = Sequence[Rational]
#: A matrix, by rows.
Table = Sequence[Vector]
#: A matrix in which None stands for an unknown entry.
PartialTable = Sequence[Sequence[Rational | None]]
#: A rational; or, for a margin, ``math.inf`` or its negative, which take part in no arithmetic.
Bound: TypeAlias = Rational | float

#: The vectors of the rule "squares" are in units of 2 to the minus this.
SQUARES_BITS = 50
#: A search gives up at a tree of this many nodes, which take about 1 GiB.
MAX_NODES = 2_000_000


class Claim(StrEnum):
    """What is claimed of a symmetric matrix A. The cone is that of completely positive matrices."""

    #: A is not in the cone.
    OUTSIDE = "outside"
    #: A is on the boundary of the cone.
    BOUNDARY = "boundary"
    #: A is in the interior of the cone.
    INTERIOR = "interior"
    COPOSITIVE = "copositive"
    NOT_COPOSITIVE = "not_copositive"
    #: Some values of A's unknown entries put it in the cone.
    COMPLETABLE = "completable"
    NOT_COMPLETABLE = "not_completable"
    #: The Frobenius distance from A to the cone lies between two bounds.
    DISTANCE = "distance"
    #: The largest t for which A - t C is in the cone lies between two bounds.
    MARGIN = "margin"


#: The claims whose matrix may have unknown entries.
PARTIAL_CLAIMS = (Claim.COMPLETABLE, Claim.NOT_COMPLETABLE)


@dataclass(frozen=True, slots=True)
class Columns:
    """The matrix sum of w b b' over weights w and vectors b, which are zero outside ``rows``."""

    rows: Sequence[int]
    weights: Sequence[Rational]
    vectors: Table


@dataclass(frozen=True, slots=True)
class Squares:
    """The monomial ``times``, times the sum of w q^2; each vector gives a q on ``basis``."""

    times: Monomial
    basis: Sequence[Monomial]
    weights: Sequence[Rational]
    vectors: Table


@dataclass(frozen=True, slots=True)
class Part:
    """The proof by an identity that the principal block Y on some rows is copositive.

    Despite its name, this is only one kind of *part*; ``AnyPart`` lists all three.

    The identity is  (sum of x)^level x'Yx = squares + sphere (x'x - 1) + remainder, in variables
    that are numbered within the block. With no terms at all, it says that Y has no negative entry.
    """

    rows: Sequence[int]
    level: int = 0
    squares: Sequence[Squares] = ()
    sphere: Mapping[Monomial, Rational] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Enumeration:
    """Asks the verifier to decide a small principal block by itself. Only old files hold this."""

    rows: Sequence[int]


class Rule(StrEnum):
    """A reason why a case of a tree can be closed. ``trees.Rules`` has the check of each."""

    CUT = "cut"
    CONCAVE = "concave"
    COLOURS = "colours"
    SQUARES = "squares"
    RANK = "rank"
    #: No reason yet: the case stays open for the next node.
    LATER = "later"


class Node(NamedTuple):
    """What a tree does with one case: it branches on some rows, and closes the rest by a rule.

    ``data`` holds the lists of integers that the rule needs.
    """

    branches: Sequence[int]
    rule: Rule
    data: Sequence[Sequence[int]]


@dataclass(frozen=True, slots=True)
class Tree:
    """The proof by cases that the principal block on some rows is copositive.

    Attributes
    ----------
    eliminated
        Rows, numbered within the block, of which the Schur complement is taken first.
    nodes
        The nodes, depth first. Their rows are numbered within that complement.
    """

    rows: Sequence[int]
    nodes: Sequence[Node]
    eliminated: Sequence[int] = ()


#: Any proof that a principal block is copositive.
AnyPart = Part | Enumeration | Tree


@dataclass(frozen=True, slots=True)
class Copositive:
    """A copositive matrix, with proofs for enough principal blocks of its ``form``.

    The matrix has the entries scale_i scale_j form_ij on ``rows``, and zeros elsewhere.
    """

    rows: Sequence[int]
    scale: Sequence[Rational]
    form: Table
    parts: Sequence[AnyPart]


@dataclass(frozen=True, slots=True)
class MatrixProof:
    """A claim about a matrix, with its evidence.

    Attributes
    ----------
    tolerance
        The error that the claim allows, once the diagonal is scaled to 1. Zero makes it exact.
    bounds
        For a distance or a margin, the lower and the upper bound.
    direction
        For a margin, the matrix C.
    kernels
        For "not_completable": vectors that determine unknown entries in turn, before the witness.
    """

    claim: Claim
    matrix: PartialTable
    factorization: Sequence[Columns] = ()
    witness: Copositive | None = None
    tolerance: Rational = field(default_factory=Rational)
    bounds: Sequence[Bound] = ()
    direction: Table = ()
    kernels: Table = ()
