"""The user's constraints on a set, read into the conditions of a statement.

A logical combination becomes conjunctions and unions, and each comparison in it becomes g >= 0 or
h = 0. A relation also lists the terms that were written in it, even those that cancel, since it
holds only where they are defined: sqrt(x) <= oo says that x >= 0.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy
from sympy.logic.boolalg import BooleanFunction

from polymoment.algebra.constants import sign_of
from polymoment.algebra.polynomial import NOTHING, UNIT, Complex, Polynomial
from polymoment.algebra.symbolic import tidied
from polymoment.judge.statement.domains import Condition, Relation, Union
from polymoment.judge.statement.entries import difference
from polymoment.judge.statement.stating import has_rational_coefficients
from polymoment.model.assumptions import is_declared_integer
from polymoment.model.door import Door, real_part
from polymoment.model.hermitian import real_matrix
from polymoment.model.relations import PSD, Comparison, listed, relations, truth_at_infinity

Matrix = Sequence[Sequence[Polynomial]]


def read_conditions(constraints: object, door: Door) -> list[Condition]:
    """Read constraints that must all hold. Their terms enter the door's alphabet."""
    found: list[Condition] = []
    for position, constraint in enumerate(listed(constraints)):
        found += _conditions(constraint, position, door)
    return found


def _conditions(c: object, position: int, door: Door) -> Sequence[Condition]:
    """Read one constraint, or a part of it. An error names it by its position."""
    if isinstance(c, BooleanFunction) and not isinstance(c, sympy.And | sympy.Or):
        c = c.to_nnf(simplify=False)  # Not, Implies and the like become And and Or.
    if isinstance(c, sympy.And):
        return [condition for part in c.args for condition in _conditions(part, position, door)]
    if isinstance(c, sympy.Or):
        return [Union([_conditions(branch, position, door) for branch in c.args])]
    if truth_at_infinity(c) is not None:
        return _against_infinity(c, door)
    if isinstance(c, sympy.StrictGreaterThan | sympy.StrictLessThan | sympy.Ne):
        closed = _between_integers(c, door)
        if closed is not None:
            return [closed]
    found: list[Condition] = []
    for relation in relations([c], position):
        if isinstance(relation, PSD):
            found += _matrix_inequality(relation, door)
        else:
            found += _comparison(relation, door)
    return found


def _comparison(comparison: Comparison, door: Door) -> list[Relation]:
    """Read an inequality, which must be real, or an equality as its two parts."""
    excess = _excess(comparison.larger, comparison.smaller, door)
    if comparison.is_equality:
        return _relations([[[excess.real]], [[excess.imaginary]]], door, is_equality=True)
    g = real_part(excess, comparison.written)
    return _relations([[[g]]], door)


def _matrix_inequality(constraint: PSD, door: Door) -> list[Relation]:
    """Read a symmetric or a Hermitian matrix."""
    entries = [list(map(door.complex, row)) for row in constraint.matrix.tolist()]
    return _relations([real_matrix(entries, constraint)], door)


def _against_infinity(c: sympy.Rel, door: Door) -> list[Relation]:
    """Read a comparison with an infinity as 0 >= 0 or -1 >= 0, with its finite side's terms."""
    for side in c.args:
        if side.free_symbols:
            door.read(side)
    g = NOTHING if truth_at_infinity(c) else -UNIT
    return _relations([[[g]]], door)


def _relations(matrices: Sequence[Matrix], door: Door, is_equality: bool = False) -> list[Relation]:
    """Make relations of the matrices that have just been read, with the terms that were met.

    One that is zero is left out, unless no other remains to say that the terms must be defined.
    """
    defined = door.alphabet.take_met()
    found = [Relation(matrix, is_equality, defined) for matrix in matrices]
    nonzero = [relation for relation in found if not relation.is_zero]
    if defined and not nonzero:
        return found[:1]
    return nonzero


def _excess(larger: sympy.Expr, smaller: sympy.Expr, door: Door) -> Complex:
    """Read larger - smaller, or a simpler function that has the same sign everywhere."""
    outside_disc = _beyond_radius(larger, smaller, door)
    if outside_disc is not None:
        return Complex(tidied(outside_disc), NOTHING)
    outside_disc = _beyond_radius(smaller, larger, door)
    if outside_disc is not None:
        return Complex(tidied(-outside_disc), NOTHING)
    first = door.complex(larger)
    second = door.complex(smaller)
    return Complex(_less(first.real, second.real), _less(first.imaginary, second.imaginary))


def _less(first: Polynomial, second: Polynomial) -> Polynomial:
    """Subtract. A zero changes nothing, even if it was typed as the float 0.0."""
    if not second.terms:
        return first
    return difference(first, second)


def _beyond_radius(modulus: sympy.Expr, radius: sympy.Expr, door: Door) -> Polynomial | None:
    """Return |e|^2 - r^2, if two sides are a complex modulus |e| and a number r >= 0.

    It has the sign of |e| - r, and needs no new variable for a square root.
    """
    if not isinstance(modulus, sympy.Abs) or not radius.is_number:
        return None
    squared = door.squared_modulus(modulus)
    r = door.read(radius)
    if squared is None or sign_of(r.constant_term) < 0:
        return None
    return squared - r * r


def _between_integers(c: sympy.Rel, door: Door) -> Condition | None:
    """Read p > 0 as p >= 1, and p != 0 as p <= -1 or p >= 1, if p takes only whole values.

    A rational polynomial in integers does, once its denominators are cleared. Any other such
    relation gives None: it is not closed, and the caller refuses it.
    """
    is_unequal = isinstance(c, sympy.Ne)
    larger, smaller = c.args if is_unequal else (c.gts, c.lts)
    p = difference(door.read(larger), door.read(smaller))
    has_terms = bool(door.alphabet.take_met())
    if has_terms or not has_rational_coefficients(p):
        return None
    if not all(is_declared_integer(door.variables[i]) for i in p.variables):
        return None
    whole = p.scaled(math.lcm(*(int(value.denominator) for value in p.terms.values())))
    positive = Relation([[whole - UNIT]])
    negative = Relation([[-whole - UNIT]])
    if is_unequal:
        return Union([[negative], [positive]])
    return positive
