"""Search for a flat extension of given integrals (Nie's method for the A-truncated problem).

The moments of a higher degree that agree with the given integrals form a spectrahedron. An
interior-point solver returns a point in the middle of it, which has the highest rank. Minimising
the integral of a random sum of squares picks an extreme point instead, which is flat for a high
enough order.

If the data have few atoms, the spectrahedron has no interior, and the solver is inaccurate. So
the search first adds the equations that hold on every measure's support, as far as the data show
them. This is one step of facial reduction.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import polynomial_of, series_of
from polymoment.algebra.maps import CONSTANT, Column, Form
from polymoment.algebra.monomials import Monomial, monomials_up_to, times
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.region import Region
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.options import Options, Sparsity
from polymoment.atoms.table import MomentTable, tables
from polymoment.solvers.driver import solve_sdp
from polymoment.solvers.outcome import SolverStatus
from polymoment.solvers.registry import Solver

#: Eigenvalues and moments below this fraction of the largest moment count as zero.
FACE = 1e-7
#: Equations that come from a computed kernel agree with the data only to about this.
FACE_AGREEMENT = 1e-5


def integral_equals(p: Polynomial, value: Rational | float) -> Form:
    """Return the form L(p) - value, for the only measure of a program."""
    return {0: p, CONSTANT: Polynomial.constant(-rational(value))}


def integrals_of(table: MomentTable, polynomials: Sequence[Polynomial]) -> list[Form]:
    """Return the forms that hold each polynomial's integral at its value, where that is known."""
    forms = []
    for p in polynomials:
        value = table.integral(p)
        if np.isfinite(value):
            forms.append(integral_equals(p, value))
    return forms


def extensions(
    region: Region,
    equalities: Sequence[Form],
    options: Options,
    solver: Solver | None,
    rng: np.random.Generator,
) -> Iterator[MomentTable]:
    """Yield moments of low rank on a region, at ``options.order``, at which some forms vanish.

    They are sought first on the face that the data exposes, and then without that guess.
    """
    # A reduction would hold only for the objective of the program, and not for the random one.
    options = replace(options, reduce=False, sparsity=Sparsity.DENSE, own_rows=())
    program = Program((region,), {}, tuple(equalities))
    whole = assemble(program, options)
    rows = monomials_up_to(range(region.n), options.order)
    gram = _random_definite(len(rows), rng)
    for assembled in _face_and_whole(program, whole):
        sdp = replace(assembled.sdp, cost=_cost(assembled, rows, gram))
        outcome = solve_sdp(sdp, solver)
        if outcome.status is SolverStatus.TIME_LIMIT:
            raise TimeoutError
        if outcome.point is not None:
            [table] = tables(assembled, assembled.lift @ outcome.point)
            yield table


def _random_definite(size: int, rng: np.random.Generator) -> Floats:
    """Return a random, well conditioned Gram matrix. Its cost bounds every moment."""
    root = rng.standard_normal((size, size))
    return root @ root.T / size + np.eye(size)


def _face_and_whole(program: Program, whole: Assembled) -> Iterator[Assembled]:
    """Yield a program's relaxation with the equations that the data suggest, then as it is."""
    vanishing = _vanishing_polynomials(whole)
    if vanishing:
        [region] = program.regions
        face = replace(region, equalities=(*region.equalities, *vanishing))
        tolerant = replace(whole.options, bases=whole.bases, tol=FACE_AGREEMENT)
        yield assemble(replace(program, regions=(face,)), tolerant)
    yield whole


def _cost(assembled: Assembled, rows: list[Monomial], gram: Floats) -> Floats:
    """Write <gram, M(y)>, for the moment matrix on some rows, in the solver's unknowns."""
    has_moment_matrix = bool(assembled.blocks) and assembled.blocks[0].source == 0
    if assembled.bases[0] and has_moment_matrix:
        # A product of two orthogonal polynomials is no single moment, but the block knows it.
        kept = [rows.index(u) for _, u in assembled.blocks[0].rows]
        others = [np.zeros(labels.shape) for labels in assembled.sdp.labels[1:]]
        return assembled.sdp.fold([gram[np.ix_(kept, kept)], *others]) @ assembled.sdp.rows
    # A moment that occurs nowhere is counted with the constant, where it changes nothing.
    places = [assembled.place.get(Column(0, times(u, v)), 0) for u in rows for v in rows]
    cost = np.bincount(places, gram.ravel(), len(assembled.columns))
    return cost @ assembled.lift


def _vanishing_polynomials(assembled: Assembled) -> list[Polynomial]:
    """Find polynomials that vanish on the support of every measure with the fixed moments."""
    [table] = tables(assembled, assembled.fixed)
    [region] = assembled.program.regions
    known = {word: value for word, value in table.values.items() if not np.isnan(value)}
    negligible = FACE * max(map(abs, known.values()), default=0.0)
    found = []
    if not table.basis:
        found += vanishing_monomials(known, region, negligible)
    rows = known_rows(known, region.n, assembled.options.order)
    if rows:
        found += kernel_polynomials(table, rows, negligible)
    if UNIT in found:  # The measure is zero, and the rest says nothing more.
        return [UNIT]
    return found


def vanishing_monomials(
    moments: Mapping[Monomial, float], region: Region, negligible: float
) -> list[Polynomial]:
    """Find the monomials that have one sign on a region and a negligible integral.

    Such a monomial vanishes on the support, and so does the product of its variables, which is
    returned since its degree is lower.
    """
    lower, upper = region.box
    has_one_sign = (lower >= 0) | (upper <= 0)
    found = []
    for monomial, value in moments.items():
        if abs(value) > negligible:
            continue
        if all(has_one_sign[i] or monomial.count(i) % 2 == 0 for i in monomial):
            found.append(Polynomial.monomial(tuple(sorted(set(monomial)))))
    return found


def known_rows(known: Collection[Monomial], n: int, order: int) -> list[Monomial]:
    """Choose greedily, from the top degree down, rows on which the moment matrix is all known.

    >>> known_rows([(), (0,), (0, 0), (1, 1)], n=2, order=1)
    [(1,)]
    """
    rows: list[Monomial] = []
    for u in reversed(monomials_up_to(range(n), order)):
        if all(times(u, v) in known for v in [u, *rows]):
            rows.append(u)
    return rows


def kernel_polynomials(
    table: MomentTable, rows: Sequence[Monomial], negligible: float
) -> list[Polynomial]:
    """Return the kernel of a moment matrix: where L(p^2) = 0, p vanishes on the support."""
    eigenvalues, eigenvectors = np.linalg.eigh(table.matrix(rows))
    kernel = eigenvectors[:, eigenvalues <= negligible]
    kernel[np.abs(kernel) < FACE] = 0
    found = []
    for vector in kernel.T:
        series = series_of(Polynomial.from_floats(rows, vector.tolist()))
        found.append(polynomial_of(table.basis.collapse(series), Origin.FLOAT))
    return found
