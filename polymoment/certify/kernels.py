"""Recognise, in rationals, the kernel that a computed Gram matrix has only roughly.

If every solution of a program makes a sum of squares b(x)' Z b(x) vanish at a point, then every Z
has the vector b(x) there in its kernel. A zero of a higher order adds derivatives of b, and a zero
at infinity adds a vector on the rows of the top degree. No rounding of Z would keep such a kernel
by chance, so it has to be found exactly. There are three ways.

1. *Points.* The unit vectors, and the Taylor coefficients of b at some points, are tested. Those
   are the origin, and the zeros that ``zeros`` has recognised.
2. *Simple fractions.* The echelon form of a rational subspace is rational, and so its entries may
   be recognised one by one.
3. *Lattice reduction.* At a zero of a high order, the kernel is too inaccurate for that. But its
   errors lie where Z is small too, so its whole vectors k still have a far smaller k' Z k than any
   others. The algorithm of Lenstra, Lenstra and Lovasz finds them.

A wrong guess costs only time, since the judge sees nothing but the finished identity.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq_mat, fmpz_mat
from scipy import linalg

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.bases import Basis, Line, stretched
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Block, BlockRow
from polymoment.algebra.rationals import ONE, ZERO, Rational, floats, nearest, simplest
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st

#: The errors, from the smallest, within which the entries of a kernel are sought as fractions.
ERRORS = (1e-9, 1e-7, 1e-5, 1e-3)
#: Any number is within e of a fraction whose denominator is about e^(-1/2). A fraction is believed
#: only if its denominator is smaller than that by this factor.
SURPRISE = 6
#: A row on which a kernel has less than this length is taken to be outside of its support.
OUTSIDE_SUPPORT = 1e-5
#: Lattice reduction, which cannot be interrupted, is left out for a larger support,
MAX_LATTICE = 100
#: and takes about these seconds times its cube.
LATTICE_SECONDS = 1e-6
#: The lattice is rounded to whole numbers, at which its shortest possible vector has this length.
LATTICE_PRECISION = 1e3

#: A point in the user's variables. Those that it has no coordinate for are zero.
Point = tuple[Rational, ...]


@dataclass(frozen=True, eq=False)
class Rows:
    """The polynomials that index one Gram matrix: some combinations of a block's own rows.

    Attributes
    ----------
    span
        The coefficients of each combination. None stands for the block's rows themselves.
    leading
        For each combination, a row of the block that it alone holds, with the coefficient 1.
    """

    block: Block
    basis: Basis
    frame: Frame
    span: st.Table | None
    leading: Sequence[BlockRow]

    def __len__(self) -> int:
        return len(self.leading)

    @cached_property
    def in_floats(self) -> Floats:
        """The span as a matrix C. A Gram matrix S on these rows is C' S C on the block's."""
        if self.span is None:
            return np.eye(len(self))
        return floats(self.span).reshape(len(self), len(self.block.rows))

    def orthogonal_to(self, kernel: st.Table) -> Rows:
        """Return the combinations of these rows that independent vectors send to zero."""
        if not kernel:
            return self
        pivots = _pivots(floats(kernel))
        square = fmpq_mat([[vector[j] for j in pivots] for vector in kernel])
        echelon = square.solve(fmpq_mat(kernel)).tolist()
        free = [j for j in range(len(self)) if j not in pivots]
        span = []
        for j in free:
            combination = [ZERO] * len(self)
            combination[j] = ONE
            for pivot, vector in zip(pivots, echelon):
                combination[pivot] = -vector[j]
            span.append(combination)
        if span and self.span is not None:
            span = (fmpq_mat(span) * fmpq_mat(self.span)).tolist()
        return Rows(self.block, self.basis, self.frame, span, [self.leading[j] for j in free])

    def unit_vectors(self) -> st.Table:
        """Return for each of the block's rows its coefficient in each combination."""
        n = len(self.block.rows)
        return self._restricted([[ONE if i == j else ZERO for i in range(n)] for j in range(n)])

    def taylor_vectors(self, point: Point) -> st.Table:
        """Return for each monomial in x - point its coefficient in each of the polynomials."""
        x = dict(enumerate(point))
        frame = self.frame
        local = [(x.get(i, ZERO) - frame.centre[i]) / frame.scale[i] for i in frame.free]
        shifts = {j: Line(u, ONE) for j, u in enumerate(local) if u}
        if not shifts and not self.basis:
            return self.unit_vectors()
        vectors: dict[BlockRow, list[Rational]] = {}
        for k, (component, word) in enumerate(self.block.rows):
            for monomial, c in stretched(self.basis.element(word), shifts).terms.items():
                key = BlockRow(component, monomial)
                vectors.setdefault(key, [ZERO] * len(self.block.rows))[k] = c
        return self._restricted(list(vectors.values()))

    def _restricted(self, vectors: st.Table) -> st.Table:
        """Turn vectors on the block's rows into vectors on the combinations."""
        if self.span is None:
            return vectors
        return (fmpq_mat(vectors) * fmpq_mat(self.span).transpose()).tolist()

    @cached_property
    def units(self) -> list[Rational]:
        """The factor by which each leading monomial is larger in the user's variables."""
        scales = [self.frame.scale[i] for i in self.frame.free]
        return [math.prod((scales[i] for i in word), start=ONE) for _, word in self.leading]


@dataclass(frozen=True, eq=False)
class RoughKernel:
    """The kernel of a computed Gram matrix: where its quadratic form is below a threshold."""

    rows: Rows
    gram: Floats
    threshold: float

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats]:
        values, vectors = np.linalg.eigh(self.gram)
        return values, vectors.T

    @property
    def basis(self) -> Floats:
        """Orthonormal rows that span it."""
        values, vectors = self._spectrum
        return vectors[values <= self.threshold]

    @property
    def complement(self) -> Floats:
        """Orthonormal rows that span the matrix's range."""
        values, vectors = self._spectrum
        return vectors[values > self.threshold]

    def at_points(self, points: Sequence[Point]) -> st.Table:
        """Return independent unit vectors and Taylor vectors of some points that lie in it."""
        if len(self.basis) == 0:
            return []
        candidates = self.rows.unit_vectors()
        for point in points:
            candidates += self.rows.taylor_vectors(point)
        return self._independent_members(candidates)

    def in_simple_fractions(self) -> st.Table:
        """Return a basis of simple fractions, in the user's units or the frame's; else nothing."""
        if len(self.basis) == 0:
            return []
        pivots = _pivots(self.basis)
        echelon = np.linalg.solve(self.basis[:, pivots], self.basis)
        for error in ERRORS:
            for units in (self.rows.units, [ONE] * len(self.rows)):
                check_time()
                vectors = [_recognised(v, pivot, units, error) for v, pivot in zip(echelon, pivots)]
                members = self._independent_members([v for v in vectors if v is not None])
                if len(members) == len(echelon):
                    return members
        return []

    def by_lattice_reduction(self) -> st.Table:
        """Return those of its vectors that are short and whole, in the user's units."""
        support = np.flatnonzero(np.linalg.norm(self.basis, axis=0) > OUTSIDE_SUPPORT)
        if not 0 < len(support) <= MAX_LATTICE:
            return []
        units = [self.rows.units[j] for j in support]
        values, vectors = np.linalg.eigh(self.gram[np.ix_(support, support)])
        noise = EPSILON * np.abs(self.gram).max()
        roots = np.sqrt(np.maximum(np.abs(values), noise))
        factor = vectors * roots / floats(units)[:, None]  # Then k' Z k is |k' factor|^2.
        # By Minkowski's theorem, every lattice has a vector about as short as this.
        typical = np.exp(np.log(roots).mean() - np.log(floats(units)).mean())
        check_time(LATTICE_SECONDS * len(support) ** 3)
        shortest = roots.min() / floats(units).max()  # No whole k has a smaller |k' factor|.
        whole = np.rint(factor / shortest * LATTICE_PRECISION)
        lattice = fmpz_mat([list(map(int, row)) for row in whole.tolist()])
        _, combinations = lattice.lll(True)  # This asks for the transformation too.
        candidates = []
        for k in combinations.tolist():
            if np.linalg.norm(np.array(k, dtype=float) @ factor) <= typical / SURPRISE:
                entries = {j: c / unit for j, c, unit in zip(support.tolist(), k, units)}
                candidates.append([entries.get(j, ZERO) for j in range(len(self.rows))])
        return self._independent_members(candidates)

    def _independent_members(self, candidates: st.Table) -> st.Table:
        """Choose greedily as many independent vectors in the kernel as its dimension allows."""
        chosen: st.Table = []
        orthonormal = np.zeros((0, len(self.rows)))
        for candidate in candidates:
            vector = floats(candidate)
            new_part = vector - (orthonormal @ vector) @ orthonormal
            length = np.linalg.norm(new_part)
            is_independent = length > ERRORS[0] * np.linalg.norm(vector)
            if is_independent and new_part @ self.gram @ new_part <= self.threshold * length**2:
                chosen.append(candidate)
                orthonormal = np.vstack([orthonormal, new_part / length])
        return chosen[: len(self.basis)]


def _pivots(vectors: Floats) -> list[int]:
    """Choose, for some independent rows, as many columns that are well conditioned."""
    _, columns = linalg.qr(vectors / np.abs(vectors).max(axis=1)[:, None], mode="r", pivoting=True)
    return sorted(columns[: len(vectors)].tolist())


def _recognised(
    vector: Floats, pivot: int, units: Sequence[Rational], error: float
) -> list[Rational] | None:
    """Read each entry as a simple fraction of its unit over the pivot's; None if one is none."""
    entries = []
    for value, unit in zip(vector.tolist(), units):
        ratio = unit / units[pivot]
        fraction = simple_fraction(value * nearest(ratio), error * nearest(ratio))
        if fraction is None:
            return None
        entries.append(fraction / ratio)
    return entries


def simple_fraction(value: float, error: float) -> Rational | None:
    """Return the fraction within an error of a number, if it is surprisingly simple.

    >>> simple_fraction(0.3000001, 1e-6), simple_fraction(math.sqrt(2), 1e-6)
    (3/10, None)
    """
    fraction = simplest(value, error)
    if fraction == 0 or int(fraction.q) <= error**-0.5 / SURPRISE:
        return fraction
    return None
