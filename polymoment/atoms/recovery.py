"""From a solved relaxation to atomic measures that satisfy the program's constraints."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.maps import CONSTANT, Form, FormMatrix, multiplied, total
from polymoment.algebra.polynomial import UNIT
from polymoment.algebra.rationals import rational
from polymoment.assembly.build import Assembled
from polymoment.atoms.extraction import Atoms, MomentMatrices
from polymoment.atoms.fitting import Fit, Fitter
from polymoment.atoms.flat_extension import extensions, integrals_of
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import tables

#: Guesses of the atoms tried per measure, and combinations of them over all measures.
GUESSES, COMBINATIONS = 4, 8
#: A measure with less than this share of the problem's mass is first tried as zero.
EMPTY = 1e-7
#: A fit is worth submitting if each constraint holds to this fraction of its size in the frame.
RESIDUAL = 1e-11
#: The refined measures' objective must be this close to the relaxation's, relative to its size.
SAME_VALUE = 1e-5


class Recovery:
    """Finds measures behind one solution y of a relaxation."""

    def __init__(self, assembled: Assembled, y: Floats, rng: np.random.Generator) -> None:
        self._assembled, self._rng = assembled, rng
        self._program = program = assembled.program
        self._tables, self._value = tables(assembled, y), float(assembled.full.cost @ y)
        owners = range(len(program.regions), len(program.regions) + program.scalars)
        places = [assembled.place.get((owner, ())) for owner in owners]
        self._scalars = np.array([0.0 if j is None else y[j] for j in places])
        masses = np.nan_to_num([abs(table[()]) for table in self._tables])
        constants = np.abs(assembled.sdp.rows[:, [0]].data).max(initial=0.0)
        self._mass = float(masses.max()) if constants else 1.0
        self._mass = max(self._mass, EMPTY**0.5 * constants) or 1.0
        self._empty = masses <= EMPTY * max(self._mass, constants)

    def _guesses(
        self, owner: int, order: int | None, solver: str | None, rule: RankRule | None
    ) -> Iterator[Atoms]:
        table, region = self._tables[owner], self._program.regions[owner]
        if self._empty[owner]:
            yield Atoms(np.zeros((0, region.n)), np.zeros(0))
        found = iter([table])
        if order is not None:
            fixed = integrals_of(table, self._program.integrands(owner))
            options = replace(self._assembled.options, order=order)
            found = extensions(region, fixed, options, solver, self._rng)
        for moments in found:
            yield from itertools.islice(
                MomentMatrices(moments).candidates(self._rng, rule), GUESSES
            )

    def fits(self, order: int | None, solver: str | None, rule: RankRule | None) -> Iterator[Fit]:
        """Yield the atoms of the moment matrices; with an order, those of a flat extension.

        An extension keeps only the integrals that occur in the program.
        """
        guesses = [self._guesses(k, order, solver, rule) for k in range(len(self._tables))]
        program = self._program
        forms = list(program.equalities)
        scalar: list[Form] = []
        for matrix in program.inequalities:
            vanishing, nonnegative = self._in_eigenvectors(matrix)
            forms, scalar = forms + vanishing, scalar + nonnegative
        forms += scalar
        units = np.array([self._unit(form) for form in forms])
        fitter = Fitter(program.regions, forms, units, len(scalar), self._assembled.bases)
        combinations = zip(*guesses) if len(guesses) == 1 else itertools.product(*guesses)
        for atoms in itertools.islice(combinations, COMBINATIONS):
            if clock.is_up():
                break
            fit = fitter.fit(atoms, self._scalars)
            if fit and self._accepts(fit, units):
                yield fit

    def _in_eigenvectors(self, matrix: FormMatrix) -> tuple[list[Form], list[Form]]:
        """Near the solution, a matrix is PSD if it is diagonal on its kernel, with entries >= 0."""
        if len(matrix) == 1:
            return [], [matrix[0][0]]
        solved = [[self._solved(form) for form in row] for row in matrix]
        values, vectors = np.linalg.eigh(np.nan_to_num(solved))
        size = max(self._unit(form) for row in matrix for form in row)

        def entry(i: int, j: int) -> Form:
            weights = np.ndenumerate(np.outer(vectors[:, i], vectors[:, j]))
            return total(
                multiplied(matrix[a][b], UNIT.scaled(rational(w))) for (a, b), w in weights
            )

        nullity = (values <= SAME_VALUE * size).sum()  # The eigenvalues ascend.
        off_diagonal = [entry(i, j) for i, j in itertools.combinations(range(nullity), 2)]
        # The real form of a Hermitian matrix has each eigenvalue twice. Between such twins, the
        # entry vanishes identically, and its rounding errors must not become an equation.
        vanishing = [form for form in off_diagonal if self._unit(form) > RESIDUAL * size]
        diagonal = [entry(i, i) for i in range(len(matrix))]
        return vanishing, diagonal

    def _solved(self, form: Form) -> float:
        """A form's value at the relaxation's solution."""
        tables = dict(enumerate(self._tables))
        numbers = {CONSTANT: 1.0} | dict(enumerate(self._scalars, start=len(tables)))
        return sum(
            tables[k].integral(p) if k in tables else numbers[k] * float(p(()))
            for k, p in form.items()
        )

    def _unit(self, form: Form) -> float:
        """The size that a form's value has for measures and scalars like the solution's."""
        scalars = np.maximum(np.abs(self._scalars), min(self._mass, 1.0))
        sizes = [1.0, *[self._mass] * len(self._tables), *scalars]
        own = ((k, self._assembled.basis(k), p) for k, p in form.items())
        terms = ((b.norm(p) if b else p.size) * sizes[k - CONSTANT] for k, b, p in own)
        return max(terms, default=0.0) or 1.0

    def _values(self, fit: Fit, forms: Sequence[Form]) -> Floats:
        """Evaluate forms on refined measures."""
        fitter = Fitter(self._program.regions, forms, np.ones(len(forms)), 0, self._assembled.bases)
        return fitter.evaluate(fit.atoms, fit.scalars)[0]

    def _accepts(self, fit: Fit, units: Floats) -> bool:
        if (np.abs(fit.values) > RESIDUAL * units).any():
            return False
        for matrix in self._program.inequalities:
            if len(matrix) > 1:
                forms = [form for row in matrix for form in row]
                lowest = np.linalg.eigvalsh(self._values(fit, forms).reshape(len(matrix), -1))[0]
                if lowest < -RESIDUAL * max(map(self._unit, forms)):
                    return False
        objective = self._program.objective
        return self._values(fit, [objective])[0] <= self._value + SAME_VALUE * self._unit(objective)
