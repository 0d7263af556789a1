"""The user's constraints on a set, read into the conditions of a statement."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanFunction

from polymoment.algebra.constants import sign_of
from polymoment.algebra.polynomial import NOTHING, UNIT, Complex, Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import brief, tidied
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Condition, Relation, Union
from polymoment.model.door import Door, real_part
from polymoment.model.relations import PSD, infinite_truth, is_whole, listed, relations

_STRICT = sympy.StrictGreaterThan | sympy.StrictLessThan


def read_conditions(constraints: Any, door: Door) -> list[Condition]:
    """Read constraints that must all hold."""
    found: list[Condition] = []
    for position, constraint in enumerate(listed(constraints)):
        found += _conditions(constraint, position, door)
    return found


def _conditions(c: Any, position: int, door: Door) -> Iterator[Condition]:
    if isinstance(c, BooleanFunction) and not isinstance(c, sympy.And | sympy.Or):
        c = c.to_nnf(simplify=False)  # Not, Implies and the like become And and Or.
    if (truth := infinite_truth(c)) is not c:  # The finite side must still be defined.
        for side in filter(lambda side: side.free_symbols, c.args):
            door.read(side)
        yield from _relations([[[NOTHING if truth else -UNIT]]], False, door)
    elif isinstance(c, sympy.And):
        for part in c.args:
            yield from _conditions(part, position, door)
    elif isinstance(c, sympy.Or):
        yield Union([list(_conditions(branch, position, door)) for branch in c.args])
    elif isinstance(c, _STRICT | sympy.Ne) and (whole := _between_integers(c, door)):
        yield whole
    else:
        for written, is_equality, rows in relations([c], position):
            if isinstance(written, PSD):
                matrix = _real_matrix(written, door)
                yield from _relations([matrix], False, door)
            else:
                [[(larger, smaller)]] = rows
                difference = _difference(larger, smaller, door)
                parts = difference if is_equality else [real_part(difference, written)]
                yield from _relations([[[p]] for p in parts], is_equality, door)


def _relations(
    matrices: list[list[list[Polynomial]]], is_equality: bool, door: Door
) -> list[Relation]:
    """Make relations of what has just been read. One that says 0 = 0 may still need its terms."""
    letters = door.take_letters()
    found = [Relation(matrix, is_equality, letters) for matrix in matrices]
    telling = [c for c in found if any(p.terms for p in c.entries)]
    return telling or (found[:1] if letters else [])


def _difference(larger: Any, smaller: Any, door: Door) -> Complex:
    """Read larger - smaller; to compare a complex modulus with a radius, take their squares."""
    sides = larger, smaller
    for modulus, radius, sign in ((*sides, 1), (*sides[::-1], -1)):
        if not (isinstance(modulus, sympy.Abs) and radius.is_number):
            continue
        squared, r = door.squared_modulus(modulus), door.read(radius)
        if squared is not None and sign_of(r.terms.get((), 0)) >= 0:
            difference = (squared - r * r).scaled(sign)
            return Complex(tidied(difference), NOTHING)
    first, second = map(door.complex, sides)
    return Complex(*(tidied(a - b) if b.terms else a for a, b in zip(first, second)))


def _real_matrix(constraint: PSD, door: Door) -> list[list[Polynomial]]:
    """A Hermitian A + iB is semidefinite exactly if the real matrix [[A, -B], [B, A]] is."""
    entries = [list(map(door.complex, row)) for row in constraint.matrix.tolist()]
    indices = range(len(entries))
    A = [[entries[max(i, j)][min(i, j)].real for j in indices] for i in indices]
    B = [[entry.imaginary for entry in row] for row in entries]
    is_real = not any(p.terms for row in B for p in row)
    if constraint.is_real and is_real:  # Then PSD has seen that it is symmetric.
        return A
    for i, j in ((i, j) for i in indices for j in indices):
        skew = entries[i][j].real - A[i][j], B[i][j] + B[j][i]
        if any(tidied(p).terms for p in skew):
            raise InputError(f"PSD needs a Hermitian matrix, not {brief(constraint.matrix)}")
    if is_real:
        return A
    return [[*A[i], *(-p for p in B[i])] for i in indices] + [[*B[i], *A[i]] for i in indices]


def _between_integers(c: Any, door: Door) -> Condition | None:
    """Read p > 0 as p >= 1, and p != 0 as p >= 1 or p <= -1, if p takes only whole values.

    Any other such relation is not closed, and the caller refuses it.
    """
    larger, smaller = c.args if isinstance(c, sympy.Ne) else (c.gts, c.lts)
    p = tidied(door.read(larger) - door.read(smaller))
    if door.take_letters() or not all(is_whole(door.variables[i]) for i in p.variables):
        return None
    if not all(isinstance(value, Rational) for value in p.terms.values()):
        return None
    p = p.scaled(math.lcm(*(int(value.denominator) for value in p.terms.values())))
    above, below = Relation([[p - UNIT]]), Relation([[-p - UNIT]])
    return Union([[below], [above]]) if isinstance(c, sympy.Ne) else above
