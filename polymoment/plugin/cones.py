"""Measures and moment cones inside a user's own ``picos.Problem`` or ``SOSProblem``.

We assemble the relaxation of "any measure on K" as usual, with no objective. That gives a vector z
of free unknowns, semidefinite blocks that are affine in z, and each integral as an affine function
of z. The blocks become constraints of the user's problem, and the integrals become its expressions.
The user's solver does the rest, so nothing that comes from here is proved.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import picos
import sympy
from picos.constraints import Constraint
from scipy import sparse

from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Block, MapBuilder
from polymoment.algebra.monomials import Monomial, graded
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.symbolic import brief, numeric
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.errors import InputError
from polymoment.model.rewritten import RewrittenSet, read_real
from polymoment.model.sequences import Moments, MomentSequence, numeric_block
from polymoment.model.sets import SemialgebraicSet, described, require_set
from polymoment.model.unknowns import Measure
from polymoment.problems.existence import find_measure
from polymoment.problems.results import MeasureResult
from polymoment.relaxations.choices import checked_options
from polymoment.relaxations.export import Embedded
from polymoment.relaxations.solved_moments import solved_moments
from polymoment.rewriting.modelling import Model
from polymoment.solvers.picos_backend import add_blocks, affine, constant

#: The absolute error of a solver in a moment of size one.
NOISE = 1e-7
#: PICOS asks its solvers for more digits than monomials leave from this order on, and CVXOPT then
#: iterates until it divides by zero.
ORTHOGONAL_ORDER = 3
#: Numbers the variables that we add, since PICOS wants their names distinct.
_numbers = itertools.count(1)


class _Cone(NamedTuple):
    """A relaxation of the measures on a set, and the frame that its moments are in."""

    built: Assembled
    frame: Frame

    @property
    def integrals(self) -> sparse.csr_array:
        """The integrals that were asked for, each as a row to multiply (1, z) by."""
        return sparse.csr_array(self.built.observed @ self.built.lift)


def _relax(
    K: SemialgebraicSet,
    integrands: Sequence[Polynomial] | None,
    order: int | None,
    rescale: bool,
    memory_limit: float,
) -> _Cone:
    """Relax the measures on K, of which the given integrals, or else all, will be used."""
    observed = tuple({0: p} for p in integrands or ())
    model = Model((Measure(K),), (), Program((K.core.symbolic,), {}, observed=observed))
    may_drop_moments = integrands is not None
    options = checked_options(
        model, order, "dense", products=False, reduce=may_drop_moments, memory_limit=memory_limit
    )
    if options.order >= ORTHOGONAL_ORDER:
        options = replace(options, basis="orthogonal")
    frame = Frame.fitting(K.core.region, []) if rescale else Frame.identity(len(K.variables))
    frame = frame.solving(K.core.region)
    return _Cone(assemble(model.program.in_frames([frame]), options), frame)


def _require_problem(problem: object) -> None:
    if not isinstance(problem, picos.Problem):
        raise InputError(f"expected a picos.Problem or an SOSProblem, not {type(problem).__name__}")


class PicosMoments(Moments):
    """Moments that are unknowns of a PICOS problem; from :func:`add_measure` or ``picos_moments``.

    ``riesz``, ``moment_matrix`` and ``localizing_matrix`` return PICOS expressions.

    Attributes
    ----------
    constraints
        The PICOS constraints that were added.
    """

    def __init__(
        self,
        problem: picos.Problem,
        K: SemialgebraicSet,
        order: int | None,
        rescale: bool,
        memory_limit: float,
    ) -> None:
        cone = _relax(K, None, order, rescale, memory_limit)
        z, constraints = add_blocks(problem, cone.built.sdp, f"moments{next(_numbers)}")
        self._attach(K, 0, cone.frame, [Embedded(cone.built, z)], constraints)

    def _attach(
        self,
        K: SemialgebraicSet,
        owner: int,
        frame: Frame,
        embedded: Sequence[Embedded],
        constraints: list[Constraint],
    ) -> None:
        """Stand for one measure of relaxations that are in a problem, the fullest one last."""
        super().__init__(K.variables)
        self._set = K
        self._owner = owner
        self._frame = frame
        self._embedded = embedded
        self._order = embedded[0].built.options.order
        self.constraints = constraints
        #: The monomials whose moments have gone into the user's expressions.
        self._used: set[Monomial] = set()

    def _render(self, block: Block) -> Any:
        """Return a matrix of integrals as a PICOS expression in z."""
        builder = MapBuilder(symbolic=True)
        labels = builder.add_block(numeric_block(block))
        integrands = _integrands(builder)
        monomials = {monomial for p in integrands for monomial in p.terms}
        self._require_known(monomials)
        entries = self._integrals(integrands)[labels.ravel()]
        self._used |= monomials
        return affine(entries, self._embedded[-1].z).reshaped(labels.shape)

    def _require_known(self, monomials: set[Monomial]) -> None:
        degree = 2 * self._order
        too_high = [monomial for monomial in monomials if len(monomial) > degree]
        if too_high:
            first = self._reader.monomial(min(too_high, key=graded))
            raise InputError(
                f"the moment of {first} is past the degree {degree} of this measure; "
                "raise its order"
            )

    def _integrals(self, integrands: Sequence[Polynomial]) -> sparse.csr_array:
        """Write the integral of each polynomial as a row to multiply (1, z) by."""
        built = self._embedded[-1].built
        rows = []
        for p in integrands:
            row = built.integral(self._owner, self._frame.to_local(p))
            if row is None:
                raise InputError(
                    f"the relaxation does not hold the integral of {brief(self._reader.write(p))}; "
                    "use less sparsity, or a larger basis"
                )
            rows.append(row)
        return sparse.vstack(rows, format="csr") @ built.lift

    def value(self) -> MomentSequence:
        """Return the moments after the problem is solved."""
        for embedded in reversed(self._embedded):
            y = embedded.y
            if y is not None:
                return solved_moments(embedded.built, y, self._owner, self._frame, self.variables)
        raise InputError("the problem has not been solved yet")

    def find_measure(self, **options: Any) -> MeasureResult:
        """After solving, look for atoms with the solution's value of each moment that was used.

        A measure proves the relaxation tight; "no_measure" means that the order is too low.
        The options are those of :func:`find_measure`; ``noise`` is by default a solver's accuracy.
        """
        solved = self.value()
        values = self._used_values(solved)
        # In a frame that is smaller than one, the highest moments are small, and so is their error.
        least_moment = min(self._frame.floats.scale.min(), 1.0) ** (2 * self._order)
        mass = abs(solved[1])
        options.setdefault("noise", NOISE * mass * least_moment)
        return find_measure(values, self._set, **options)

    def _used_values(self, solved: MomentSequence) -> dict[sympy.Expr, float]:
        """Return the solved value of each moment that was used."""
        used = sorted(self._used, key=graded) if self._used else [()]
        return {monomial: solved[monomial] for monomial in map(self._reader.monomial, used)}


def _integrands(builder: MapBuilder) -> list[Polynomial]:
    """Return for each row of a builder the polynomial whose integral it is."""
    triplets = builder.triplets()
    terms: list[list[Polynomial]] = [[] for _ in range(builder.height)]
    for row, place, value in zip(triplets.rows.tolist(), triplets.places.tolist(), triplets.values):
        terms[row].append(Polynomial({triplets.columns[place].word: value}))
    return [Polynomial.sum(row_terms) for row_terms in terms]


def add_measure(
    problem: picos.Problem,
    K: SemialgebraicSet,
    order: int,
    *,
    mass: Any = None,
    rescale: bool = True,
    memory_limit: float = MEMORY_LIMIT,
) -> PicosMoments:
    """Add the moments of a measure on K, with their localizing constraints, to a problem.

    Their integrals are PICOS expressions, to be tied to the problem's own variables. This is
    a relaxation: it admits every measure, and perhaps more.

    Parameters
    ----------
    order
        Moments up to twice this degree are available.
    mass
        A number or a PICOS expression; by default the mass is free.
    rescale
        Whether the variables are scaled to K's bounding box inside. Turn it off if the measure
        will fill only a small part of K.
    """
    require_set(K)
    _require_problem(problem)
    moments = PicosMoments(problem, K, order, rescale, memory_limit)
    if mass is not None:
        has_mass = moments.riesz(1) == _for_picos(problem, mass)
        moments.constraints.append(problem.add_constraint(has_mass))
    return moments


def add_moment_constraint(
    problem: picos.Problem,
    K: SemialgebraicSet,
    polynomials: Iterable[Any],
    values: Any,
    order: int | None = None,
    *,
    rescale: bool = True,
    memory_limit: float = MEMORY_LIMIT,
) -> list[Constraint]:
    """Require that some measure on K integrates the polynomials to the given affine values.

    This is an outer approximation. Unlike :func:`add_measure` it knows which integrals matter,
    and so can use sign symmetry and the Newton polytope. Returns the constraints added.
    """
    K, integrands = _polynomial_form(K, polynomials)
    _require_problem(problem)
    cone = _relax(K, integrands, order, rescale, memory_limit)
    column = _column(problem, values, len(integrands))
    z, constraints = add_blocks(problem, cone.built.sdp, f"moments{next(_numbers)}")
    constraints.append(problem.add_constraint(affine(cone.integrals, z) == column))
    return constraints


def add_nonnegativity(
    problem: picos.Problem,
    K: SemialgebraicSet,
    polynomials: Iterable[Any],
    coefficients: Any,
    order: int | None = None,
    *,
    rescale: bool = True,
    memory_limit: float = MEMORY_LIMIT,
) -> list[Constraint]:
    """Require that a combination of polynomials, with affine coefficients, is nonnegative on K.

    This is the dual of :func:`add_moment_constraint`, and an inner approximation: it asks for
    a Putinar identity. Returns the constraints added.
    """
    K, integrands = _polynomial_form(K, polynomials)
    _require_problem(problem)
    cone = _relax(K, integrands, order, rescale, memory_limit)
    sdp = cone.built.sdp
    number = next(_numbers)
    if sdp.variables == 0:
        return []
    # The identity says that the combination's integral is the sum of <Gram matrix, block> for
    # every z. The measures form a cone, so column 0, which holds constants, is zero on both sides.
    column = _column(problem, coefficients, len(integrands))
    terms = [-constant(cone.integrals[:, 1:].T) * column]
    constraints = []
    for k, (start, labels) in enumerate(zip(sdp.starts, sdp.labels)):
        gram = picos.SymmetricVariable(f"gram{number}_{k}", len(labels))
        constraints.append(problem.add_constraint(gram >> 0 if len(labels) > 1 else gram >= 0))
        entries = sdp.rows[start + labels.ravel()]
        terms.append(constant(entries[:, 1:].T) * gram.vec)
    constraints.append(problem.add_constraint(picos.sum(terms) == 0))
    return constraints


def _polynomial_form(
    K: SemialgebraicSet, expressions: Iterable[object]
) -> tuple[SemialgebraicSet, list[Polynomial]]:
    """Rewrite a set and some functions on it as a polynomial set and polynomials."""
    domain, functions = read_real(K, list(expressions))
    rewritten = RewrittenSet.of(K, domain).with_gaps()
    region = rewritten.set.core.region.with_intervals()
    polynomials = [numeric(rewritten.lifting.polynomial(f)) for f in functions]
    return described(rewritten.set.variables, region), polynomials


def _column(problem: picos.Problem, values: Any, count: int) -> picos.expressions.Expression:
    """Return a PICOS expression or a list of values as a column with one entry a polynomial."""
    if not isinstance(values, picos.expressions.Expression):
        values = picos.block([[_for_picos(problem, value)] for value in values])
    if len(values) != count:
        raise InputError(f"there are {count} polynomials but {len(values)} values")
    return values.vec


def _for_picos(problem: picos.Problem, value: Any) -> Any:
    """Translate a sympy expression, whose symbols stand for an ``SOSProblem``'s variables."""
    is_sympy = hasattr(value, "free_symbols")
    if not is_sympy:
        return value
    if not value.free_symbols:
        if not value.is_extended_real:
            raise InputError(f"the value {value} is not real; give its two parts separately")
        return float(value)
    if not hasattr(problem, "sp_to_picos"):
        raise InputError(f"{value} holds sympy symbols, which only an SOSProblem has variables for")
    return problem.sp_to_picos(value.expand())
