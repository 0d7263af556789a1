"""Three kinds of form whose copositivity shows in their entries, and the proof of each.

They are recognised by exact comparisons of floats. So a large one costs no rational arithmetic
until its proof is wanted for a certificate.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import ONE
from polymoment.judge.orthant.statements import Part, Squares
from polymoment.orthant.graphs import is_triangle_free

#: A function that lists the parts of a form's proof.
Prover = Callable[[Floats], list[Part]]


def prover_of(form: Floats) -> Prover | None:
    """Recognise a nonnegative form, a square of signs, or signs that are negative on no triangle.

    >>> prover_of(2 * np.eye(3) - 1) is None  # It is -3 at (1, 1, 1).
    True
    """
    if not np.array_equal(form, form.T):
        return None
    if (form >= 0).all():
        return _prove_nonnegative
    has_signs_only = (np.abs(form) == 1).all() and (form.diagonal() == 1).all()
    if not has_signs_only:
        return None
    if np.array_equal(form, np.outer(form[0], form[0])):
        return _prove_square
    if is_triangle_free(form < 0):
        return _prove_by_edges
    return None


def _prove_nonnegative(form: Floats) -> list[Part]:
    """A nonnegative form needs no squares."""
    return [Part(range(len(form)))]


def _prove_square(form: Floats) -> list[Part]:
    """A form s s' of signs is the square of its first row."""
    return [Part(range(len(form)), squares=[_square_of(form[0])])]


def _prove_by_edges(form: Floats) -> list[Part]:
    """The only cliques are the edges, where the form is (x_i - x_j)^2, and the lone rows."""
    difference = _square_of(np.array([1.0, -1.0]))
    edges = np.argwhere(np.triu(form < 0)).tolist()
    lone_rows = np.flatnonzero((form > 0).all(axis=1)).tolist()
    return [Part(edge, squares=[difference]) for edge in edges] + [Part([i]) for i in lone_rows]


def _square_of(coefficients: Floats) -> Squares:
    """Return the square of a linear form."""
    variables = [(i,) for i in range(len(coefficients))]
    return Squares((), variables, [ONE], [rationals.vector(coefficients)])
