"""The rank of a symmetric matrix of exact numbers, with no threshold.

For rationals it is flint's. With irrational entries it is enclosed from both sides.

- From above, by elimination in a field that holds the algebraic numbers exactly, and treats each
  other constant, such as pi, as an indeterminate. Relations between those can only lower the rank.
- From below, by a minor of that order whose determinant is shown nonzero in ball arithmetic.

If the two do not meet, the rank depends on a relation that sympy does not see, and is refused.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from flint import arb, arb_mat, fmpq_mat
from sympy.polys.constructor import construct_domain
from sympy.polys.domains import Domain
from sympy.polys.domains.domainelement import DomainElement
from sympy.polys.fields import sfield
from sympy.polys.matrices import DomainMatrix
from sympy.polys.polyerrors import BasePolynomialError

from polymoment import clock
from polymoment.algebra.constants import BITS_PER_DIGIT, approximate
from polymoment.algebra.rationals import rational
from polymoment.algebra.symbolic import brief
from polymoment.balls import precision
from polymoment.errors import InputError

#: A determinant is evaluated from entries of so many digits, tried in turn.
DIGITS = (50, 1000)
#: The degree of the field doubles with each square root, so elimination gets only these seconds.
SECONDS = 20.0


def exact_rank(M: sympy.Matrix) -> int:
    """Return the rank of a symmetric matrix of real constants, or raise ``InputError``.

    >>> root = sympy.sqrt(2)
    >>> exact_rank(sympy.pi * sympy.Matrix([[1, 1 + root], [1 + root, 3 + 2 * root]]))
    1
    """
    entries = M.tolist()
    if all(c.is_Rational for row in entries for c in row):
        return int(fmpq_mat([list(map(rational, row)) for row in entries]).rank())
    if _is_nonsingular(entries):
        return len(entries)
    # In a symmetric matrix, columns that are a basis give a nonsingular principal minor.
    basis = _basic_columns(M)
    if _is_nonsingular([[entries[i][j] for j in basis] for i in basis]):
        return len(basis)
    raise _undecided(M, "it seems to depend on a relation between them that sympy does not see")


def _is_nonsingular(entries: Sequence[Sequence[sympy.Expr]]) -> bool:
    """Tell whether a matrix's determinant is proved not to be zero."""
    distinct = {c for row in entries for c in row}
    for digits in DIGITS:
        values = {c: approximate(c, digits) for c in distinct}
        with precision(BITS_PER_DIGIT * digits):
            # Each value has so many significant digits; one of them is given away for safety.
            relative = arb(1, arb(10) ** (1 - digits))
            balls = [[arb(values[c]) * relative for c in row] for row in entries]
            if not arb_mat(balls).det().contains(0):
                return True
    return False


def _basic_columns(M: sympy.Matrix) -> Sequence[int]:
    """List columns that are a basis of all, if the transcendental constants are independent."""
    # A common factor, such as a ball's volume, is taken out, since it would only slow this down.
    factor = next((c for c in M if approximate(c) != 0), sympy.S.One)
    distinct = list(dict.fromkeys(M))
    try:
        with clock.within(SECONDS), clock.interruptible():
            domain, elements = _in_one_field([c / factor for c in distinct])
            element = dict(zip(distinct, elements))
            rows = [[element[c] for c in row] for row in M.tolist()]
            *_, pivots = DomainMatrix(rows, M.shape, domain).rref_den()
    except TimeoutError:
        raise _undecided(M, f"elimination took more than {SECONDS:g} s") from None
    except BasePolynomialError:
        raise _undecided(M, "sympy finds no field that holds them") from None
    return list(pivots)


def _in_one_field(constants: Sequence[sympy.Expr]) -> tuple[Domain, Sequence[DomainElement]]:
    """Return a field that holds some constants, and each of them as its element."""
    if all(c.is_algebraic for c in constants):
        return construct_domain(constants, field=True, extension=True)
    field, elements = sfield(constants, extension=True)
    return field.to_domain(), elements


def _undecided(M: sympy.Matrix, cause: str) -> InputError:
    irrational = [c for c in dict.fromkeys(M) if not c.is_Rational]
    return InputError(
        f"the exact rank of the matrix of order {M.rows} with the entries {brief(irrational)} is "
        f"not decided: {cause}; simplify them, or leave out exact=True"
    )
