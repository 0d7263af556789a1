"""What each command does. Every function returns its exit code."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import cpcone_ext as cp
import polymoment as pm
from cpcone_ext.cli import reports
from cpcone_ext.cli.parser import PROGRAM
from cpcone_ext.matrices.load import load_matrix, load_partial
from cpcone_ext.problems.records import to_record
from cpcone_ext.problems.results import Result
from polymoment.algebra.arrays import Floats, Ints
from polymoment.extension import (
    Exit,
    certificate_paths,
    csv_text,
    for_latex,
    for_terminal,
    given_options,
    lower_text,
    overall_exit,
    protect_files,
    save_certificate,
    save_matrix,
    terminal_progress,
    upper_text,
    warn,
    write_atomically,
)
from polymoment.judge.orthant.statements import PARTIAL_CLAIMS

#: The options, besides the limits, that go to the library under their own names.
PASSED_ON = ("method", "form", "columns", "order", "formulation")
CSV_COLUMNS = ("file", "verdict", "is_cp", "exact", "argument", "residual", "reason")

Item = cp.BatchItem[cp.Classification]


def check(arguments: Namespace) -> int:
    """Classify one file and show the evidence, or several and show a line for each."""
    files = list(dict.fromkeys(arguments.files))
    if len(files) > 1 and (arguments.output or arguments.direction == "ones"):
        raise pm.InputError("--output and --direction ones take a single FILE")
    targets = certificate_paths(arguments.certificate, files)
    protect_files([*files, arguments.direction], [*targets.values(), arguments.output])
    if arguments.csv:
        print(csv_text([CSV_COLUMNS]), end="")
    matrix = _load(arguments, files[0]) if len(files) == 1 else None
    codes = set()
    for item in _classified(arguments, files, matrix):
        try:
            _show_item(arguments, item, matrix)
        finally:  # A closed pipe must not cost the files.
            if result := item.result:
                save_certificate(PROGRAM, targets.get(item.key), result.certificate)
                evidence = result.witness if result.factor is None else result.factor
                _save_evidence(arguments.output, evidence, result)
        if item.result is None:
            codes.add(Exit.ERROR)
        else:
            codes.add(Exit.UNDECIDED if item.result.verdict == "undecided" else Exit.ANSWERED)
    return overall_exit(codes)


def _classified(
    arguments: Namespace, files: list[str], matrix: cp.SymmetricMatrix | None
) -> Iterator[Item]:
    options = _options(arguments, matrix)
    if matrix is not None and not arguments.resume:
        with terminal_progress():
            result = cp.classify(matrix, **options)
        yield cp.BatchItem(files[0], result)
        return
    sources = {name: matrix or partial(_load, arguments, name) for name in files}
    yield from cp.classify_many(
        sources, workers=arguments.workers, resume=arguments.resume, **options
    )


def _show_item(arguments: Namespace, item: Item, matrix: cp.SymmetricMatrix | None) -> None:
    record = {"file": item.key} | ({"error": item.error} if item.error else {})
    if item.error:
        warn(PROGRAM, item.error, item.key)
    if arguments.json:
        print(json.dumps(to_record(item.result, **record)))
    elif arguments.csv:
        cells = {"file": item.key, "verdict": "error", "reason": item.error}
        row = [getattr(item.result, name, cells.get(name)) for name in CSV_COLUMNS]
        print(csv_text([row]), end="")
    elif item.result and matrix is not None:
        print(*reports.classification(item.result, matrix.values, arguments.full), sep="\n")
    elif item.result:
        print(f"{for_terminal(item.key)}: {reports.headline(item.result)}")
    sys.stdout.flush()


def verify(arguments: Namespace) -> int:
    """Check a certificate."""
    certificate = cp.load_certificate(arguments.certificate)
    read = load_partial if certificate.claim in PARTIAL_CLAIMS else load_matrix
    matrix = arguments.file and _load(arguments, arguments.file, read)
    claim, order = certificate.claim, len(certificate.matrix)
    direction = _direction(arguments, order)
    fault = certificate.fault(
        matrix, tol=arguments.tol, direction=direction, effort=arguments.effort
    )
    if arguments.json:
        fields: dict[str, Any] = {
            "valid": not fault,
            "fault": fault,
            "claim": claim,
            "order": order,
        }
        fields |= {"exact": certificate.is_exact, "tolerance": certificate.tolerance}
        if certificate.bounds:
            lower, upper = certificate.bounds
            fields["bounds"] = [
                lower_text(lower, reports.DIGITS),
                upper_text(upper, reports.DIGITS),
            ]
        print(json.dumps(to_record(None, file=arguments.certificate, **fields)))
    elif fault:
        print(f"invalid: {fault}")
    else:
        print(reports.validity(certificate))
    return Exit.INVALID if fault else Exit.ANSWERED


def margin(arguments: Namespace) -> int:
    """Bracket the margin."""
    result = _solved(cp.margin, reports.margin, arguments)
    return Exit.ANSWERED if result.closed else Exit.UNDECIDED


def factorize(arguments: Namespace) -> int:
    """Find a factor. That there is provably none is an answer too."""
    result = _solved(cp.factorize, reports.factorization, arguments)
    verdict, wanted = result.classification.verdict, arguments.columns
    none_exists = (
        verdict == "outside"
        or (verdict == "boundary" and arguments.form not in (None, "standard"))
        or (wanted is not None and wanted < result.cp_rank_lower)
    )
    return Exit.ANSWERED if result.factor is not None or none_exists else Exit.UNDECIDED


def copositive(arguments: Namespace) -> int:
    """Decide copositivity."""
    result = _solved(cp.check_copositive, reports.copositivity, arguments)
    return Exit.UNDECIDED if result.is_copositive is None else Exit.ANSWERED


def complete(arguments: Namespace) -> int:
    """Fill in the unknown entries."""
    result = _solved(cp.complete, reports.completion, arguments, "matrix", load_partial)
    return Exit.UNDECIDED if result.is_cp is None else Exit.ANSWERED


def nearest(arguments: Namespace) -> int:
    """Project onto the cone."""
    result = _solved(cp.nearest, reports.projection, arguments, "matrix")
    return Exit.ANSWERED if result.closed else Exit.UNDECIDED


def inspect(arguments: Namespace) -> int:
    """Write the relaxation."""
    protect_files([arguments.file, arguments.direction], [arguments.output])
    matrix = _load(arguments, arguments.file)
    relaxation = cp.relaxation(matrix, **_options(arguments, matrix))
    labels = list(enumerate(matrix.labels or (), start=1))
    if arguments.format == "sdpa":
        text = relaxation.to_sdpa()
    elif arguments.format == "latex":
        key = r",\; ".join(f"x_{{{i}}}: {for_latex(label)}" for i, label in labels)
        text = "".join(
            f"\\[ {part} \\]\n" for part in (key, relaxation.latex(arguments.full)) if part
        )
    else:
        key = "".join(f"x{i}: {for_terminal(label)}\n" for i, label in labels)
        text = f"{key}{relaxation.text(arguments.full)}\n"
    if arguments.output:
        write_atomically(arguments.output, text)
    else:
        sys.stdout.write(text)
    return Exit.ANSWERED


def _solved(
    call: Any, report: Any, arguments: Namespace, output: str = "factor", read: Any = load_matrix
) -> Any:
    """Read the file, make the call, print its result and write the files asked for."""
    given = vars(arguments).get
    protect_files([arguments.file, given("direction")], [given("output"), given("certificate")])
    matrix = _load(arguments, arguments.file, read)
    with terminal_progress():
        result = call(matrix, **_options(arguments, matrix))
    try:
        if arguments.json:
            print(json.dumps(to_record(result, file=arguments.file)))
        else:
            print(*report(result, arguments.full), sep="\n")
    finally:  # A closed pipe must not cost the files.
        if given("certificate"):
            save_certificate(PROGRAM, arguments.certificate, result.certificate)
        if given("output"):
            _save_evidence(arguments.output, getattr(result, output), result, output)
    return result


def _load(arguments: Namespace, file: str, read: Any = load_matrix) -> Any:
    names = ("variable", "decimal", "encoding", "labels")
    return read(file, **{name: getattr(arguments, name) for name in names})


def _options(arguments: Namespace, matrix: cp.SymmetricMatrix | None) -> dict[str, Any]:
    options = given_options(arguments, PASSED_ON)
    if vars(arguments).get("direction") is not None:
        options["direction"] = _direction(arguments, None if matrix is None else len(matrix.values))
    return options


def _direction(arguments: Namespace, order: int | None) -> cp.SymmetricMatrix | Ints | None:
    """Read ``--direction``, for a matrix of the given order if there is a single one."""
    if arguments.direction is None:
        return None
    if arguments.direction == "ones" and order is not None:
        return np.ones((order, order), dtype=int)
    return load_matrix(arguments.direction, decimal=arguments.decimal, encoding=arguments.encoding)


def _save_evidence(
    path: str | None, array: Floats | None, result: Result, noun: str = "factor"
) -> None:
    if path and array is not None:
        save_matrix(path, array, result.labels)
    elif path:
        warn(PROGRAM, f"{path} is not written: there is no {noun}")
