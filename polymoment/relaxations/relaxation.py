"""One relaxation of a moment problem, as the user holds it: to inspect, export and solve.

It has two forms. The *definition* is the textbook's, in the user's variables, and may hold free
parameters. The *assembled* form is what a solver receives: in a frame where the measures have size
one, with the equalities solved away, and with smaller blocks. Each is built only when it is needed.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import sympy

from polymoment import layout
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT, inequality_block
from polymoment.algebra.symbolic import parameters
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.options import Options, Sparsity
from polymoment.errors import InputError
from polymoment.model.expressions import Variable
from polymoment.model.unknowns import Measure
from polymoment.relaxations.choices import checked_options
from polymoment.relaxations.definition import Definition, SparseDefinition
from polymoment.relaxations.dual import Dual
from polymoment.relaxations.labelled import LabelledMatrix, in_symbols, labelled
from polymoment.relaxations.notation import Latex, Text
from polymoment.relaxations.reductions import reductions
from polymoment.relaxations.rewritten_sets import rewriting, rewriting_lines
from polymoment.relaxations.solution import Solution
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.modelling import Model
from polymoment.settings import TIME_LIMIT, Settings, limited
from polymoment.solvers.registry import Solver
from polymoment.solvers.sdpa import sdpa_text

if TYPE_CHECKING:
    import picos

    from polymoment.plugin.cones import PicosMoments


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


class Question(Protocol):
    """What is relaxed: a moment problem, or the minimum of a function."""

    @property
    def core(self) -> Model:
        """Its polynomial form."""

    def subs(self, values: Mapping[Variable, object]) -> Question:
        """Return it with values for some parameters."""


class Relaxation:
    """A moment relaxation, from :func:`relaxation` or :meth:`MomentProblem.relaxation`.

    ``objective``, ``equalities`` and ``matrices`` show it as it is defined, and may hold free
    parameters. ``reductions``, ``reduced_matrices`` and ``size`` show what the solver receives.
    Both use the moments y_alpha of the user's own variables. Nothing is built until it is needed.
    """

    def __init__(self, question: Question, options: Options, rescale: bool = True) -> None:
        self._question = question
        self._model = question.core.at(options.order)
        self._options = options
        self._rescale = rescale

    @cached_property
    def _frames(self) -> tuple[Frame, ...]:
        """The coordinates in which each measure's moments are taken."""
        if self._rescale:
            # A shift would fill in the very terms whose absence term sparsity uses.
            frames = self._model.frames(shift=self._options.sparsity != Sparsity.TERM)
        else:
            regions = self._model.program.regions
            frames = tuple(Frame.identity(region.n).solving(region) for region in regions)
        if self._options.own_rows:  # To solve for a variable could lower the degrees of the rows.
            return tuple(Frame(frame.centre, frame.scale) for frame in frames)
        return frames

    @cached_property
    def _textbook(self) -> Definition:
        """The form that is shown: a dense one, without products of constraints."""
        return Definition(self._model, replace(self._options, sparsity=Sparsity.DENSE, products=1))

    @cached_property
    def _definition(self) -> Definition:
        """The form that has the relaxation's own bound, with its sparsity and its products."""
        if self._options.sparsity == Sparsity.DENSE:
            return Definition(self._model, self._options)
        if self.parameters:
            unmoved = [Frame.identity(region.n) for region in self._model.symbolic.regions]
            return SparseDefinition(self._model, self._options, unmoved)
        return SparseDefinition(self._model, self._options, self._frames)

    @cached_property
    def _built(self) -> Assembled:
        """The assembled form."""
        pairs = zip(self._options.own_rows, self._frames)
        own_rows = tuple(own.mapped(frame.to_local) for own, frame in pairs)
        options = replace(self._options, own_rows=own_rows)
        return assemble(self._model.program.in_frames(self._frames), options)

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
        return rewriting(self._model)

    def subs(self, values: Mapping[Variable, object]) -> Relaxation:
        """Return the relaxation with ``{parameter: value}`` put in; other parameters stay.

        The order, the basis and all other options are kept. The order rises only if the values need
        it, as when they give an integer variable its range.

        >>> import sympy, polymoment as pm
        >>> x, r = sympy.symbols("x r")
        >>> R = pm.relaxation(x, pm.SemialgebraicSet([x], [x**2 <= r**2]))
        >>> [round(R.subs({r: value}).solve().bound, 6) for value in (1, 2)]
        [-1.0, -2.0]
        """
        question = self._question.subs(values)
        old = self._options
        # A set may be rewritten with other variables now, so the user's rows are read again.
        readers = (mu.set.core.reader for mu in self.measures)
        rows = [by.write(p) for by, own in zip(readers, old.own_rows) for p in own.polynomials]
        basis = list(dict.fromkeys(rows)) or old.basis
        choices = (None, old.sparsity, old.products, old.reduce, old.memory_limit, basis)
        lowest = checked_options(question.core, *choices)
        options = replace(old, order=max(old.order, lowest.order), own_rows=lowest.own_rows)
        return Relaxation(question, options, self._rescale)

    @property
    def objective(self) -> sympy.Expr:
        """The objective, in the moment symbols."""
        return self._model.sign * in_symbols(self._model, self._model.symbolic.objective)

    @property
    def equalities(self) -> list[sympy.Eq]:
        """The equalities between integrals, and then L(h w) = 0 for the sets' equalities h."""
        return list(self._textbook.equalities())

    @property
    def matrices(self) -> list[LabelledMatrix]:
        """The moment and localizing matrices, then the inequalities between integrals."""
        return self._textbook.matrices

    def dual(self) -> Dual:
        """Return the dual sum-of-squares program, with this relaxation's sparsity and products."""
        return Dual(self._definition)

    @cached_property
    def reduced_matrices(self) -> list[LabelledMatrix]:
        """The blocks that the solver receives."""
        inequalities = self._model.symbolic.inequalities
        matrices = []
        for block in self._built.blocks:
            if block.owner == CONSTANT:
                whole = inequality_block(inequalities[block.source - 1], block.source)
                matrices.append(labelled(self._model, whole, self.order))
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
                definition = self._definition
        except TimeoutError:
            return Solution(Definition(self._model, self._options), None)
        return Solution(definition, solved)

    @property
    def _is_maximum(self) -> bool:
        """Whether the user maximises. The model then minimises the negative."""
        return self._model.sign < 0

    def to_picos(self) -> picos.Problem:
        """Return the reduced problem as a ``picos.Problem`` with the relaxation's optimal value."""
        from polymoment.relaxations.export import exported

        return exported(self, self._built, self._frames, self._is_maximum)

    def picos_moments(self, problem: picos.Problem, measure: Measure | None = None) -> PicosMoments:
        """Return a measure's moments in a problem from :meth:`to_picos`, in the user's variables.

        They are PICOS expressions, for further constraints or another objective, and have values
        once the problem is solved. The measure is needed only if there are several.
        """
        from polymoment.plugin.exported import ExportedMoments
        from polymoment.relaxations.export import ExportedProblem

        if not isinstance(problem, ExportedProblem) or problem.export.source is not self:
            raise InputError(
                "picos_moments needs a problem that this relaxation's to_picos() has returned, and "
                "no copy of it; add_measure puts moments into any other problem"
            )
        [owner] = self._model.owners(measure)
        integrands = self._model.program.integrands(owner)
        return ExportedMoments(problem, owner, self.measures[owner].set, integrands)

    def to_sdpa(self) -> str:
        """Return the reduced problem in the sparse SDPA format; a maximum is negated there."""
        return sdpa_text(self._built.standalone, negated=self._is_maximum)

    def text(self, full: bool = False) -> str:
        """Write the relaxation as it is defined, abridged unless ``full``."""
        notation = Text(full)
        head = [f"Moment relaxation of order {self.order}"]
        rewritten = rewriting_lines(self._model, notation)
        if rewritten:
            head += ["rewritten so that", *(f"  {line}" for line in rewritten)]
        head += [f"{self._sense} {notation.shortened(self.objective)}", "subject to"]
        head += [f"  {line}" for line in self._equality_lines(notation)]
        texts = (matrix.text(full) for matrix in self.matrices)
        matrices = notation.abridged(texts, len(self.matrices), "matrices")
        return "\n\n".join(["\n".join(head), *matrices])

    def latex(self, full: bool = False) -> str:
        """Write the same in LaTeX, for math mode."""
        notation = Latex(full)
        arrays = (matrix.latex(full) for matrix in self.matrices)
        constraints = self._equality_lines(notation)
        constraints += notation.abridged(arrays, len(self.matrices), "matrices")
        objective = notation.shortened(self.objective)
        rewritten = rewriting_lines(self._model, notation)
        return layout.program(self._sense, objective, constraints, rewritten)

    @property
    def _sense(self) -> str:
        return "maximize" if self._is_maximum else "minimize"

    def _equality_lines(self, notation: Text) -> list[str]:
        """Write the equalities, or the first of many."""
        lines = (
            f"{notation.shortened(equality.lhs)} = {notation.write(equality.rhs)}"
            for equality in self._textbook.equalities()
        )
        return notation.abridged(lines, self._textbook.count_equalities(), "equalities")

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"Relaxation(order={self.order}, measures={self._model.names})"

    def _repr_latex_(self) -> str:
        return layout.displayed(self.latex())
