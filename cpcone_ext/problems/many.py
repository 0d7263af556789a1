"""Classify many matrices as one batch of polymoment's runner."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import polymoment as pm
from cpcone_ext.matrices.load import load_matrix
from cpcone_ext.matrices.matrix import SymmetricMatrix, as_matrix
from cpcone_ext.problems import records
from cpcone_ext.problems.certificate import read_certificate
from cpcone_ext.problems.classification import classify
from cpcone_ext.problems.results import Classification
from polymoment.extension import BatchItem, CertifiedTask, orthant, run_batch, with_defaults


def classify_many(
    matrices: Iterable[Any] | Mapping[Any, Any],
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    resume: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Iterator[BatchItem[Classification]]:
    """Classify matrices in parallel, and yield a :class:`BatchItem` as each one finishes.

    Parameters
    ----------
    matrices
        A list, a generator or a mapping. Each entry is a matrix, a path, or a function of no
        arguments that returns a matrix. Files are read here, so workers need no shared disk.
    executor
        Any ``concurrent.futures.Executor``, or a Dask ``Client``. It is left running.
    workers
        The number of processes, by default one per core. With an executor, the number of
        matrices that it is given at a time.
    resume
        A folder that keeps each result, so that the same call skips what is already done.
    options
        Those of :func:`classify`; ``time_limit`` applies to each matrix.
    """
    task = Classifying(options)
    return run_batch(task, matrices, executor=executor, workers=workers, resume=resume)


class Classifying(CertifiedTask[SymmetricMatrix, Classification]):
    """:func:`classify` as the task of a batch. A wrong option fails here, and so only once."""

    noun = "matrices"
    question = ("method", "tol", "form", "direction")

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(with_defaults(classify, options))
        # A call that ends at once checks all options but the two that it has to replace.
        trial: dict[str, Any] = self.options | {"direction": None, "time_limit": 0}
        classify([[-1]], **trial)
        pm.Settings(time_limit=self.options["time_limit"])

    def load(self, path: str | os.PathLike[str]) -> SymmetricMatrix:
        return load_matrix(path)

    def validate(self, value: object) -> SymmetricMatrix:
        return as_matrix(value)

    def solve(self, matrix: SymmetricMatrix) -> Classification:
        return classify(matrix, **self.options)

    def fingerprint(self, matrix: SymmetricMatrix) -> str:
        # The kind and the rounding count, since they choose the default tolerance.
        content = hashlib.sha256(f"{matrix.kind} {matrix.rounding:.3e} {len(matrix)}".encode())
        for row in orthant.exact_entries(matrix):
            line = " ".join(map(str, row))
            content.update(f"{line}\n".encode())
        return content.hexdigest()

    def is_decided(self, result: Classification) -> bool:
        return result.verdict != "undecided"

    def describe(self, result: Classification) -> dict[str, Any]:
        return records.to_record(result)

    def restore(
        self, record: dict[str, Any], matrix: SymmetricMatrix, certificate: str | None
    ) -> Classification:
        loaded = None
        if certificate is not None:
            loaded = read_certificate(certificate, asked=self.options["tol"] or 0.0)
        # Labels are no part of the fingerprint, so the kept ones may be another file's.
        return replace(records.read_classification(record, loaded), labels=matrix.labels)
