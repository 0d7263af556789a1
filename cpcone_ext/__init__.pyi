from .classification import classify
from .constraints import Approximation, add_copositive_constraint, add_cp_constraint
from .copositivity import check_copositive
from .factorization import factorize
from .inquiry import Verdict
from .margins import margin
from .matrix import SymmetricMatrix
from .paper.formulation import identifying_vector, index_set, nonnegative_sphere
from .paper.relaxations import Relaxation, Solution, relaxation
from .proofs.certificate import Certificate, load_certificate
from .readers.load import load_matrix
from .results import Classification, Copositivity, CopositivityStatus, Factorization, Margin
