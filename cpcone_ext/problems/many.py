"""Classify many matrices."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import polymoment as pm
from cpcone_ext.matrices.load import load_matrix
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import records
from cpcone_ext.problems.certificate import read_certificate
from cpcone_ext.problems.classification import classify
from cpcone_ext.problems.results import Classification
from polymoment.extension import BatchItem, Task, run_batch, with_defaults
from polymoment.orthant.matrix import SymmetricMatrix, exact_entries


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
    task = Classifying(_checked(options))
    return run_batch(task, matrices, executor=executor, workers=workers, resume=resume)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """Fill in the defaults, and let a wrong option fail once instead of for every matrix."""
    complete = with_defaults(classify, options)
    trial: dict[str, Any] = complete | {"direction": None, "time_limit": 0}
    classify([[-1]], **trial)
    pm.Settings(time_limit=complete["time_limit"])
    return complete


class Classifying(Task[SymmetricMatrix, Classification]):
    """:func:`classify` as the task of a batch."""

    noun = "matrices"
    question = ("method", "tol", "form", "direction")

    def read(self, source: Any) -> SymmetricMatrix:
        if isinstance(source, str | os.PathLike):
            return load_matrix(source)
        return as_matrix(source() if callable(source) and not hasattr(source, "shape") else source)

    def solve(self, matrix: SymmetricMatrix) -> Classification:
        return classify(matrix, **self.options)

    def fingerprint(self, matrix: SymmetricMatrix) -> str:
        content = hashlib.sha256(f"{matrix.kind} {matrix.rounding:.3e} {len(matrix)}".encode())
        for row in exact_entries(matrix):
            content.update(f"{' '.join(map(str, row))}\n".encode())
        return content.hexdigest()

    def is_decided(self, result: Classification) -> bool:
        return result.verdict != "undecided"

    def to_record(self, result: Classification) -> dict[str, Any]:
        certificate = result.certificate and json.loads(result.certificate.to_json())
        return records.to_record(result) | {"certificate": certificate}

    def from_record(self, record: dict[str, Any], matrix: SymmetricMatrix) -> Classification:
        saved = record["certificate"]
        certificate = saved and read_certificate(json.dumps(saved), self.options["tol"] or 0.0)
        return replace(records.read_classification(record, certificate), labels=matrix.labels)
