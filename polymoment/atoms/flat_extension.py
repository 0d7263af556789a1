"""Search for a flat extension of given integrals (Nie's method for the A-truncated problem).

An interior-point solver returns the solution of highest rank. Minimising a random sum of
squares over all extensions instead picks an extreme one, which is flat for a high enough order.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import polynomial_of, series_of
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.monomials import Monomial, monomials_up_to, times
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.region import Region
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.plan import Options
from polymoment.atoms.table import MomentTable, tables
from polymoment.solvers.driver import solve_sdp
from polymoment.solvers.outcome import SolverStatus

#: Eigenvalues and moments below this fraction of the largest mark a face of the cone.
FACE = 1e-7
#: Equations that come from a computed kernel agree with the data only to about this.
FACE_AGREEMENT = 1e-5


def integral_equals(p: Polynomial, value: Rational | float) -> Form:
    """Return the form L(p) - value."""
    return {0: p, CONSTANT: Polynomial.constant(-rational(value))}


def integrals_of(table: MomentTable, polynomials: Sequence[Polynomial]) -> list[Form]:
    """Return the forms that fix those of the integrals that the moments determine."""
    values = map(table.integral, polynomials)
    return [integral_equals(p, v) for p, v in zip(polynomials, values) if np.isfinite(v)]


def extensions(
    region: Region,
    equalities: Sequence[Form],
    options: Options,
    solver: str | None,
    rng: np.random.Generator,
) -> Iterator[MomentTable]:
    """Yield extensions of low rank: on the face that the data exposes, then without that guess."""
    options = replace(options, reduce=False, sparsity="dense")
    program = Program((region,), {}, tuple(equalities))
    plain = assemble(program, options)
    options = replace(options, bases=plain.bases)
    attempts = [(program, options)]
    if vanishing := _vanishing_polynomials(plain):
        face = replace(region, equalities=region.equalities + tuple(vanishing))
        attempts.insert(
            0, (replace(program, regions=(face,)), replace(options, tol=FACE_AGREEMENT))
        )
    basis = monomials_up_to(range(region.n), options.order)
    root = rng.standard_normal((len(basis), len(basis)))
    gram = root @ root.T / len(basis) + np.eye(len(basis))
    for attempt, chosen in attempts:
        assembled = plain if attempt is program else assemble(attempt, chosen)
        sdp = replace(assembled.sdp, cost=_objective(assembled, basis, gram))
        outcome = solve_sdp(sdp, solver)
        if outcome.status is SolverStatus.TIME_LIMIT:
            raise TimeoutError
        if outcome.point is not None:
            yield tables(assembled, assembled.lift @ outcome.point)[0]


def _objective(assembled: Assembled, basis: Sequence[Monomial], gram: Floats) -> Floats:
    """The cost <gram, M(y)> in terms of the reduced unknowns."""
    if assembled.bases[0] and assembled.blocks and not assembled.blocks[0].source:
        rows = [u for _, u in assembled.blocks[0].rows]
        kept = np.ix_(*[list(map(list(basis).index, rows))] * 2)
        others = [np.zeros(table.shape) for table in assembled.sdp.labels[1:]]
        return assembled.sdp.fold([gram[kept], *others]) @ assembled.sdp.rows
    places = [[assembled.place.get((0, times(u, v)), 0) for v in basis] for u in basis]
    cost = np.bincount(np.ravel(places), gram.ravel(), len(assembled.columns))
    return cost @ assembled.lift


def _vanishing_polynomials(assembled: Assembled) -> list[Polynomial]:
    """Find polynomials that vanish on the support of every measure with the fixed moments.

    They are the kernel of a fully known part of the moment matrix, and the monomials that have
    one sign on the set and integrate to zero. Without them the search has no interior point.
    """
    table, region = tables(assembled, assembled.fixed)[0], assembled.program.regions[0]
    known = {m: v for m, v in table.values.items() if not np.isnan(v)}
    size = max(map(abs, known.values()), default=0.0)
    lower, upper = region.box
    signed = (lower >= 0) | (upper <= 0)
    found = [
        Polynomial.monomial(tuple(sorted(set(m))))
        for m, value in known.items()
        if abs(value) <= FACE * size
        and not table.basis
        and all(signed[i] or m.count(i) % 2 == 0 for i in m)
    ]
    basis: list[Monomial] = []
    for u in reversed(monomials_up_to(range(region.n), assembled.options.order)):
        if all(times(u, v) in known for v in [u, *basis]):
            basis.append(u)
    if basis:
        values, vectors = np.linalg.eigh(table.matrix(basis))
        kernel = vectors[:, values <= FACE * size]
        kernel[np.abs(kernel) < FACE] = 0
        series = (series_of(Polynomial.from_floats(basis, v.tolist())) for v in kernel.T)
        found += [polynomial_of(table.basis.collapse(terms), Origin.FLOAT) for terms in series]
    return [UNIT] if UNIT in found else found
