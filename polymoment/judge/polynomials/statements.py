"""What polynomial problems, claims about them and their evidence consist of.

These are plain records, and every number in them is exact. The names and the order of their fields
are those of the saved format. Why each kind of evidence is sound is said where it is checked.

**Polynomials.** A monomial is the sorted word of its variables' numbers: x0^2 x3 is (0, 0, 3). A
negative letter is an unknown constant between -1 and 1. That is how an irrational coefficient
carries its error: pi x becomes (3.14 + 0.01 e) x, and a proof has to hold for every value of e.

**Facts.** A *fact* is an inequality g >= 0 that is known to hold. Evidence names the facts of a
set by number: first its inequalities, then h and -h for each equality, then the principal minors
of order 1 and 2 of its matrix inequalities, and then whatever the inferences of a proof add. A side
of the box that is known to hold the points is a fact too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import INF, ONE, Extended, Rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.judge.orthant.statements import Copositive

#: A polynomial, as its coefficients by monomial. No coefficient is zero.
Poly = dict[Monomial, Rational]
#: A square matrix of polynomials.
Matrix = Sequence[Sequence[Poly]]
#: A matrix of numbers, by rows.
Table = list[list[Rational]]
#: A fact by its number, or a side of the box.
Fact = int | BoxSide
#: The product of some facts. The empty product is 1.
Facts = tuple[Fact, ...]
#: A linear function of a moment problem's unknowns, as a polynomial for each *owner*. The owners
#: are ``maps.CONSTANT``, then the measures from 0 on, then the scalars. A measure's polynomial is
#: integrated, and that of any other owner is a constant that multiplies it.
Form = dict[int, Poly]

#: The polynomial 1.
UNIT: Poly = {(): ONE}


# Problems


@dataclass(frozen=True)
class Set:
    """The real points at which the inequalities are positive semidefinite and the equalities zero.

    The variables with the numbers ``integers`` take only whole values.
    """

    variables: list[str]
    inequalities: list[list[list[Poly]]]
    equalities: list[Poly]
    integers: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Minimization:
    """Minimise numerator / denominator on a set.

    A ``sign`` of -1 records that the user maximised the negative of this. No proof depends on it.
    """

    set: Set
    numerator: Poly
    denominator: Poly
    sign: int


@dataclass(frozen=True)
class Moments:
    """Minimise a form over one measure on each of the sets, and over some real scalars.

    The equalities are zero, and the inequalities positive semidefinite. ``sign`` is as above.
    """

    sets: list[Set]
    scalars: list[str]
    objective: Form
    equalities: list[Form]
    inequalities: list[list[list[Form]]]
    sign: int


# The terms of an identity


@dataclass(frozen=True)
class Gram:
    """The matrix C' (sum of w v v' + D) C, whose form shows that it is positive semidefinite.

    Attributes
    ----------
    weights, vectors
        The numbers w >= 0, and the vectors v.
    dominant
        A matrix D with a dominant diagonal. If it is left out, it is zero.
    change
        Any matrix C. If it is left out, it is the identity.
    """

    weights: list[Rational]
    vectors: Table
    dominant: Table = field(default_factory=list)
    change: Table = field(default_factory=list)


class GramRow(NamedTuple):
    """What a row of a Gram matrix stands for: a row of a fact, and a monomial.

    For a fact that is no matrix, ``fact_row`` is 0.
    """

    fact_row: int
    monomial: Monomial


@dataclass(frozen=True)
class Squares:
    """The sum of gram[(a, u), (b, v)] g[a][b] u v over all pairs of rows (a, u) and (b, v).

    Here g is one fact, which may be a matrix, or a product of facts that are not. In the second
    case, this is g times a sum of squares.
    """

    facts: Facts
    rows: list[GramRow]
    gram: Gram


class Product(NamedTuple):
    """A nonnegative number times a product of facts."""

    coefficient: Rational
    facts: Facts


class Multiple(NamedTuple):
    """The equality with this number, times any polynomial."""

    equality: int
    multiplier: Poly


class SolvedFor(NamedTuple):
    """The equality with this number is solved for a variable, which it then replaces."""

    equality: int
    variable: int


class Rescaling(NamedTuple):
    """A variable x is replaced by centre + scale x, for a positive scale."""

    variable: int
    centre: Rational
    scale: Rational


# Inferences: the moves of a proof that p / q is bounded below


@dataclass(frozen=True)
class Identity:
    """Ends a case by  weight (p - level q) = squares + products + multiples + remainder.

    The remainder is not given: the verifier computes it, and bounds it on the case's box. So the
    other terms may be a solver's, rounded in any way.

    Attributes
    ----------
    weight
        A polynomial that is positive on the box. Or zero, to show that the case is empty.
    solved, frame
        Two changes of variables, in this order. The identity is written in the new ones.
    cornered
        Whether the remainder is expanded about a corner of the box before it is bounded.
    """

    level: Rational
    weight: Poly = field(default_factory=UNIT.copy)
    squares: list[Squares] = field(default_factory=list)
    products: list[Product] = field(default_factory=list)
    multiples: list[Multiple] = field(default_factory=list)
    solved: list[SolvedFor] = field(default_factory=list)
    frame: list[Rescaling] = field(default_factory=list)
    cornered: bool = False


@dataclass(frozen=True)
class CopositiveIdentity:
    """Ends a case as ``identity`` does, with one more term: the sum of X_ij g_i g_j.

    Here g_i is the product of the facts ``facts[i]``; the empty product is 1. X is the copositive
    matrix that ``matrix`` describes. The term is nonnegative on the case, since each g_i is.
    """

    identity: Identity
    facts: list[Facts]
    matrix: Copositive


@dataclass(frozen=True)
class Narrow:
    """Moves a side of the box to a value beyond which a fact is negative."""

    variable: int
    side: Side
    value: Rational
    fact: Fact


@dataclass(frozen=True)
class Tighten:
    """Moves a side of the box to a value, by an identity that bounds x_i or -x_i from below."""

    variable: int
    side: Side
    value: Rational
    identity: Identity


@dataclass(frozen=True)
class Roots:
    """Restricts a variable to some values, which are all the roots of an equality in it alone."""

    variable: int
    values: list[Rational]
    equality: int


@dataclass(frozen=True)
class Cut:
    """Adds the fact that the objective is at most a level, which bounds it everywhere else."""

    level: Rational


@dataclass(frozen=True)
class Lift:
    """Adds a variable for the product x_i x_j of each pair, to shorten terms of degree above 2."""

    pairs: list[tuple[int, int]]


@dataclass(frozen=True)
class Split:
    """Opens the two cases x_i <= value and x_i >= value, in this order.

    For an integer they are x_i <= k and x_i >= k + 1, where k is the value rounded down.
    """

    variable: int
    value: Rational


@dataclass(frozen=True)
class Vanish:
    """For an equality of one term, opens the case x_i = 0 for each of its variables in turn."""

    equality: int


@dataclass(frozen=True)
class Critical:
    """Ends a case as empty: a closed set that holds it has no point nearest to a centre."""

    facts: list[int]
    centre: list[Rational]


#: A lower bound is proved by a list of these. Each acts on the first case that is still open.
Inference = (
    Identity
    | CopositiveIdentity
    | Narrow
    | Tighten
    | Roots
    | Cut
    | Lift
    | Split
    | Vanish
    | Critical
)


@dataclass(frozen=True)
class Multipliers:
    """The evidence for a lower bound on a moment problem: a solution of its dual.

    Attributes
    ----------
    equalities, inequalities
        A multiplier for each constraint. The objective, less these multiples of the constraints,
        leaves a constant and a polynomial for each measure.
    inferences
        For each measure, the inferences that bound its polynomial from below.
    is_ray
        Whether zero takes the objective's place. A positive bound then shows that there is no
        solution.
    is_solution
        Whether the multipliers are also claimed to solve the dual problem: that each measure's
        polynomial is nonnegative, with no shortfall to be charged to the bound.
    """

    equalities: list[Rational]
    inequalities: list[Gram]
    inferences: list[list[Inference]]
    is_ray: bool = False
    is_solution: bool = False


# The evidence for an upper bound


class Radius(NamedTuple):
    """How far a coordinate may lie from the centre of a box."""

    variable: int
    radius: Rational


@dataclass(frozen=True)
class Point:
    """A point of a set, or the centre of a small box that holds one.

    A set with equalities may have no rational point. Then the variables of ``radii`` vary, and
    there must be as many of them as there are equalities that do not vanish on the whole box.
    """

    centre: list[Rational]
    radii: list[Radius] = field(default_factory=list)


class CurveCoordinate(NamedTuple):
    """The function  offset + factor t^power  of the time t. The power may be negative."""

    offset: Rational
    factor: Rational
    power: int


@dataclass(frozen=True)
class Proof:
    """The claim lower <= minimum <= upper, with its evidence.

    The minimum of a problem without a solution is infinite.

    Attributes
    ----------
    positive
        Inferences that bound the denominator of a minimisation away from zero.
    inferences, multipliers
        The evidence for ``lower``: of a minimisation, and of a moment problem.
    point, atoms
        The evidence for ``upper``. For a moment problem, ``atoms`` counts those of each measure,
        and the point lists each atom's coordinates and weight, and then the scalars.
    curve
        In place of a point, the evidence that a minimisation is unbounded.
    """

    problem: Minimization | Moments
    lower: Extended = -INF
    upper: Extended = INF
    positive: list[Inference] = field(default_factory=list)
    inferences: list[Inference] = field(default_factory=list)
    multipliers: Multipliers | None = None
    point: Point | None = None
    atoms: list[int] = field(default_factory=list)
    curve: list[CurveCoordinate] = field(default_factory=list)
