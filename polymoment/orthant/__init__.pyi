from .conditions import offer_elementary_witnesses
from .factors.columns import within_bound
from .finishing import finish_factor, finish_witness, moved_factor
from .ledger import MatrixLedger, Verdict
from .matrix import (
    MAX_PRINTING_ERROR,
    TOLERANCE,
    PartialMatrix,
    SymmetricMatrix,
    default_tolerance,
    exact_entries,
)
from .proofs import Finding, MatrixProof, dump_proof, load_proof, proof_fault
from .questions.atoms import Shortening
from .questions.completion import Completed, CompletionSearch
from .questions.location import Location
from .questions.margin import MarginBracket
from .questions.nonnegativity import FormSign, decide_nonnegativity
from .questions.projection import DistanceBracket
from .schedule import pursue
from .strategies import STRATEGIES, Strategy
from .witnesses.identities import DualWitness, witness_from_dual
from .witnesses.witness import Witness

__all__ = [
    "MAX_PRINTING_ERROR",
    "STRATEGIES",
    "TOLERANCE",
    "Completed",
    "CompletionSearch",
    "DistanceBracket",
    "DualWitness",
    "Finding",
    "FormSign",
    "Location",
    "MarginBracket",
    "MatrixLedger",
    "MatrixProof",
    "PartialMatrix",
    "Shortening",
    "Strategy",
    "SymmetricMatrix",
    "Verdict",
    "Witness",
    "decide_nonnegativity",
    "default_tolerance",
    "dump_proof",
    "exact_entries",
    "finish_factor",
    "finish_witness",
    "load_proof",
    "moved_factor",
    "offer_elementary_witnesses",
    "proof_fault",
    "pursue",
    "within_bound",
    "witness_from_dual",
]
