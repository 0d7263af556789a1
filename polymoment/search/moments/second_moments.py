"""Moments of degree at most two on the orthant, by the direct searches for a factor.

With the mass and the means as a first row, such moments form the matrix A = integral of z z' for
z = (1, x). A measure with atoms x_k and weights w_k is then a factor A = B B' with the columns
sqrt(w_k) z_k >= 0. And a copositive X with <A, X> < 0 is a polynomial z'Xz that is nonnegative on
the orthant, but negative against the moments. ``polymoment/orthant`` finds both in dozens of
variables, where even the second order of the hierarchy is out of reach.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.monomials import Monomial, is_exact
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.atoms.extraction import Atoms
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.statements import Poly
from polymoment.orthant import graphs
from polymoment.orthant.factors.columns import nonzero
from polymoment.orthant.ledger import Goal, MatrixLedger, Verdict
from polymoment.orthant.matrix import PartialMatrix, SymmetricMatrix
from polymoment.orthant.questions.atoms import Shortening
from polymoment.orthant.questions.completion import CompletionSearch
from polymoment.orthant.questions.location import Location
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.schedule import pursue
from polymoment.orthant.witnesses.witness import Witness
from polymoment.search.moments.existence import Existence
from polymoment.search.strategy import Tried

#: In fewer variables, the hierarchy is as quick, and its flat extensions have the fewest atoms.
LEAST_VARIABLES = 5
#: The share of the time left that the searches may take; the hierarchy gets the rest.
TIME_SHARE = 0.6
#: The seconds that are spent on finding fewer atoms, at most.
SHORTENING_SECONDS = 0.5
#: The factor must be this many times more accurate than the moments ask, since its tolerance is
#: relative to the diagonal, and theirs to each entry.
MARGIN = 100
#: No factor is asked to be more accurate than this, which is what floats allow.
LEAST_TOLERANCE = 1e-12
#: A column whose first entry is below this share of the largest gives an atom that is very far out.
LIGHT = 1e-3


class Layout(NamedTuple):
    """Where each given moment stands in the matrix.

    Attributes
    ----------
    letters
        The monomial of each row: the variables, after 1 if a mass or a mean is given.
    places, coefficients
        For each given integral of c z_i z_j, the pair (i, j) and c.
    gauge
        For a set such as the sphere or the simplex, the form q whose level q(x) = 1 it is.
    """

    letters: list[Monomial]
    places: list[tuple[int, int]]
    coefficients: list[Rational]
    gauge: Poly | None

    @property
    def has_mass(self) -> bool:
        """Whether the first row belongs to the monomial 1."""
        return self.letters[0] == ()


def second_moments(ledger: Existence) -> Tried:
    """Offer the atoms of a nonnegative factor, or the separator of a copositive witness."""
    layout = layout_of(ledger.data.problem)
    if layout is None or len(layout.letters) < LEAST_VARIABLES:
        return Tried.NO
    with suppress(TimeoutError, Invalid), clock.budget(TIME_SHARE * clock.remaining()):
        partial = _matrix(layout, ledger.data.given_values, ledger.data.exact)
        found = _searched(partial, layout, ledger.data.tol / MARGIN, ledger.settings.seed)
        if found.verdict is Verdict.OUTSIDE and found.witness is not None:
            ledger.offer_separator(separator(layout, found.witness))
        elif found.best_factor is not None:
            atoms = atoms_of(layout, _factor(found))
            if atoms is not None:
                ledger.offer_measure(atoms)
    return Tried.YES


def layout_of(problem: st.Moments) -> Layout | None:
    """Recognise single monomials of degree at most two, on the orthant or on a section of it."""
    [K] = problem.sets
    n = len(K.variables)
    integrands = [form.get(0, {}) for form in problem.equalities]
    if not _is_in_orthant(K) or any(len(p) != 1 for p in integrands):
        return None
    words = [next(iter(p)) for p in integrands]
    if len(set(words)) < len(words) or not all(len(w) <= 2 and is_exact(w) for w in words):
        return None
    has_mass = any(len(word) < 2 for word in words)
    gauge = None
    if K.equalities:  # Atoms are moved along their rays to meet it, which only degree two allows.
        gauge = _gauge(K.equalities)
        if gauge is None or has_mass:
            return None
    letters: list[Monomial] = [(i,) for i in range(n)]
    if has_mass:
        letters.insert(0, ())
    row = {letter: i for i, letter in enumerate(letters)}
    places = [(row[word[:-1]], row[word[-1:]]) for word in words]
    return Layout(letters, places, [p[word] for p, word in zip(integrands, words)], gauge)


def _is_in_orthant(K: st.Set) -> bool:
    """Tell whether the inequalities are just x_i >= 0, for all the variables, which are real."""
    if K.integers or not all(map(is_scalar, K.inequalities)):
        return False
    polynomials = list(map(scalar, K.inequalities))
    if any(len(g) != 1 or min(g.values()) < 0 for g in polynomials):
        return False
    return {word for g in polynomials for word in g} == {(i,) for i in range(len(K.variables))}


def _gauge(equalities: list[Poly]) -> Poly | None:
    """Write a single equality as q(x) = 1, if q is a form with positive coefficients."""
    [h, *others] = equalities
    if others or () not in h:
        return None
    q = {word: -c / h[()] for word, c in h.items() if word}
    is_form = len(set(map(len, q))) == 1 and all(map(is_exact, q))
    return q if is_form and min(q.values()) > 0 else None


def _matrix(layout: Layout, values: list[Rational], is_exact_data: bool) -> PartialMatrix:
    """Put the given moments in their places."""
    size = len(layout.letters)
    entries = np.full((size, size), ZERO, dtype=object)
    known = np.zeros((size, size), dtype=bool)
    for (i, j), coefficient, value in zip(layout.places, layout.coefficients, values):
        entries[i, j] = entries[j, i] = value / coefficient
        known[i, j] = known[j, i] = True
    floats = np.nan_to_num([list(map(rationals.nearest, row)) for row in entries])
    matrix = SymmetricMatrix(floats, "rational" if is_exact_data else "decimal", _exact=entries)
    return PartialMatrix(matrix, known)


def _searched(partial: PartialMatrix, layout: Layout, tol: float, seed: int) -> MatrixLedger:
    """Look for a factor or a witness. With a mass, an interior factor is worth its cost."""
    tol = max(tol, LEAST_TOLERANCE)
    if not partial.known.all():
        search = CompletionSearch(partial, tol, seed)
        search.search()
        return search.ledger
    goal = Goal.PLACE if layout.has_mass else Goal.MEMBERSHIP
    ledger = MatrixLedger(Scaled.of(partial.matrix), tol, seed, goal)
    pursue(ledger)
    return ledger


def _factor(found: MatrixLedger) -> Floats:
    """Return a ledger's factor in the matrix's own units, with few columns if that is quick.

    An interior factor keeps its positive columns instead, which :func:`atoms_of` may need.
    """
    assert found.best_factor is not None
    if found.inner is not None:
        factor = Location.of(found).with_positive_columns(found).factor
        assert factor is not None
        return factor
    scaled = found.scaled
    B = scaled.own_factor(found.best_factor.whole())
    if found.known is None:
        with clock.budget(SHORTENING_SECONDS):
            shorter = Shortening(scaled.matrix, found.verdict, B, found.tol, found.seed).shortest()
        B = B if shorter is None else shorter
    return scaled.own_factor(_with_exact_zeros(found, scaled.scaled_factor(B)))


def _with_exact_zeros(found: MatrixLedger, B: Floats) -> Floats:
    """Where a moment x_i x_j is zero, drop the smaller of each column's two entries."""
    must_vanish = np.triu(~graphs.adjacency(found.values), 1)
    if found.known is not None:
        must_vanish &= found.known
    B = B.copy()
    columns = np.arange(B.shape[1])
    for i, j in np.argwhere(must_vanish & (B @ B.T > 0)):
        B[np.where(B[i] < B[j], i, j), columns] = 0
    return nonzero(B)


def atoms_of(layout: Layout, B: Floats) -> Atoms | None:
    """Read the columns of a factor as atoms on the set; None if one lies at infinity."""
    if layout.has_mass:
        spread = with_mass_in_each(B)
        if spread is None:
            return None
        lengths = spread[0]
        B = spread[1:]
    elif layout.gauge is not None:
        degree = max(map(len, layout.gauge))
        values = sum(float(c) * B[list(word)].prod(axis=0) for word, c in layout.gauge.items())
        lengths = np.asarray(values) ** (1 / degree)
    else:
        lengths = np.ones(B.shape[1])
    if not (lengths > 0).all():
        return None
    return Atoms((B / lengths).T, lengths**2)


def with_mass_in_each(B: Floats) -> Floats | None:
    """Rotate pairs of columns until the first row is positive; None if no rotation can.

    A column b with b_0 = 0 is an atom at infinity. Turning it by an angle t with another column c
    gives cos(t) b + sin(t) c and cos(t) c - sin(t) b, with the same sum of outer products. The
    second stays nonnegative while tan(t) b <= c.

    >>> B = with_mass_in_each(np.array([[2.0, 0.0], [2.0, 1.0]]))
    >>> bool(B.min() > 0), (B @ B.T).round(12).tolist()
    (True, [[4.0, 4.0], [4.0, 5.0]])
    """
    B = B.copy()
    light = np.flatnonzero(B[0] <= LIGHT * B[0].max(initial=0.0))
    for done, k in enumerate(light.tolist()):
        support = B[:, k] > 0
        reach = (B[support] / B[support, k, None]).min(axis=0)
        reach[light[done:]] = 0
        partner = int((reach * B[0]).argmax())
        # The columns that are still waiting need their share of the partner too.
        angle = np.arctan(min(reach[partner], 1.0) / (1 + len(light) - done))
        if angle * B[0, partner] == 0 and B[0, k] == 0:
            return None
        cos, sin = np.cos(angle), np.sin(angle)
        B[:, [k, partner]] = B[:, [k, partner]] @ np.array([[cos, -sin], [sin, cos]])
    return B


def separator(layout: Layout, witness: Witness) -> st.Multipliers:
    """Write z'Xz as a combination of the given integrands, and prove it nonnegative."""
    X = witness.proof()
    place = {row: k for k, row in enumerate(X.rows)}
    multipliers = []
    for (i, j), coefficient in zip(layout.places, layout.coefficients):
        entry = ZERO
        if i in place and j in place:
            a, b = place[i], place[j]
            entry = X.scale[a] * X.scale[b] * X.form[a][b]
        multipliers.append(-(1 if i == j else 2) * entry / coefficient)
    facts: list[st.Facts] = [
        tuple(BoxSide(i, Side.LOWER) for i in letter) for letter in layout.letters
    ]
    inference = st.CopositiveIdentity(st.Identity(ZERO), facts, X)
    return st.Multipliers(multipliers, [], [[inference]], is_ray=True)
