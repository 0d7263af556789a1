"""Find the units in which a moment problem is best solved, from the problem's own moments.

An unbounded set does not tell where its measure lies, and a moment of degree 2k in the wrong units
is wrong by their ratio to the power 2k. But the relaxations of low orders forgive that, and every
measure of the problem is feasible for them. So they are *surveyed* first, each in the frames that
the one before it gave. If they miss the constraint that confines the measure, such as a bound on a
fourth moment, the order that first holds it is surveyed too, but may only narrow the frames.

The optimal moments would be a poor guide, since they are often those of one point. A survey rather
measures the whole feasible set, as two sweeps measure a graph's diameter. It finds the feasible
measure that is farthest from the frame's centre in the mean square, and then the one that is
farthest from that one's mean. The new frame fits the sum of the two.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.balancing import BALANCED
from polymoment.algebra.bases import Basis
from polymoment.algebra.families import POWERS, chebyshev
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Form
from polymoment.algebra.polynomial import Polynomial, half_degree
from polymoment.algebra.program import Program
from polymoment.algebra.rationals import rational
from polymoment.assembly.build import Assembled, assemble
from polymoment.assembly.conditioning import TESTED_DEGREE, chosen_bases
from polymoment.assembly.options import BasisChoice, Options
from polymoment.assembly.plan import plan
from polymoment.atoms.table import MomentTable
from polymoment.relaxations.solved import LEAST_ZOOM, MOST_ZOOM, Solved
from polymoment.rewriting.modelling import Model
from polymoment.search.hierarchy import RETRIES
from polymoment.search.ledger import Source
from polymoment.settings import Settings
from polymoment.solvers.outcome import SolverStatus

#: Each order that is surveyed is about this many times the one before.
GROWTH = 1.5
#: The share of the time left that surveys may take before one order.
SURVEY_SHARE = 0.25
#: A smaller variance, in a frame's units, may be the solver's error about a single point.
LEAST_VARIANCE = 1e-7
#: A mean beyond this, in a frame's units, is a failed solve's, and its powers would overflow.
FARTHEST = 1e6

#: One frame for each measure.
Frames = tuple[Frame, ...]


class Framing:
    """The frames of one problem's relaxations: those in use, and those that have been tried.

    Attributes
    ----------
    frames
        The frames in which the next relaxation is stated.
    first
        Those that the problem's coefficients suggest.
    """

    def __init__(self, model: Model, options: Options) -> None:
        self._model = model
        self._options = options
        self.first: Frames = model.frames()
        self.frames = self.first
        self._best: Frames | None = None  # The last that moments gave, or that proved a bound.
        self._is_surveyed = False
        self._tried: dict[int, list[Frames]] = {}
        self._next_survey = max(1, *(half_degree(K.polynomials) for K in model.program.regions))

    def survey_below(self, order: int, settings: Settings) -> None:
        """Fit the frames to the feasible moments of lower orders, if those are not yet surveyed."""
        # A plan refuses an order that is too large, before any time is spent on its behalf.
        plan(self._model.program, replace(self._options, order=order, reduce=False))
        with suppress(TimeoutError), clock.budget(SURVEY_SHARE * clock.remaining()):
            while self._next_survey < order or self._needs_own_survey(order):
                clock.check_deadline()
                self._survey(self._next_survey, settings, only_narrow=self._next_survey == order)
                self._next_survey = max(self._next_survey + 1, int(GROWTH * self._next_survey))
        self._balance(order)

    def _needs_own_survey(self, order: int) -> bool:
        """Tell whether the lower orders have told nothing, and have missed some constraint."""
        if self._is_surveyed or self._next_survey != order or order == 1:
            return False
        program = self._model.program
        return _up_to(2 * order - 2, program) != program

    def _balance(self, order: int) -> None:
        """Until moments are known, go by the coefficients, of which an order's tests add some."""
        if self._model.equations and self._best is None:
            self.first = self._model.at(order).frames()
            self.frames = self.first

    def _survey(self, order: int, settings: Settings, only_narrow: bool) -> None:
        """Fit the frames to one order, and again if they have moved far."""
        self._balance(order)
        for _ in range(RETRIES):
            before = self.frames
            swept = self._swept(order, settings)
            if swept is None or (only_narrow and not _narrow(swept, before)):
                return
            self.frames = swept
            self._best = swept
            self._is_surveyed = True
            if _resemble(swept, before):
                return

    def _swept(self, order: int, settings: Settings) -> Frames | None:
        """Return the frames that hold two far measures; None if the solver finds no farthest."""
        model = self._model.at(order, self.frames)
        program = _up_to(2 * order, model.program).in_frames(self.frames)
        options = replace(self._options, order=order)
        centres = [np.zeros(region.n) for region in program.regions]
        sweeps = []
        has_stalled = False
        for _ in range(2):
            built = assemble(_farthest_from(centres, program), options)
            solved = Solved.of(model, self.frames, built, settings)
            if solved.outcome.status not in (SolverStatus.OPTIMAL, SolverStatus.INACCURATE):
                return None
            has_stalled |= solved.outcome.status is SolverStatus.INACCURATE
            sweeps.append(solved.tables)
            centres = [table.mean_and_covariance(range(table.n))[0] for table in solved.tables]
        measures = zip(zip(*sweeps), self.frames, model.program.regions)
        frames = tuple(_holding(tables, frame).solving(K) for tables, frame, K in measures)
        # A solver stalls on a set that is tiny in its frame, but also on its way to infinity.
        if has_stalled and not _narrow(frames, self.frames):
            return None
        return frames

    def assembled(self, program: Program, order: int, products: int = 1) -> Assembled:
        """Build a program's relaxation in the present frames, with at least so many ``products``.

        Frames that a survey gave tell where the measures lie, as a box would. So they get
        Chebyshev's polynomials too, in which assembly also recombines ill conditioned equalities.
        """
        local = program.in_frames(self.frames)
        products = max(products, self._options.products)
        options = replace(self._options, order=order, products=products)
        if self._is_surveyed and 2 * order >= TESTED_DEGREE:
            options = replace(options, basis=BasisChoice.ORTHOGONAL)
        if self._is_surveyed or program.tested:
            options = replace(options, bases=_bases(local, options))
        return assemble(local, options)

    def note(self, order: int, frames: Frames) -> None:
        """Remember that an order was solved in some frames."""
        self._tried.setdefault(order, []).append(frames)

    def remedy(self, order: int, candidates: Iterable[Frames]) -> MoveFrames | None:
        """Propose the first frames that are unlike all those in which an order has been solved."""
        tried = self._tried[order]
        if len(tried) > RETRIES:  # The order is being solved again with more digits.
            return None
        for frames in candidates:
            if not any(_resemble(frames, other) for other in tried):
                return MoveFrames(self, frames)
        return None

    def settle(self, source: Source | None) -> None:
        """Go back to the frames that gave the best bound, or without one, to the last survey's."""
        if source is not None:
            self._best = source.solved.frames
        self.frames = self._best or self.first

    def fallbacks(self, solved: Solved) -> Iterator[Frames]:
        """Yield the frames that a relaxation's own moments fit, and then the first ones."""
        if solved.outcome.point is not None:
            yield solved.fitted_frames()
        yield self.first


@dataclass(frozen=True)
class MoveFrames:
    """The remedy that shifts and scales each measure's variables to where its mass seems to be."""

    framing: Framing
    frames: Frames

    def applied_to(self, level: int) -> int:
        """Change the frames, and return the same order."""
        self.framing.frames = self.frames
        return level


def _resemble(frames: Frames, others: Frames) -> bool:
    """Tell whether a problem is about as well conditioned in some frames as in others."""
    return all(map(Frame.resembles, frames, others))


def _narrow(frames: Frames, others: Frames) -> bool:
    """Tell whether the unit boxes of some frames have a far smaller volume than those of others."""
    zoom = np.concatenate([new.floats.scale / old.floats.scale for new, old in zip(frames, others)])
    return bool(np.log(zoom).sum() < -np.log(BALANCED))


def _bases(program: Program, options: Options) -> tuple[Basis, ...]:
    """Give Chebyshev's polynomials of its frame to each variable that assembly has none for."""
    bases = []
    for basis, region in zip(chosen_bases(program, options), program.regions):
        families = list(basis.families)
        for i, own in enumerate(families):
            if own is POWERS and i not in region.directions:
                families[i] = chebyshev(-1, 1)
        bases.append(Basis(tuple(families)))
    return tuple(bases)


def _up_to(degree: int, program: Program) -> Program:
    """Drop the constraints that need moments past a degree. All the tests of an order fit it."""

    def fits(form: Form) -> bool:
        return all(p.degree <= degree for p in form.values())

    equalities = tuple(filter(fits, program.equalities))
    inequalities = [g for g in program.inequalities if all(map(fits, itertools.chain(*g)))]
    return replace(program, equalities=equalities, inequalities=tuple(inequalities))


def _farthest_from(centres: Sequence[Floats], program: Program) -> Program:
    """Make a program maximise the integral of each measure's squared distance from a centre."""
    objective = {}
    for owner, centre in enumerate(centres):
        if program.regions[owner].directions:  # Such a measure has no moments of degree 2 in x.
            continue
        coordinates = [Polynomial.monomial((i,)) for i in range(len(centre))]
        offsets = [u - Polynomial.constant(rational(c)) for u, c in zip(coordinates, centre)]
        objective[owner] = -Polynomial.sum(offset**2 for offset in offsets)
    return replace(program, objective=objective, observed=())


def _holding(tables: Sequence[MomentTable], frame: Frame) -> Frame:
    """Return the frame that reaches two standard deviations from the mean of a sum of measures.

    The tables hold their moments in another ``frame``. A variable that they show to be constant
    keeps its scale, since a variance of zero says nothing of it.
    """
    mass = sum(table[()] for table in tables)
    if not mass > LEAST_VARIANCE:
        return frame
    coordinates = range(len(frame.free))
    mean = np.nan_to_num([sum(table[(i,)] for table in tables) / mass for i in coordinates])
    squares = np.array([sum(table[(i, i)] for table in tables) / mass for i in coordinates])
    mean = mean.clip(-FARTHEST, FARTHEST)
    variance = squares - mean**2
    is_spread = variance > LEAST_VARIANCE * np.maximum(squares, 1.0)
    zoom = np.where(is_spread, 2 * np.sqrt(np.abs(variance)), 1.0)
    radius = frame.floats.scale.copy()
    radius[frame.free] *= np.clip(zoom, LEAST_ZOOM, MOST_ZOOM)
    return Frame.around(frame.user_points(mean), radius)
