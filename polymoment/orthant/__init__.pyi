from .matrix import (
    MAX_PRINTING_ERROR,
    TOLERANCE,
    PartialMatrix,
    SymmetricMatrix,
    default_tolerance,
    exact_entries,
)
from .proofs import MatrixProof, dump_proof, load_proof, proof_fault

__all__ = [
    "MAX_PRINTING_ERROR",
    "TOLERANCE",
    "MatrixProof",
    "PartialMatrix",
    "SymmetricMatrix",
    "default_tolerance",
    "dump_proof",
    "exact_entries",
    "load_proof",
    "proof_fault",
]
