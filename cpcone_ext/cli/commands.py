"""What each command of ``cpcone`` does. Every function returns its exit code."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

import cpcone_ext as cp
import polymoment as pm
from cpcone_ext.cli import reports
from cpcone_ext.cli.parser import PROGRAM
from cpcone_ext.matrices.load import load_matrix, load_partial
from cpcone_ext.problems.many import Classifying
from cpcone_ext.problems.records import to_record
from cpcone_ext.problems.results import Result
from polymoment.extension import (
    BatchCommand,
    Exit,
    Floats,
    csv_text,
    given_options,
    lower_text,
    protect_files,
    save_certificate,
    save_matrix,
    show_verification,
    terminal_progress,
    upper_text,
    warn,
    write_atomically,
)

#: The options, besides the limits, that go to the library under their own names.
PASSED_ON = ("method", "form", "columns", "order", "formulation")
#: The fields of a classification that ``--csv`` prints after the file's name.
CSV_FIELDS = ("verdict", "is_cp", "exact", "argument", "residual", "reason")
#: The claims about a matrix that may have unknown entries.
CLAIMS_ON_COMPLETION = ("completable", "not_completable")

Answer = TypeVar("Answer", bound=Result)
Loaded = TypeVar("Loaded")


def check(arguments: Namespace) -> Exit:
    """Classify one file and show the evidence, or several and show a line for each."""
    command = _Check(arguments)
    if len(command.files) > 1 and (arguments.output or arguments.direction == "ones"):
        raise pm.InputError("--output and --direction ones take a single FILE")
    return command.run()


class _Check(BatchCommand[cp.SymmetricMatrix, cp.Classification]):
    """The command ``check``. It adds ``--csv``, ``--output`` and ``--direction`` to the loop."""

    program = PROGRAM

    def load(self, file: str) -> cp.SymmetricMatrix:
        return _load(load_matrix, self.arguments, file)

    def task(self, single: cp.SymmetricMatrix | None) -> Classifying:
        order = None if single is None else len(single)
        return Classifying(_options(self.arguments, order))

    def record(self, result: cp.Classification | None, **extra: object) -> dict[str, Any]:
        return to_record(result, **extra)

    def headline(self, result: cp.Classification) -> str:
        return reports.headline(result)

    def report(self, result: cp.Classification, problem: cp.SymmetricMatrix) -> Iterable[str]:
        return reports.classification(result, problem.values, self.arguments.full)

    def other_inputs(self) -> list[str | None]:
        return [self.arguments.direction]

    def other_outputs(self) -> list[str | None]:
        return [self.arguments.output]

    def begin(self) -> None:
        if self.arguments.csv:
            sys.stdout.write(csv_text([["file", *CSV_FIELDS]]))

    def show(
        self, item: cp.BatchItem[cp.Classification], single: cp.SymmetricMatrix | None
    ) -> None:
        if self.arguments.csv:
            sys.stdout.write(csv_text([_csv_row(item)]))
        else:
            super().show(item, single)

    def save(self, result: cp.Classification) -> None:
        evidence = result.witness if result.factor is None else result.factor
        _save_matrix(self.arguments.output, evidence, result.labels, "factor")


def _csv_row(item: cp.BatchItem[cp.Classification]) -> list[object]:
    if item.result is None:
        known = {"verdict": "error", "reason": item.error}
        return [item.key, *(known.get(name) for name in CSV_FIELDS)]
    return [item.key, *(getattr(item.result, name) for name in CSV_FIELDS)]


def verify(arguments: Namespace) -> Exit:
    """Check a certificate, and with a file also that it is about that matrix."""
    certificate = cp.load_certificate(arguments.certificate)
    order = len(certificate.matrix)
    A: object = None
    if arguments.file is not None:
        read = load_partial if certificate.claim in CLAIMS_ON_COMPLETION else load_matrix
        A = _load(read, arguments, arguments.file)
    direction = _direction(arguments, order)
    fault = certificate.fault(A, tol=arguments.tol, direction=direction, effort=arguments.effort)
    details: dict[str, object] = {
        "claim": certificate.claim,
        "order": order,
        "exact": certificate.is_exact,
        "tolerance": certificate.tolerance,
    }
    if arguments.json and certificate.bounds:
        lower, upper = certificate.bounds
        details["bounds"] = [lower_text(lower, reports.DIGITS), upper_text(upper, reports.DIGITS)]
    statement = partial(reports.statement, certificate)
    return show_verification(arguments, fault, to_record(None), details, statement)


def margin(arguments: Namespace) -> Exit:
    """Bracket the largest lambda for which A - lambda C is in the cone."""
    result = _answer(cp.margin, reports.margin, arguments, output="factor")
    return _exit_code(result.closed)


def factorize(arguments: Namespace) -> Exit:
    """Find a factor. That there is provably none is an answer too."""
    result = _answer(cp.factorize, reports.factorization, arguments, output="factor")
    verdict = result.classification.verdict
    form_needs_interior = arguments.form not in (None, "standard")
    too_few_columns = arguments.columns is not None and arguments.columns < result.cp_rank_lower
    none_exists = (
        verdict == "outside" or (verdict == "boundary" and form_needs_interior) or too_few_columns
    )
    return _exit_code(result.factor is not None or none_exists)


def copositive(arguments: Namespace) -> Exit:
    """Decide whether the matrix is copositive."""
    result = _answer(cp.check_copositive, reports.copositivity, arguments)
    return _exit_code(result.is_copositive is not None)


def complete(arguments: Namespace) -> Exit:
    """Fill in the unknown entries."""
    result = _answer(cp.complete, reports.completion, arguments, output="matrix", read=load_partial)
    return _exit_code(result.is_cp is not None)


def nearest(arguments: Namespace) -> Exit:
    """Project the matrix onto the cone."""
    result = _answer(cp.nearest, reports.projection, arguments, output="matrix")
    return _exit_code(result.closed)


def inspect(arguments: Namespace) -> Exit:
    """Write the paper's relaxation as text, LaTeX or SDPA."""
    protect_files([arguments.file, arguments.direction], [arguments.output])
    matrix = _load(load_matrix, arguments, arguments.file)
    relaxation = cp.relaxation(matrix, **_options(arguments, len(matrix)))
    if arguments.format == "sdpa":
        text = relaxation.to_sdpa()
    elif arguments.format == "latex":
        text = reports.relaxation_latex(relaxation, matrix.labels, arguments.full)
    else:
        text = reports.relaxation_text(relaxation, matrix.labels, arguments.full)
    if arguments.output:
        write_atomically(arguments.output, text)
    else:
        sys.stdout.write(text)
    return Exit.ANSWERED


def _exit_code(is_decided: bool) -> Exit:
    return Exit.ANSWERED if is_decided else Exit.UNDECIDED


def _answer(
    call: Callable[..., Answer],
    report: Callable[[Answer, bool], Iterable[str]],
    arguments: Namespace,
    output: str = "",
    read: Callable[..., Any] = load_matrix,
) -> Answer:
    """Read the file, make the call, print its result and write the files that are asked for.

    ``output`` names the field of the result that ``--output`` writes.
    """
    # Not every command has these three options.
    direction = getattr(arguments, "direction", None)
    output_path = getattr(arguments, "output", None)
    certificate_path = getattr(arguments, "certificate", None)
    protect_files([arguments.file, direction], [output_path, certificate_path])
    matrix = _load(read, arguments, arguments.file)
    order = len(matrix) if direction is not None else None
    with terminal_progress():
        result = call(matrix, **_options(arguments, order))
    try:
        if arguments.json:
            print(json.dumps(to_record(result, file=arguments.file)))
        else:
            print(*report(result, arguments.full), sep="\n")
    finally:  # A closed pipe must not cost the files.
        save_certificate(PROGRAM, certificate_path, getattr(result, "certificate", None))
        _save_matrix(output_path, getattr(result, output, None), result.labels, output)
    return result


def _load(read: Callable[..., Loaded], arguments: Namespace, file: str) -> Loaded:
    """Call ``load_matrix`` or ``load_partial`` with the options for reading files."""
    return read(
        file,
        variable=arguments.variable,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        labels=arguments.labels,
    )


def _options(arguments: Namespace, order: int | None) -> dict[str, Any]:
    """Return the keywords for the library's call, on matrices of that order if it is known."""
    options = given_options(arguments, PASSED_ON)
    direction = _direction(arguments, order)
    if direction is not None:
        options["direction"] = direction
    return options


def _direction(arguments: Namespace, order: int | None) -> object:
    """Read ``--direction``, which is a file or the word "ones"; None if it is not given."""
    given = getattr(arguments, "direction", None)
    if given is None:
        return None
    if given == "ones" and order is not None:
        return np.ones((order, order), dtype=int)
    return load_matrix(given, decimal=arguments.decimal, encoding=arguments.encoding)


def _save_matrix(
    path: str | None, array: Floats | None, labels: Sequence[str] | None, noun: str
) -> None:
    """Write a result's matrix if a path was given, or say that there is none."""
    if not path:
        return
    if array is None:
        warn(PROGRAM, f"{path} is not written: there is no {noun}")
    else:
        save_matrix(path, array, labels)
