from . import extension as extension
from .atoms.flatness import Flatness, flat_order
from .atoms.rank import GapRank, RelativeRank
from .batches.many import solve_many
from .batches.runner import BatchItem
from .errors import (
    CertificateError,
    InputError,
    InputWarning,
    PolymomentError,
    SolverUnavailableError,
    TooLargeError,
)
from .extension import negative_direction as negative_direction
from .extension import plot_axes as plot_axes
from .extension import single_thread as single_thread
from .extension import table_html as table_html
from .extension import weighted_squares as weighted_squares
from .model.atomic import AtomicMeasure
from .model.known import dirac, gaussian, lebesgue
from .model.relations import PSD
from .model.sequences import MomentSequence, SymbolicMoments
from .model.sets import SemialgebraicSet
from .model.signed import SignedMeasure
from .model.unknown_polynomials import nonnegative, unknown_polynomial
from .model.unknowns import Measure
from .plots import plot_atoms, plot_bounds, plot_christoffel, plot_singular_values
from .plugin.cones import PicosMoments, add_measure, add_moment_constraint, add_nonnegativity
from .plugin.pyomo_models import PyomoProblem, from_pyomo
from .plugin.sos import SOSMoments, from_sos
from .problems.existence import find_measure
from .problems.generalised import MomentProblem
from .problems.loaded import Problem, load_problem
from .problems.nearest import nearest_measure
from .problems.optimization import maximize, minimize, relaxation
from .problems.results import (
    MeasureResult,
    MeasureStatus,
    MomentResult,
    NearestResult,
    OptimizationResult,
    Status,
)
from .problems.roots import RootsResult, real_roots
from .problems.sos_programs import SOSProgram
from .problems.sos_result import SOSResult
from .problems.volumes import VolumeResult, volume
from .relaxations.certificate import Certificate, load_certificate
from .relaxations.dual import Dual
from .relaxations.labelled import LabelledMatrix
from .relaxations.relaxation import Relaxation, Size
from .relaxations.solution import FeasiblePoint, Solution
from .relaxations.terms import EqualityTerm, SquaresTerm
from .reporting import Step, progress
from .settings import Settings
from .solvers.outcome import SolverStatus
from .solvers.registry import available_solvers

__all__ = [
    "PSD",
    "AtomicMeasure",
    "BatchItem",
    "Certificate",
    "CertificateError",
    "Dual",
    "EqualityTerm",
    "FeasiblePoint",
    "Flatness",
    "GapRank",
    "InputError",
    "InputWarning",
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
    "Problem",
    "PyomoProblem",
    "RelativeRank",
    "Relaxation",
    "RootsResult",
    "SOSMoments",
    "SOSProgram",
    "SOSResult",
    "SemialgebraicSet",
    "Settings",
    "SignedMeasure",
    "Size",
    "Solution",
    "SolverStatus",
    "SolverUnavailableError",
    "SquaresTerm",
    "Status",
    "Step",
    "SymbolicMoments",
    "TooLargeError",
    "VolumeResult",
    "add_measure",
    "add_moment_constraint",
    "add_nonnegativity",
    "available_solvers",
    "dirac",
    "find_measure",
    "flat_order",
    "from_pyomo",
    "from_sos",
    "gaussian",
    "lebesgue",
    "load_certificate",
    "load_problem",
    "maximize",
    "minimize",
    "nearest_measure",
    "nonnegative",
    "plot_atoms",
    "plot_bounds",
    "plot_christoffel",
    "plot_singular_values",
    "progress",
    "real_roots",
    "relaxation",
    "solve_many",
    "unknown_polynomial",
    "volume",
]
