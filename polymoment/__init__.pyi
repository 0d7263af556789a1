from .algebra.sets import PSD, SemialgebraicSet
from .certificates.squares import negative_direction, weighted_squares
from .errors import (
    CertificateError,
    InputError,
    PolymomentError,
    SolverUnavailableError,
    TooLargeError,
)
from .measures.rank import Flatness, GapRank, RelativeRank, flat_order
from .notebook import table_html
from .plots import plot_atoms, plot_axes, plot_bounds, plot_singular_values
from .problems.atomic import AtomicMeasure
from .problems.certificate import Certificate
from .problems.existence import find_measure
from .problems.generalised import MomentProblem
from .problems.inspection import LabelledMatrix
from .problems.modelling import Measure
from .problems.nearest import nearest_measure
from .problems.optimization import maximize, minimize, relaxation
from .problems.plugin import PicosMoments, add_measure, add_moment_constraint, add_nonnegativity
from .problems.relaxations import Relaxation, Size
from .problems.results import (
    MeasureResult,
    MeasureStatus,
    MomentResult,
    NearestResult,
    OptimizationResult,
    Status,
)
from .problems.sequences import MomentSequence, SymbolicMoments
from .problems.solution import FeasiblePoint, Solution
from .problems.sos import SOSMoments, from_sos
from .problems.terms import EqualityTerm, SquaresTerm
from .reporting import Step, progress
from .settings import Settings
from .solvers.outcome import SolverStatus
from .solvers.registry import available_solvers
from .solvers.threads import single_thread

__all__ = [
    "PSD",
    "AtomicMeasure",
    "Certificate",
    "CertificateError",
    "EqualityTerm",
    "FeasiblePoint",
    "Flatness",
    "GapRank",
    "InputError",
    "LabelledMatrix",
    "Measure",
    "MeasureResult",
    "MeasureStatus",
    "MomentProblem",
    "MomentResult",
    "MomentSequence",
    "NearestResult",
    "OptimizationResult",
    "PicosMoments",
    "PolymomentError",
    "RelativeRank",
    "Relaxation",
    "SOSMoments",
    "SemialgebraicSet",
    "Settings",
    "Size",
    "Solution",
    "SolverStatus",
    "SolverUnavailableError",
    "SquaresTerm",
    "Status",
    "Step",
    "SymbolicMoments",
    "TooLargeError",
    "add_measure",
    "add_moment_constraint",
    "add_nonnegativity",
    "available_solvers",
    "find_measure",
    "flat_order",
    "from_sos",
    "maximize",
    "minimize",
    "nearest_measure",
    "negative_direction",
    "plot_atoms",
    "plot_axes",
    "plot_bounds",
    "plot_singular_values",
    "progress",
    "relaxation",
    "single_thread",
    "table_html",
    "weighted_squares",
]
