"""Section 4: the relaxations (P2^k) and (P3^k), each a generalised moment problem.

(P2) asks for the largest lambda such that a - lambda c are the second moments z of a measure on K.
(P3) is the same problem without the unknown lambda. A vector z lies on that line exactly if
<p_i, z> = p_i'a for a basis p_i of the complement of c, and then lambda = p_0'a - <p_0, z>. The
relaxation of order k asks only that z extend to moments y of degree 2k whose moment matrix and
localizing matrices are semidefinite. That cone is the paper's Gamma_k(h, g).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import sympy

import polymoment as pm
from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.paper import formulation as section3
from cpcone_ext.paper.display import Display
from cpcone_ext.paper.formulation import Sparse, dot
from polymoment.extension import Floats, Solver, clock, orthant, rationals

if TYPE_CHECKING:
    import picos

#: Stating a relaxation takes time in proportion to n^4; past this order none could be solved.
MAX_MATRIX_ORDER = 120
#: A display lists every row of its matrices. This many take some seconds.
MAX_LISTED = 1_000_000
#: A full display writes every entry, of which this many take as long.
MAX_SHOWN = 200_000


def relaxation(
    A: object,
    order: int = 2,
    direction: object = None,
    formulation: str = "P3",
    basis: object = None,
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
        A: orthant.SymmetricMatrix,
        C: orthant.SymmetricMatrix,
        order: int,
        formulation: str,
        basis: object,
        memory_limit: float,
    ) -> None:
        if len(A) > MAX_MATRIX_ORDER:
            raise pm.TooLargeError(
                f"the hierarchy takes matrices up to order {MAX_MATRIX_ORDER}, not {len(A)}; "
                "use method='auto'"
            )
        self.n = len(A)
        self.order = order
        self.formulation = formulation
        self._a = _identifying_vector(A)
        self._c = _identifying_vector(C)
        self._exponents = section3.index_set(self.n)
        self._p_0 = section3.leading_vector(self._c)
        # The vectors that give the equalities. For (P2) they are the unit vectors.
        if formulation == "P2":
            self._p = [{k: rationals.ONE} for k in range(len(self._a))]
        elif basis is None:
            self._p = section3.complement_basis(self._c)
        else:
            self._p = section3.checked_basis(basis, self._c)
        y = pm.Measure(section3.nonnegative_sphere(self.n))
        problem = self._problem_p2(y) if formulation == "P2" else self._problem_p3(y)
        self.moment_relaxation = problem.relaxation(order, rescale=False, memory_limit=memory_limit)

    def _problem_p2(self, y: pm.Measure) -> pm.MomentProblem:
        """Maximise lambda subject to y_alpha + lambda c_alpha = a_alpha on the index set."""
        margin = sympy.Symbol("lambda")
        equalities = [
            _equal(y(alpha) + _exactly(c) * margin, a)
            for alpha, a, c in zip(self._exponents, self._a, self._c)
        ]
        return pm.MomentProblem(maximize=margin, subject_to=equalities, scalars=[margin])

    def _problem_p3(self, y: pm.Measure) -> pm.MomentProblem:
        """Minimise <p_0, z> subject to <p_i, z> = p_i'a."""
        equalities = [
            _equal(y(self._polynomial(p)), dot(p, self._a)) for p in clock.in_time(self._p)
        ]
        return pm.MomentProblem(minimize=y(self._polynomial(self._p_0)), subject_to=equalities)

    def _polynomial(self, p: Sparse) -> dict[tuple[int, ...], rationals.Rational]:
        """Return the quadratic form whose integral is <p, z>, as coefficients by exponents."""
        return {self._exponents[k]: entry for k, entry in p.items()}

    def _column(self, p: Sparse) -> sympy.Matrix:
        entries = (p.get(k, rationals.ZERO) for k in range(len(self._a)))
        return sympy.Matrix(list(map(_exactly, entries)))

    def margin_at(self, value: float) -> float:
        """Turn the objective's value into lambda: for (P3^k), that is p_0'a - <p_0, z>."""
        if self.formulation == "P2":
            return value
        return float(dot(self._p_0, self._a)) - value

    def dual_form(self, multipliers: Floats, ray: bool) -> Floats:
        """Return the matrix X of (D1) for the equalities' multipliers; a ray leaves out p_0."""
        terms = list(zip(-multipliers, self._p))
        if self.formulation == "P3" and not ray:
            terms.insert(0, (1.0, self._p_0))
        coefficients = np.zeros(len(self._a))
        for weight, p in terms:
            coefficients[list(p)] += weight * rationals.floats(list(p.values()))
        upper = np.zeros((self.n, self.n))
        upper[np.triu_indices(self.n)] = coefficients
        return (upper + upper.T) / 2

    @property
    def a(self) -> sympy.Matrix:
        """The identifying vector of A, as a sympy column."""
        return self._column(dict(enumerate(self._a)))

    @property
    def c(self) -> sympy.Matrix:
        """The identifying vector of the direction."""
        return self._column(dict(enumerate(self._c)))

    @property
    def p0(self) -> sympy.Matrix:
        """The vector c / c'c."""
        return self._column(self._p_0)

    @property
    def basis(self) -> list[sympy.Matrix]:
        """The columns p_1, p_2, ...; empty for (P2^k)."""
        return list(map(self._column, self._p)) if self.formulation == "P3" else []

    @property
    def size(self) -> pm.Size:
        """The size of what the solver receives."""
        return self.moment_relaxation.size

    def to_picos(self) -> picos.Problem:
        """Return the reduced problem as a ``picos.Problem``."""
        return self.moment_relaxation.to_picos()

    def to_sdpa(self) -> str:
        """Return it in the sparse SDPA format, after a comment that says how to get lambda."""
        offset = self.margin_at(0.0)
        return (
            f"* lambda is {offset!r} minus the optimal value.\n{self.moment_relaxation.to_sdpa()}"
        )

    def solve(
        self,
        *,
        solver: Solver | None = None,
        time_limit: float | None = pm.Settings.time_limit,
        seed: int = 0,
    ) -> Solution:
        """Solve the relaxation. A solver's failure is the solution's status."""
        found = self.moment_relaxation.solve(solver=solver, time_limit=time_limit, seed=seed)
        return Solution(self, found)

    def _display(self, full: bool) -> Display:
        """Return the problem to print, unless its matrices are too large for that."""
        rows = math.comb(self.n + self.order, self.n)
        matrices = self.n + 1
        if full:
            is_too_large = matrices * rows**2 > MAX_SHOWN
        else:
            is_too_large = matrices * rows > MAX_LISTED
        if is_too_large:
            how = "show in full" if full else "show"
            raise pm.TooLargeError(
                f"the relaxation of order {self.order} has a moment matrix of size {rows:,}, which "
                f"is too large to {how}. Lower the order"
            )
        basis = self._p if self.formulation == "P3" else None
        return Display(self.order, self._a, self._c, basis)

    def text(self, full: bool = False) -> str:
        """Write the problem, its p_i and its matrices, abridged unless ``full``."""
        head = self._display(full).text(full)
        return f"{head}\n\n{self.moment_relaxation.text(full)}"

    def latex(self, full: bool = False) -> str:
        """Write the same in LaTeX, for math mode."""
        head = self._display(full).latex(full)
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
        if self.status == "infeasible":
            return -math.inf
        return self._relaxation.margin_at(self.moment_solution.value)

    @property
    def flatness(self) -> pm.Flatness | None:
        """The ranks of the moment matrices, if the solver gave a point."""
        return self.moment_solution.flatness() if math.isfinite(self.margin) else None

    @cached_property
    def witness(self) -> Floats | None:
        """The dual as a matrix X of (D1), proved copositive; <C, X> is 1 or, for a ray, 0."""
        ones = np.ones(self._relaxation.n)
        found = dual_witness(self._relaxation, self, ones)
        if found is None:
            return None
        return found.witness.matrix(ones) * found.size

    def __repr__(self) -> str:
        return f"Solution(status='{self.status}', margin={self.margin:.10g})"


def dual_witness(
    relaxation: Relaxation, solution: Solution, scale: Floats
) -> orthant.DualWitness | None:
    """Prove the solver's dual copositive, as a witness in the variables ``scale`` times x."""
    dual = solution.moment_solution.dual
    if dual is None:
        return None
    X = relaxation.dual_form(dual.multipliers, ray=solution.status == "infeasible")
    return orthant.witness_from_dual(X, dual, scale)


def _identifying_vector(matrix: orthant.SymmetricMatrix) -> list[rationals.Rational]:
    """Return the identifying vector, with floats as the decimals that they print as."""
    if matrix.kind != "float":
        return rationals.vector(section3.identifying_vector(matrix))
    upper = matrix.values[np.triu_indices(len(matrix))]
    return rationals.vector(Decimal(repr(entry)) for entry in upper.tolist())


def _exactly(value: rationals.Rational) -> sympy.Rational:
    return sympy.Rational(int(value.numerator), int(value.denominator))


def _equal(left: sympy.Expr, right: rationals.Rational) -> sympy.Eq:
    return sympy.Eq(left, _exactly(right), evaluate=False)
