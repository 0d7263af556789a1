"""One relaxation of a moment problem: to inspect, to export and to solve."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from polymoment import typeset
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.symbolic import parameters
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.plan import BASES, SPARSITIES, Options
from polymoment.assembly.sdp import SDP
from polymoment.errors import InputError
from polymoment.model.relations import PSD
from polymoment.model.unknowns import Measure
from polymoment.relaxations import inspection
from polymoment.relaxations.inspection import LabelledMatrix, abridged, shorten
from polymoment.relaxations.solution import Solution
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.modelling import Model
from polymoment.settings import TIME_LIMIT, Settings, limited, require_integer
from polymoment.solvers.sdpa import sdpa_text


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
    """Validate the arguments that describe a relaxation."""
    lowest = model.symbolic.min_order
    if order is not None and require_integer("order", order, 1) < lowest:
        raise InputError(f"order {order} is too low: the problem's degrees need at least {lowest}")
    if sparsity not in SPARSITIES:
        raise InputError(f"sparsity must be one of {', '.join(SPARSITIES)}, not {sparsity!r}")
    if basis not in BASES:
        raise InputError(f"basis must be one of {', '.join(BASES)}, not {basis!r}")
    limit = Settings(memory_limit=memory_limit).memory_limit
    return Options(
        int(order or lowest), sparsity, factor_count(products), bool(reduce), limit, basis=basis
    )


def factor_count(products: int) -> int:
    """Read ``products``: True means pairs, False none."""
    return products + 1 if isinstance(products, bool) else require_integer("products", products, 1)


class Relaxation:
    """A moment relaxation, from :func:`relaxation` or :meth:`MomentProblem.relaxation`.

    ``objective``, ``equalities`` and ``matrices`` show it as it is defined, and may hold free
    parameters. ``reductions``, ``reduced_matrices`` and ``size`` show what the solver receives.
    Both use the moments y_alpha of the user's own variables. Nothing is built until it is needed.
    """

    def __init__(self, model: Model, options: Options, rescale: bool = True) -> None:
        self._model, self._options, self._rescale = model, options, rescale

    @cached_property
    def _frames(self) -> tuple[Frame, ...]:
        if self._rescale:
            # A shift would fill in the very terms whose absence term sparsity uses.
            return self._model.frames(shift=self._options.sparsity != "term")
        return tuple(Frame.identity(r.n).solving(r) for r in self._model.program.regions)

    @cached_property
    def _built(self) -> Assembled:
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
    def parameters(self) -> list[Any]:
        """The free symbols, which must be replaced before the relaxation can be solved."""
        return parameters(self._model.symbolic.polynomials)

    @property
    def rewriting(self) -> dict[Measure, dict[Any, Any]]:
        """For each measure whose set was rewritten, what each new variable stands for."""
        return {
            mu: dict(mu.rewritten.meanings)
            for mu in self.measures
            if mu.set is not mu.rewritten.given
        }

    def _rewritten(self, show: Any) -> list[list[str]]:
        """Each new variable with its meaning, and the constraints of each rewritten set."""
        lines = []
        for mu, meanings in self.rewriting.items():
            lines += [[show(w), show(meaning)] for w, meaning in meanings.items()]
            lines += [[show(c)] for c in mu.set.constraints if not isinstance(c, PSD)]
        return lines

    @property
    def objective(self) -> Any:
        """The objective, in the moment symbols."""
        return self._model.sign * inspection.linear(self._model, self._model.symbolic.objective)

    @property
    def equalities(self) -> list[Any]:
        """The equalities between integrals, and then L(h w) = 0 for the sets' equalities h."""
        return list(inspection.textbook_equalities(self._model, self.order))

    @cached_property
    def matrices(self) -> list[LabelledMatrix]:
        """The moment and localizing matrices, then the inequalities between integrals."""
        return inspection.textbook_matrices(self._model, self.order)

    @cached_property
    def reduced_matrices(self) -> list[LabelledMatrix]:
        """The blocks that the solver receives."""
        outer = inspection.inequality_matrices(self._model, self.order)
        return [
            outer[block.source - 1]
            if block.owner == CONSTANT
            else inspection.labelled(
                self._model,
                block,
                self.order,
                self._frames[block.owner],
                self._built.bases[block.owner],
            )
            for block in self._built.blocks
        ]

    @property
    def reductions(self) -> list[str]:
        """One line for each way in which the solver's problem differs from the definition."""
        return inspection.reductions(self._model, self._frames, self._built)

    @property
    def size(self) -> Size:
        """The size of what the solver receives. Raises :class:`TooLargeError` past the limit."""
        built = self._built
        blocks = tuple(map(len, built.sdp.labels))
        return Size(len(built.columns) - 1, built.sdp.variables, blocks, built.memory)

    def solve(
        self, *, solver: str | None = None, time_limit: float | None = TIME_LIMIT, seed: int = 0
    ) -> Solution:
        """Solve the relaxation. A solver's failure is the solution's status, not an exception."""
        settings = Settings(solver, None, time_limit, seed)
        with suppress(TimeoutError), limited(settings):
            return Solution(
                self._model, Solved.of(self._model, self._frames, self._built, settings)
            )
        return Solution(self._model, None)

    def _exported(self) -> SDP:
        built = self._built
        return built.sdp if built.echelon.conflict is None else built.sdp.with_constant(-1.0)

    def to_picos(self) -> Any:
        """Return the reduced problem as a ``picos.Problem`` with the relaxation's optimal value."""
        from polymoment.solvers.picos_backend import state

        return state(self._exported(), maximize=self._model.sign < 0)[0]

    def to_sdpa(self) -> str:
        """Return the reduced problem in the sparse SDPA format; a maximum is negated there."""
        return sdpa_text(self._exported(), negated=self._model.sign < 0)

    def _lines(self, show: Any, dots: str, full: bool, more: str) -> list[str]:
        """The objective and the equalities."""
        equalities = (
            f"{shorten(e.lhs, show, dots, full)} = {show(e.rhs)}"
            for e in inspection.textbook_equalities(self._model, self.order)
        )
        count = inspection.count_equalities(self._model, self.order)
        return [shorten(self.objective, show, dots, full), *abridged(equalities, count, full, more)]

    def text(self, full: bool = False) -> str:
        """Write the relaxation as it is defined, abridged unless ``full``."""
        objective, *equalities = self._lines(str, "...", full, "... and %d more equalities")
        texts = (matrix.text(full) for matrix in self.matrices)
        matrices = abridged(texts, len(self.matrices), full, "... and %d more matrices")
        sense = "minimize" if self._model.sign > 0 else "maximize"
        head = "\n  ".join([f"{sense} {objective}\nsubject to", *equalities])
        if lines := list(map(" stands for ".join, self._rewritten(str))):
            shown = abridged(lines, len(lines), full, "... and %d more lines")
            head = "\n  ".join(["rewritten so that", *shown]) + f"\n{head}"
        return "\n\n".join([f"Moment relaxation of order {self.order}\n{head}", *matrices])

    def latex(self, full: bool = False) -> str:
        """Write the same in LaTeX, for math mode."""
        more = r"\text{and %d more}"
        objective, *rows = self._lines(typeset.latex, r"\cdots", full, more)
        rows += abridged((m.latex(full) for m in self.matrices), len(self.matrices), full, more)
        lines = list(map(" := ".join, self._rewritten(typeset.latex)))
        rows += abridged(lines, len(lines), full, more)
        sense = r"\min" if self._model.sign > 0 else r"\max"
        body = rf"{sense} & {objective} \\ \text{{s.t.}} & " + r" \\[1ex] & ".join(rows)
        return rf"\begin{{array}}{{ll}} {body} \end{{array}}"

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"Relaxation(order={self.order}, measures={self._model.names})"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"
