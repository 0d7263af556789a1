"""From the solution of a relaxation to atomic measures that satisfy the program's constraints.

Atoms are guessed from each measure's moments, and the guesses are fitted together to the
constraints between integrals. A fit is kept if it meets these to rounding, and if its objective
is about as low as the relaxation's. It is then optimal as far as floats can tell; the caller
has the judge check it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.maps import CONSTANT, Form, FormMatrix, multiplied, total
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import rational
from polymoment.assembly.build import Assembled
from polymoment.atoms.directed import directed_atoms, mass_of
from polymoment.atoms.extraction import Atoms, MomentMatrices
from polymoment.atoms.fitting import Fit, Fitter
from polymoment.atoms.flat_extension import extensions, integrals_of
from polymoment.atoms.integration import FormMap
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import MomentTable, scalar_values, tables
from polymoment.solvers.registry import Solver

#: So many guesses of the atoms are taken from one table of moments.
GUESSES = 4
#: So many combinations of the measures' guesses are fitted.
COMBINATIONS = 8
#: A measure with less than this share of the problem's mass is first tried as zero.
EMPTY = 1e-7
#: A fit is worth submitting if each constraint holds to this fraction of its size in the frame.
RESIDUAL = 1e-11
#: The solver's values are trusted to this fraction of their size. So the fitted objective may
#: exceed the relaxation's by that much, and a smaller eigenvalue counts as zero.
SOLVER_ERROR = 1e-5


class _Conditions(NamedTuple):
    """Forms that must vanish, and forms that must be nonnegative."""

    vanishing: list[Form]
    nonnegative: list[Form]


class Recovery:
    """Finds atomic measures behind one solution y of a relaxation."""

    def __init__(self, assembled: Assembled, y: Floats, rng: np.random.Generator) -> None:
        self._assembled = assembled
        self._program = assembled.program
        self._rng = rng
        self._tables = tables(assembled, y)
        self._scalars = scalar_values(assembled, y)
        self._value = float(assembled.full.cost @ y)
        masses = np.abs(np.nan_to_num(list(map(mass_of, self._tables, self._program.regions))))
        data_size = float(np.abs(assembled.sdp.rows[:, [0]].data).max(initial=0.0))
        self._mass = typical_mass(float(masses.max()), data_size)
        self._is_empty = masses <= EMPTY * max(self._mass, data_size)

    def fits(
        self, order: int | None, solver: Solver | None, rule: RankRule | None
    ) -> Iterator[Fit]:
        """Yield the atoms of the moment matrices; with an order, those of a flat extension.

        A flat extension keeps only the integrals that occur in the program.
        """
        vanishing, nonnegative = self._conditions()
        forms = vanishing + nonnegative
        units = np.array([self._unit(form) for form in forms])
        regions = self._program.regions
        fitter = Fitter(regions, forms, units, len(nonnegative), self._assembled.bases)
        guesses = [self._guesses(owner, order, solver, rule) for owner in range(len(regions))]
        for measures in itertools.islice(_combinations(guesses), COMBINATIONS):
            if clock.is_up():
                return
            fit = fitter.fit(measures, self._scalars)
            if fit is not None and self._is_feasible(fit, units) and self._is_optimal(fit):
                yield fit

    def _guesses(
        self, owner: int, order: int | None, solver: Solver | None, rule: RankRule | None
    ) -> Iterator[Atoms]:
        """Yield guesses of one measure's atoms, the likeliest first."""
        table = self._tables[owner]
        region = self._program.regions[owner]
        if self._is_empty[owner]:
            yield Atoms.none(region.n)
        if region.directions:  # A flat extension would need all of its moments.
            yield from itertools.islice(
                directed_atoms(table, region.directions, self._rng), GUESSES
            )
            return
        sources: Iterable[MomentTable] = [table]
        if order is not None:
            fixed = integrals_of(table, self._program.integrands(owner))
            options = replace(self._assembled.options, order=order)
            sources = extensions(region, fixed, options, solver, self._rng)
        for moments in sources:
            candidates = MomentMatrices(moments).candidates(self._rng, rule)
            yield from itertools.islice(candidates, GUESSES)

    def _conditions(self) -> _Conditions:
        """Write the program's constraints as scalar ones, which is what a fit can heed."""
        conditions = _Conditions(list(self._program.equalities), [])
        for matrix in self._program.inequalities:
            if is_scalar(matrix):
                conditions.nonnegative.append(scalar(matrix))
            else:
                vanishing, nonnegative = self._in_eigenvectors(matrix)
                conditions.vanishing.extend(vanishing)
                conditions.nonnegative.extend(nonnegative)
        return conditions

    def _in_eigenvectors(self, matrix: FormMatrix) -> _Conditions:
        """Return scalar conditions that keep a matrix PSD near the relaxation's solution.

        In the eigenvectors that it has there, it is PSD to first order if its diagonal is
        nonnegative, and if it stays diagonal on the kernel.
        """
        solved = [[self._at_solution(form) for form in row] for row in matrix]
        eigenvalues, eigenvectors = np.linalg.eigh(np.nan_to_num(solved))
        size = max(self._unit(form) for row in matrix for form in row)
        kernel = eigenvectors.T[eigenvalues <= SOLVER_ERROR * size]
        off_diagonal = [bilinear(u, matrix, v) for u, v in itertools.combinations(kernel, 2)]
        # The real form of a Hermitian matrix has each eigenvalue twice. Between such twins, the
        # entry vanishes identically, and its rounding errors must not become an equation.
        vanishing = [form for form in off_diagonal if self._unit(form) > RESIDUAL * size]
        diagonal = [bilinear(v, matrix, v) for v in eigenvectors.T]
        return _Conditions(vanishing, diagonal)

    def _at_solution(self, form: Form) -> float:
        """Return a form's value at the relaxation's solution."""
        value = 0.0
        for owner, p in form.items():
            if owner == CONSTANT:
                value += float(p(()))
            elif owner < len(self._tables):
                value += self._tables[owner].integral(p)
            else:
                value += self._scalars[owner - len(self._tables)] * float(p(()))
        return value

    def _unit(self, form: Form) -> float:
        """Return the size that a form's value has for measures and scalars like the solution's."""
        sizes = [self._size_of(owner, p) for owner, p in form.items()]
        return max(sizes, default=0.0) or 1.0

    def _size_of(self, owner: int, p: Polynomial) -> float:
        """Return the size of one part of a form."""
        if owner == CONSTANT:
            return p.size
        if owner < len(self._tables):
            basis = self._assembled.bases[owner]
            return self._mass * (basis.norm(p) if basis else p.size)
        value = self._scalars[owner - len(self._tables)]
        return p.size * max(abs(value), min(self._mass, 1.0))

    def _at_fit(self, fit: Fit, forms: Sequence[Form]) -> Floats:
        """Return the values of some forms at fitted measures."""
        evaluate = FormMap(self._program.regions, forms, self._assembled.bases)
        return evaluate(fit.atoms, fit.scalars).values

    def _is_feasible(self, fit: Fit, units: Floats) -> bool:
        """Tell whether a fit meets the scalar conditions, and the matrices that they stand for."""
        if (np.abs(fit.values) > RESIDUAL * units).any():
            return False
        for matrix in self._program.inequalities:
            if is_scalar(matrix):
                continue
            forms = [form for row in matrix for form in row]
            values = self._at_fit(fit, forms).reshape(len(matrix), len(matrix))
            if np.linalg.eigvalsh(values)[0] < -RESIDUAL * max(map(self._unit, forms)):
                return False
        return True

    def _is_optimal(self, fit: Fit) -> bool:
        """Tell whether a fit's objective is as low as the relaxation's, to the solver's error."""
        objective = self._program.objective
        [value] = self._at_fit(fit, [objective])
        return value <= self._value + SOLVER_ERROR * self._unit(objective)


def typical_mass(largest_mass: float, data_size: float) -> float:
    """Return the mass by which errors are judged, given the size of the program's constants.

    A solver leaves noise where a mass should be zero, so the data keep the scale from vanishing.
    Without constants, every multiple of a solution is one, and no mass means anything.
    """
    if data_size == 0:
        return 1.0
    return max(largest_mass, EMPTY**0.5 * data_size)


def bilinear(u: Floats, matrix: FormMatrix, v: Floats) -> Form:
    """Return the form u' matrix v."""
    terms = []
    for (a, b), weight in np.ndenumerate(np.outer(u, v)):
        terms.append(multiplied(matrix[a][b], UNIT.scaled(rational(weight))))
    return total(terms)


def _combinations(guesses: Sequence[Iterator[Atoms]]) -> Iterator[tuple[Atoms, ...]]:
    """Yield one guess for each measure, in all ways.

    A product computes all its guesses at once, and each may cost a solve. So a single measure's
    are passed on one by one.
    """
    if len(guesses) == 1:
        return zip(*guesses)
    return itertools.product(*guesses)
