from .matrices.load import load_matrix
from .matrices.matrix import SymmetricMatrix
from .paper.formulation import identifying_vector, index_set, nonnegative_sphere
from .paper.relaxations import Relaxation, Solution, relaxation
from .problems.certificate import Certificate, load_certificate
from .problems.classification import classify
from .problems.completion import complete
from .problems.constraints import Approximation, add_copositive_constraint, add_cp_constraint
from .problems.copositivity import check_copositive
from .problems.factorization import factorize
from .problems.many import BatchItem, classify_many
from .problems.margins import margin
from .problems.plots import plot_factor
from .problems.projection import nearest
from .problems.results import (
    Classification,
    Completion,
    Copositivity,
    CopositivityStatus,
    Factorization,
    Margin,
    Projection,
    Verdict,
)

__all__ = [
    "Approximation",
    "BatchItem",
    "Certificate",
    "Classification",
    "Completion",
    "Copositivity",
    "CopositivityStatus",
    "Factorization",
    "Margin",
    "Projection",
    "Relaxation",
    "Solution",
    "SymmetricMatrix",
    "Verdict",
    "add_copositive_constraint",
    "add_cp_constraint",
    "check_copositive",
    "classify",
    "classify_many",
    "complete",
    "factorize",
    "identifying_vector",
    "index_set",
    "load_certificate",
    "load_matrix",
    "margin",
    "nearest",
    "nonnegative_sphere",
    "plot_factor",
    "relaxation",
]
