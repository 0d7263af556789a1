"""One relaxation of a moment problem, as the user holds it: to inspect, export and solve.

It has two forms. The *definition* is the textbook's, in the user's variables, and may hold free
parameters. The *assembled* form is what a solver receives: in a frame where the measures have size
one, with the equalities solved away, and with smaller blocks. Each is built only when it is needed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy

from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.symbolic import parameters
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.options import BASES, SPARSITIES, Options, Sparsity
from polymoment.assembly.sdp import SDP
from polymoment.errors import InputError
from polymoment.model.relations import PSD
from polymoment.model.unknowns import Measure
from polymoment.relaxations import definition
from polymoment.relaxations.labelled import LabelledMatrix, in_symbols, labelled
from polymoment.relaxations.notation import Notation
from polymoment.relaxations.reductions import reductions
from polymoment.relaxations.solution import Solution
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.modelling import Model
from polymoment.settings import TIME_LIMIT, Settings, limited, require_integer
from polymoment.solvers.registry import Solver
from polymoment.solvers.sdpa import sdpa_text

if TYPE_CHECKING:
    import picos


@dataclass(frozen=True)
class Size:
    """The size of what the solver receives.

    Attributes
    ----------
    moments
        The moments and scalars that occur.
    variables
        The unknowns that are left once the equalities are solved: the Schur complement's order.
    blocks
        The order of each matrix.
    memory
        The estimated bytes that solving takes.
    """

    moments: int
    variables: int
    blocks: tuple[int, ...]
    memory: int


def checked_options(
    model: Model,
    order: int | None,
    sparsity: str,
    products: int,
    reduce: bool,
    memory_limit: float,
    basis: str = "auto",
) -> Options:
    """Validate the arguments that describe a relaxation. No order means the lowest possible."""
    lowest = model.symbolic.min_order
    if order is not None and require_integer("order", order, 1) < lowest:
        raise InputError(f"order {order} is too low: the problem's degrees need at least {lowest}")
    if sparsity not in SPARSITIES:
        raise InputError(f"sparsity must be one of {', '.join(SPARSITIES)}, not {sparsity!r}")
    if basis not in BASES:
        raise InputError(f"basis must be one of {', '.join(BASES)}, not {basis!r}")
    limit = Settings(memory_limit=memory_limit).memory_limit
    return Options(
        order=int(order or lowest),
        sparsity=sparsity,
        products=factor_count(products),
        reduce=bool(reduce),
        memory_limit=limit,
        basis=basis,
    )


def factor_count(products: int) -> int:
    """Return the most factors in a product of constraints: True means pairs, and False none."""
    if products is True:
        return 2
    if products is False:
        return 1
    return require_integer("products", products, 1)


class Relaxation:
    """A moment relaxation, from :func:`relaxation` or :meth:`MomentProblem.relaxation`.

    ``objective``, ``equalities`` and ``matrices`` show it as it is defined, and may hold free
    parameters. ``reductions``, ``reduced_matrices`` and ``size`` show what the solver receives.
    Both use the moments y_alpha of the user's own variables. Nothing is built until it is needed.
    """

    def __init__(self, model: Model, options: Options, rescale: bool = True) -> None:
        self._model = model
        self._options = options
        self._rescale = rescale

    @cached_property
    def _frames(self) -> tuple[Frame, ...]:
        """The coordinates in which each measure's moments are taken."""
        if self._rescale:
            # A shift would fill in the very terms whose absence term sparsity uses.
            return self._model.frames(shift=self._options.sparsity != Sparsity.TERM)
        regions = self._model.program.regions
        return tuple(Frame.identity(region.n).solving(region) for region in regions)

    @cached_property
    def _built(self) -> Assembled:
        """The assembled form."""
        return assemble(self._model.program.in_frames(self._frames), self._options)

    @property
    def order(self) -> int:
        """The k such that moments up to degree 2k occur."""
        return self._options.order

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The unknown measures."""
        return self._model.measures

    @property
    def parameters(self) -> list[sympy.Symbol]:
        """The free symbols, which must be replaced before the relaxation can be solved."""
        return parameters(self._model.symbolic.polynomials)

    @property
    def rewriting(self) -> dict[Measure, dict[sympy.Symbol, sympy.Basic]]:
        """For each measure whose set was rewritten, what each new variable stands for."""
        return {
            mu: dict(mu.rewritten.meanings)
            for mu in self.measures
            if mu.set is not mu.rewritten.given
        }

    @property
    def objective(self) -> sympy.Expr:
        """The objective, in the moment symbols."""
        return self._model.sign * in_symbols(self._model, self._model.symbolic.objective)

    @property
    def equalities(self) -> list[sympy.Eq]:
        """The equalities between integrals, and then L(h w) = 0 for the sets' equalities h."""
        return list(definition.equalities(self._model, self.order))

    @cached_property
    def matrices(self) -> list[LabelledMatrix]:
        """The moment and localizing matrices, then the inequalities between integrals."""
        return definition.matrices(self._model, self.order)

    @cached_property
    def reduced_matrices(self) -> list[LabelledMatrix]:
        """The blocks that the solver receives."""
        between_integrals = definition.inequalities(self._model, self.order)
        matrices = []
        for block in self._built.blocks:
            if block.owner == CONSTANT:
                matrices.append(between_integrals[block.source - 1])
            else:
                frame = self._frames[block.owner]
                basis = self._built.bases[block.owner]
                matrices.append(labelled(self._model, block, self.order, frame, basis))
        return matrices

    @property
    def reductions(self) -> list[str]:
        """One line for each way in which the solver's problem differs from the definition."""
        return reductions(self._model, self._frames, self._built)

    @property
    def size(self) -> Size:
        """The size of what the solver receives. Raises :class:`TooLargeError` past the limit."""
        built = self._built
        return Size(
            moments=len(built.columns) - 1,  # The first column is the constant 1.
            variables=built.sdp.variables,
            blocks=tuple(map(len, built.sdp.labels)),
            memory=built.memory,
        )

    def solve(
        self, *, solver: Solver | None = None, time_limit: float | None = TIME_LIMIT, seed: int = 0
    ) -> Solution:
        """Solve the relaxation. A solver's failure is the solution's status, not an exception."""
        settings = Settings(solver=solver, time_limit=time_limit, seed=seed)
        try:
            with limited(settings):
                solved = Solved.of(self._model, self._frames, self._built, settings)
        except TimeoutError:
            return Solution(self._model, None)
        return Solution(self._model, solved)

    @property
    def _is_maximum(self) -> bool:
        """Whether the user maximises. The model then minimises the negative."""
        return self._model.sign < 0

    def _exported(self) -> SDP:
        """Return the solver's problem. Equalities that contradict each other become -1 >= 0."""
        built = self._built
        if built.echelon.conflict is not None:
            return built.sdp.with_constant(-1.0)
        return built.sdp

    def to_picos(self) -> picos.Problem:
        """Return the reduced problem as a ``picos.Problem`` with the relaxation's optimal value."""
        from polymoment.solvers.picos_backend import state

        problem, *_ = state(self._exported(), maximize=self._is_maximum)
        return problem

    def to_sdpa(self) -> str:
        """Return the reduced problem in the sparse SDPA format; a maximum is negated there."""
        return sdpa_text(self._exported(), negated=self._is_maximum)

    def text(self, full: bool = False) -> str:
        """Write the relaxation as it is defined, abridged unless ``full``."""
        notation = Notation.text(full)
        lines = [f"Moment relaxation of order {self.order}"]
        rewriting = self._rewriting_lines(notation, " stands for ", "... and %d more lines")
        if rewriting:
            lines.append("rewritten so that")
            lines += [f"  {line}" for line in rewriting]
        sense = "maximize" if self._is_maximum else "minimize"
        lines.append(f"{sense} {notation.shortened(self.objective)}")
        lines.append("subject to")
        equalities = self._equality_lines(notation, "... and %d more equalities")
        lines += [f"  {line}" for line in equalities]
        texts = (matrix.text(full) for matrix in self.matrices)
        matrices = notation.abridged(texts, len(self.matrices), "... and %d more matrices")
        return "\n\n".join(["\n".join(lines), *matrices])

    def latex(self, full: bool = False) -> str:
        """Write the same in LaTeX, for math mode."""
        notation = Notation.latex(full)
        more = r"\text{and %d more}"
        arrays = (matrix.latex(full) for matrix in self.matrices)
        rows = self._equality_lines(notation, more)
        rows += notation.abridged(arrays, len(self.matrices), more)
        rows += self._rewriting_lines(notation, " := ", more)
        sense = r"\max" if self._is_maximum else r"\min"
        objective = notation.shortened(self.objective)
        constraints = r" \\[1ex] & ".join(rows)
        body = rf"{sense} & {objective} \\ \text{{s.t.}} & {constraints}"
        return rf"\begin{{array}}{{ll}} {body} \end{{array}}"

    def _equality_lines(self, notation: Notation, more: str) -> list[str]:
        """Write the equalities, or the first of many."""
        lines = (
            f"{notation.shortened(equality.lhs)} = {notation.write(equality.rhs)}"
            for equality in definition.equalities(self._model, self.order)
        )
        return notation.abridged(lines, definition.count_equalities(self._model, self.order), more)

    def _rewriting_lines(self, notation: Notation, stands_for: str, more: str) -> list[str]:
        """Write each new variable with its meaning, and the constraints of each rewritten set."""
        write = notation.write
        lines = []
        for mu, meanings in self.rewriting.items():
            lines += [write(w) + stands_for + write(meaning) for w, meaning in meanings.items()]
            lines += [write(c) for c in mu.set.constraints if not isinstance(c, PSD)]
        return notation.abridged(lines, len(lines), more)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"Relaxation(order={self.order}, measures={self._model.names})"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"
