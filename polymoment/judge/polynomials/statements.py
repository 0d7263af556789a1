"""What problems, claims and evidence consist of. Every number is a ``flint.fmpq``.

Evidence names the *facts* g >= 0 of a set by number: first its inequalities, then h and -h for
each equality, then the minors of order 1 and 2 of its matrix inequalities, and then whatever
the inferences of a proof add. A side of the box is a fact too.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from polymoment.algebra.rationals import INF
from polymoment.algebra.sides import BoxSide, Side
from polymoment.judge.orthant.statements import Copositive
from polymoment.judge.polynomials.arithmetic import UNIT, Number, Poly, Word

#: A fact by its number, or a side of the box.
Fact = int | BoxSide
Facts = tuple[Fact, ...]
Table = list[list[Number]]
#: The function sum_k L_k(p_k), as {k: p_k}: -1 is the number one, then come the measures,
#: and then the scalars.
Form = dict[int, Poly]


@dataclass(frozen=True)
class Set:
    """The real points at which the inequalities are PSD and the equalities vanish.

    The variables with the numbers ``integers`` take only whole values.
    """

    variables: list[str]
    inequalities: list[list[list[Poly]]]
    equalities: list[Poly]
    integers: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Minimization:
    """Minimise numerator / denominator on a set. With ``sign`` -1, its negative was maximised."""

    set: Set
    numerator: Poly
    denominator: Poly
    sign: int


@dataclass(frozen=True)
class Moments:
    """Minimise a form over measures on the sets and over scalars; ``sign`` is as above."""

    sets: list[Set]
    scalars: list[str]
    objective: Form
    equalities: list[Form]
    inequalities: list[list[list[Form]]]
    sign: int


@dataclass(frozen=True)
class Gram:
    """The PSD matrix C' (sum of w v v' + D) C, with a dominant diagonal in D.

    Without ``dominant``, D is zero; without ``change``, C is the identity.
    """

    weights: list[Number]
    vectors: Table
    dominant: Table = field(default_factory=list)
    change: Table = field(default_factory=list)


@dataclass(frozen=True)
class Squares:
    """The sum of gram[(a, u), (b, v)] g[a][b] u v, for one matrix fact g or a product of facts."""

    facts: Facts
    rows: list[tuple[int, Word]]
    gram: Gram


@dataclass(frozen=True)
class Identity:
    """Ends a case by  weight (p - level q) = squares + products + multiples + remainder.

    The remainder is bounded on the box. A weight of zero shows the case empty.

    Attributes
    ----------
    products
        Nonnegative numbers, each times a product of facts.
    multiples
        The number of an equality, and the polynomial that multiplies it.
    solved, frame
        The identity holds after each equality k of the pairs (k, i) is solved for x_i, and then
        x_i is replaced by c + s x_i for the triples (i, c, s).
    cornered
        Whether the remainder is expanded about a corner of the box before it is bounded.
    """

    level: Number
    weight: Poly = field(default_factory=UNIT.copy)
    squares: list[Squares] = field(default_factory=list)
    products: list[tuple[Number, Facts]] = field(default_factory=list)
    multiples: list[tuple[int, Poly]] = field(default_factory=list)
    solved: list[tuple[int, int]] = field(default_factory=list)
    frame: list[tuple[int, Number, Number]] = field(default_factory=list)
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
    value: Number
    fact: Fact


@dataclass(frozen=True)
class Tighten:
    """Moves a side of the box to the bound that an identity gives for x_i, or for -x_i."""

    variable: int
    side: Side
    value: Number
    identity: Identity


@dataclass(frozen=True)
class Roots:
    """Restricts a variable to the values that are all the roots of an equality."""

    variable: int
    values: list[Number]
    equality: int


@dataclass(frozen=True)
class Cut:
    """Adds the fact that the objective is at most a level, which bounds it everywhere else."""

    level: Number


@dataclass(frozen=True)
class Lift:
    """Adds a variable for each product x_i x_j, and uses it in the terms of degree above 2."""

    pairs: list[tuple[int, int]]


@dataclass(frozen=True)
class Split:
    """Opens the two cases x_i <= value and x_i >= value.

    For an integer they are x_i <= k and x_i >= k + 1, where k is the value rounded down.
    """

    variable: int
    value: Number


@dataclass(frozen=True)
class Vanish:
    """For an equality of one term, opens the case x_i = 0 for each of its variables."""

    equality: int


@dataclass(frozen=True)
class Critical:
    """Ends a case as empty: under some of its facts, no point is nearest to a centre."""

    facts: list[int]
    centre: list[Number]


#: A bound is proved by a list of these, each of which acts on the first case that is still open.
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
class Point:
    """A point of a set, or the centre of a box that holds one.

    The variables of ``radii`` vary, and as many equalities depend on them.
    """

    centre: list[Number]
    radii: list[tuple[int, Number]] = field(default_factory=list)


@dataclass(frozen=True)
class Multipliers:
    """Proves a bound for moments: the objective less these multiples of the constraints leaves
    a constant, and for each measure a polynomial that its steps bound from below.

    With ``is_ray``, zero takes the objective's place.
    """

    equalities: list[Number]
    inequalities: list[Gram]
    steps: list[list[Inference]]
    is_ray: bool = False


@dataclass(frozen=True)
class Proof:
    """The claim lower <= minimum <= upper, with its evidence.

    Attributes
    ----------
    positive
        Steps that bound the denominator of a minimisation away from zero.
    steps, multipliers
        The evidence for ``lower``: of a minimisation, and of a moment problem.
    point, atoms
        The evidence for ``upper``. For a moment problem, ``atoms`` counts those of each measure,
        and the point lists each atom's coordinates and weight, and then the scalars.
    curve
        Or, for an upper bound of minus infinity: coordinates a + b t^k, as (a, b, k).
    """

    problem: Minimization | Moments
    lower: Number = -INF
    upper: Number = INF
    positive: list[Inference] = field(default_factory=list)
    steps: list[Inference] = field(default_factory=list)
    multipliers: Multipliers | None = None
    point: Point | None = None
    atoms: list[int] = field(default_factory=list)
    curve: list[tuple[Number, Number, int]] = field(default_factory=list)
