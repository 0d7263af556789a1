"""Section 4: the relaxations (P2^k) and (P3^k), each a generalised moment problem."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy

import polymoment as pm
from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.paper import formulation as section3
from cpcone_ext.paper.formulation import Vector
from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.clock import in_time
from polymoment.judge.orthant.statements import Part
from polymoment.orthant.matrix import SymmetricMatrix
from polymoment.orthant.witnesses import identities as rounding
from polymoment.orthant.witnesses.witness import Witness

#: Stating a relaxation takes time in proportion to n^4; past this order none could be solved.
MAX_MATRIX_ORDER = 120
#: A display lists every row of its matrices, and a full one writes every entry. These many of
#: each take some seconds.
MAX_LISTED, MAX_SHOWN = 1_000_000, 200_000


def relaxation(
    A: Any,
    order: int = 2,
    direction: Any = None,
    formulation: str = "P3",
    basis: Any = None,
    *,
    memory_limit: float = pm.Settings.memory_limit,
) -> Relaxation:
    """Return the paper's relaxation of the largest lambda with A - lambda C in the cone.

    Parameters
    ----------
    order
        The paper's k.
    direction
        The matrix C, by default I + E; a vector b stands for b b'.
    formulation
        ``"P3"`` minimises <p_0, z> subject to <p_i, z> = p_i'a; ``"P2"`` maximises lambda.
    basis
        For ``"P3"``: rows p_i that span the orthogonal complement of C's identifying vector.

    Examples
    --------
    >>> round(relaxation([[3, 1], [1, 3]], order=1).solve().margin, 6)
    1.333333
    """
    matrix = as_matrix(A)
    if not isinstance(formulation, str) or formulation not in ("P2", "P3"):
        raise pm.InputError(f"formulation must be one of P2, P3, not {formulation!r}")
    if formulation == "P2" and basis is not None:
        raise pm.InputError("(P2^k) uses no basis; choose formulation='P3'")
    C = direction_matrix(direction, len(matrix))
    return Relaxation(matrix, C, order, formulation, basis, memory_limit)


class Relaxation:
    """(P2^k) or (P3^k), from :func:`relaxation`. Printing it shows the problem as the paper does.

    Attributes
    ----------
    n
        The order of the matrix.
    moment_relaxation
        The :class:`polymoment.Relaxation`, with its matrices, equalities, sizes and exports.
    """

    def __init__(
        self,
        A: SymmetricMatrix,
        C: SymmetricMatrix,
        order: int,
        formulation: str,
        basis: Any,
        memory_limit: float,
    ) -> None:
        self.n, self.order, self.formulation = len(A), order, formulation
        if len(A) > MAX_MATRIX_ORDER:
            raise pm.TooLargeError(
                f"the hierarchy takes matrices up to order {MAX_MATRIX_ORDER}, not {len(A)}; "
                "use method='auto'"
            )
        self._a, self._c = a, c = _numbers(A), _numbers(C)
        self._exponents = section3.index_set(len(A))
        self._measure = y = pm.Measure(section3.nonnegative_sphere(len(A)))
        self._p_0 = section3.leading_vector(c)
        if formulation == "P3":
            self._p = (
                section3.complement_basis(c) if basis is None else section3.checked_basis(basis, c)
            )
            equalities = [_equal(y(self._polynomial(p)), _dot(p, a)) for p in in_time(self._p)]
            problem = pm.MomentProblem(
                minimize=y(self._polynomial(self._p_0)), subject_to=equalities
            )
        else:
            self._p, margin = [{k: Fraction(1)} for k in range(len(a))], sympy.Symbol("lambda")
            sides = (y(alpha) + sympy.Rational(v) * margin for alpha, v in zip(self._exponents, c))
            equalities = list(map(_equal, sides, a))
            problem = pm.MomentProblem(maximize=margin, subject_to=equalities, scalars=[margin])
        self.moment_relaxation = problem.relaxation(order, rescale=False, memory_limit=memory_limit)

    def _polynomial(self, p: Vector) -> dict[tuple[int, ...], Fraction]:
        return {self._exponents[k]: v for k, v in p.items()}

    def _column(self, p: Vector) -> Any:
        return sympy.Matrix([p.get(k, 0) for k in range(len(self._a))])

    def margin_at(self, value: float) -> float:
        """Turn the objective's value into lambda: for (P3^k), that is p_0'a - <p_0, z>."""
        return value if self.formulation == "P2" else float(_dot(self._p_0, self._a)) - value

    def dual_form(self, multipliers: Floats, ray: bool) -> Floats:
        """Return the matrix X of (D1) for the equalities' multipliers; a ray leaves out p_0."""
        coefficients, upper = np.zeros(len(self._a)), np.zeros((self.n, self.n))
        has_p_0 = self.formulation == "P3" and not ray
        for weight, p in [(has_p_0, self._p_0), *zip(-multipliers, self._p)]:
            coefficients[list(p)] += weight * np.array(list(p.values()), dtype=float)
        upper[np.triu_indices(self.n)] = coefficients
        return (upper + upper.T) / 2

    @property
    def a(self) -> Any:
        """The identifying vector of A, as a sympy column."""
        return sympy.Matrix(self._a)

    @property
    def c(self) -> Any:
        """The identifying vector of the direction."""
        return sympy.Matrix(self._c)

    @property
    def p0(self) -> Any:
        """The vector c / c'c."""
        return self._column(self._p_0)

    @property
    def basis(self) -> list[Any]:
        """The columns p_1, p_2, ...; empty for (P2^k)."""
        return list(map(self._column, self._p)) if self.formulation == "P3" else []

    @property
    def size(self) -> pm.Size:
        """The size of what the solver receives."""
        return self.moment_relaxation.size

    def to_picos(self) -> Any:
        """Return the reduced problem as a ``picos.Problem``."""
        return self.moment_relaxation.to_picos()

    def to_sdpa(self) -> str:
        """Return it in the sparse SDPA format, after a comment that says how to get lambda."""
        offset = 0.0 if self.formulation == "P2" else self.margin_at(0.0)
        return (
            f"* lambda is {offset!r} minus the optimal value.\n{self.moment_relaxation.to_sdpa()}"
        )

    def solve(
        self,
        *,
        solver: str | None = None,
        time_limit: float | None = pm.Settings.time_limit,
        seed: int = 0,
    ) -> Solution:
        """Solve the relaxation. A solver's failure is the solution's status."""
        found = self.moment_relaxation.solve(solver=solver, time_limit=time_limit, seed=seed)
        return Solution(self, found)

    def _require_showable(self, full: bool) -> None:
        rows = math.comb(self.n + self.order, self.n)
        if (self.n + 1) * (rows**2 if full else rows) > (MAX_SHOWN if full else MAX_LISTED):
            raise pm.TooLargeError(
                f"the relaxation of order {self.order} has a moment matrix of size {rows:,}, which "
                f"is too large to show{' in full' * full}. Lower the order"
            )

    def text(self, full: bool = False) -> str:
        """Write the problem, its p_i and its matrices, abridged unless ``full``."""
        from cpcone_ext.paper.display import text

        self._require_showable(full)
        return text(self.formulation, self.order, self._a, self._c, self._p, full) + (
            f"\n\n{self.moment_relaxation.text(full)}"
        )

    def latex(self, full: bool = False) -> str:
        """Write the same in LaTeX, for math mode."""
        from cpcone_ext.paper.display import latex

        self._require_showable(full)
        head = latex(self.formulation, self.order, self._a, self._c, self._p, full)
        body = self.moment_relaxation.latex(full)
        return rf"\begin{{array}}{{l}} {head} \\[2ex] {body} \end{{array}}"

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"Relaxation(({self.formulation}^{self.order}), n={self.n})"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A solved (P2^k) or (P3^k).

    Attributes
    ----------
    moment_solution
        The :class:`polymoment.Solution`, with its moments, duals and atoms.
    """

    _relaxation: Relaxation
    moment_solution: pm.Solution

    @property
    def status(self) -> pm.SolverStatus:
        """The solver's own account."""
        return self.moment_solution.status

    @property
    def margin(self) -> float:
        """The solver's lambda^{*,k} in A's units; -inf if infeasible, NaN if it failed."""
        value = self._relaxation.margin_at(self.moment_solution.value)
        return -math.inf if self.status == "infeasible" else value

    @property
    def flatness(self) -> pm.Flatness | None:
        """The ranks of the moment matrices, if the solver gave a point."""
        return self.moment_solution.flatness() if math.isfinite(self.margin) else None

    @cached_property
    def witness(self) -> Floats | None:
        """The dual as a matrix X of (D1), proved copositive; <C, X> is 1 or, for a ray, 0."""
        ones = np.ones(self._relaxation.n)
        found = dual_witness(self._relaxation, self.moment_solution, ones)
        return None if found is None else found[0].matrix(ones) * found[1]

    def __repr__(self) -> str:
        return f"Solution(status='{self.status}', margin={self.margin:.10g})"


def dual_witness(
    relaxation: Relaxation, solution: pm.Solution, scale: Floats
) -> tuple[Witness, float] | None:
    """Return the exact witness, for variables scaled as given, and the size divided out of it."""
    if (dual := solution.dual) is None:
        return None
    X = relaxation.dual_form(dual.multipliers, ray=solution.status == "infeasible")
    size = np.abs(2 * X - np.diag(X.diagonal())).max()
    if not 0 < size < math.inf:
        return None
    squares = []
    for term in dual.squares():
        times = (term.constraint - 1,) if term.constraint else ()
        basis = list(map(rounding.word, term.exponents))
        squares += rounding.rounded_squares(times, basis, term.factor / math.sqrt(size))
    sphere = {
        rounding.word(e): v / size for t in dual.equalities() for e, v in t.coefficients.items()
    }
    # The identity is  x'Xx - constant = squares + sphere (x'x - 1), with a constant of zero.
    exact = rationals.vector(rationals.shortened(np.array([*sphere.values()]), rounding.GRID))
    part = Part(range(len(X)), 0, squares, dict(zip(sphere, exact)))
    return rounding.on_sphere(scale, X / size, part), size


def _numbers(matrix: SymmetricMatrix) -> list[Fraction]:
    """The identifying vector, with floats as the decimals that they print as."""
    if matrix.kind != "float":
        return section3.identifying_vector(matrix)
    return [Fraction(repr(v)) for v in matrix.values[np.triu_indices(len(matrix))].tolist()]


def _dot(p: Vector, a: list[Fraction]) -> Fraction:
    return sum((v * a[k] for k, v in p.items()), Fraction(0))


def _equal(left: Any, right: Fraction) -> Any:
    return sympy.Eq(left, sympy.Rational(right), evaluate=False)
