"""Short ways to type a CP certificate by hand. A number may be text, such as "1/3" or "0.99"."""

from fractions import Fraction

from flint import fmpq

from polymoment.judge.orthant.statements import (
    SQUARES_BITS,
    Columns,
    Copositive,
    MatrixProof,
    Node,
    Part,
    Squares,
    Tree,
)

#: One, in the vectors of the rule "squares".
UNIT = 2**SQUARES_BITS


def exact(value):
    """Turn a number, or nested lists of them, into rationals. None and infinity stay."""
    if isinstance(value, list | tuple):
        return list(map(exact, value))
    if isinstance(value, str):
        return fmpq(*Fraction(value).as_integer_ratio())
    return value if value is None or isinstance(value, float | fmpq) else fmpq(value)


def claim(name, A, *terms, witness=None, tolerance=0, bounds=(), direction=(), kernels=()):
    return MatrixProof(
        name,
        exact(A),
        terms,
        witness,
        exact(tolerance),
        exact(bounds),
        exact(direction),
        exact(kernels),
    )


def factor(*vectors, weights=None, rows=None):
    weights = weights or [1] * len(vectors)
    return Columns(rows or range(len(vectors[0])), exact(weights), exact(vectors))


def square(vector, weight=1, times=()):
    """Return the square of a linear form."""
    return Squares(times, [(i,) for i in range(len(vector))], exact([weight]), exact([vector]))


def tree(n, *steps, eliminated=()):
    """Each step is (branches, rule, *lists). No steps will do once all rows are eliminated."""
    steps = steps or [((), "colours")]
    return Tree(range(n), [Node(step[0], step[1], step[2:]) for step in steps], eliminated)


def witness(form, *parts, scale=None, rows=None):
    """Without parts, the form is offered as nonnegative."""
    n = len(form)
    parts = parts or [Part(range(n))]
    return Copositive(rows or range(n), exact(scale or [1] * n), exact(form), parts)


def copositive(Y, *parts):
    """Claim that a matrix is copositive, with itself as the witness."""
    return claim("copositive", Y, witness=witness(Y, *parts))


#: The square of x_0 - x_1.
DIFFERENCE = witness([[1, -1], [-1, 1]], Part([0, 1], 0, [square([1, -1])]))
