"""What each command of ``polymoment`` does. Every function returns its exit code."""

from __future__ import annotations

import math
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import partial

import polymoment as pm
from polymoment.algebra.polynomial import entries, half_degree
from polymoment.batches.many import Solving
from polymoment.batches.records import Solved, to_record
from polymoment.batches.task import Record
from polymoment.cli import reports
from polymoment.cli.batch import BatchCommand
from polymoment.cli.options import given_options
from polymoment.cli.outputs import protect_files, show_verification
from polymoment.cli.parser import PROGRAM
from polymoment.cli.running import Exit, warn
from polymoment.escaping import for_terminal
from polymoment.files.records import plain
from polymoment.files.writing import write_atomically

#: The options, besides the limits, that go to the library under their own names.
PASSED_ON = ("sparsity", "products", "order")
#: ``inspect`` lists the rows of all matrices, and refuses more than these.
MAX_ROWS = 2_000_000
#: With ``--full`` it writes every entry, and refuses more than these.
MAX_ENTRIES = 100_000


def solve(arguments: Namespace) -> Exit:
    """Solve one file and show the evidence, or several and show a line for each."""
    return _Solve(arguments).run()


class _Solve(BatchCommand[pm.Problem, Solved]):
    """The command ``solve``."""

    program = PROGRAM

    def load(self, file: str) -> pm.Problem:
        return _load(self.arguments, file)

    def task(self, single: pm.Problem | None) -> Solving:
        return Solving(given_options(self.arguments, PASSED_ON))

    def record(self, result: Solved | None, **extra: object) -> Record:
        return to_record(result, **extra)

    def headline(self, result: Solved) -> str:
        return reports.headline(result)

    def report(self, result: Solved, problem: pm.Problem) -> Iterable[str]:
        return reports.report(result, problem.sense, self.arguments.full)


def verify(arguments: Namespace) -> Exit:
    """Check a certificate, and with a file also that it is about that problem."""
    certificate = pm.load_certificate(arguments.certificate)
    subject = [] if arguments.file is None else [_load(arguments, arguments.file)]
    fault = certificate.fault(*subject, time_limit=arguments.time_limit)
    details = {
        "claim": certificate.claim,
        "lower": plain(certificate.lower),
        "upper": plain(certificate.upper),
    }
    statement = partial(reports.statement, certificate)
    return show_verification(arguments, fault, to_record(None), details, statement)


def inspect(arguments: Namespace) -> Exit:
    """Write a relaxation as text, LaTeX or SDPA."""
    protect_files([arguments.file], [arguments.output])
    problem = _load(arguments, arguments.file)
    relaxation = problem.relaxation(**given_options(arguments, PASSED_ON))
    text = _relaxation_text(relaxation, arguments.format, arguments.full)
    if problem.sense == "maximize" and not problem.measures:
        warn(PROGRAM, "the file maximises, so this relaxation minimises the objective's negative")
    if arguments.output:
        write_atomically(arguments.output, text)
    else:
        sys.stdout.write(text)
    return Exit.ANSWERED


def _relaxation_text(relaxation: pm.Relaxation, format: str, full: bool) -> str:
    if format == "sdpa":
        return relaxation.to_sdpa()
    _require_showable(relaxation, full)
    if format == "latex":
        return f"\\[ {relaxation.latex(full)} \\]\n"
    lines = relaxation.text(full).split("\n")
    return "".join(f"{for_terminal(line)}\n" for line in lines)


def _require_showable(relaxation: pm.Relaxation, full: bool) -> None:
    """Refuse a relaxation whose text would take too long to write."""
    sizes = list(_matrix_sizes(relaxation))
    refusal = "the relaxation is too large to show; lower the order"
    if full and sum(size**2 for size in sizes) > MAX_ENTRIES:
        raise pm.TooLargeError(f"{refusal}, or leave out --full")
    if sum(sizes) > MAX_ROWS:
        raise pm.TooLargeError(refusal)


def _matrix_sizes(relaxation: pm.Relaxation) -> Iterator[int]:
    """Yield the number of monomials that index each moment matrix and each localizing matrix."""
    for measure in relaxation.measures:
        region = measure.set.core.region
        shifts = [half_degree(entries(g)) for g in region.inequalities]
        for shift in (0, *shifts):
            yield math.comb(region.n + relaxation.order - shift, region.n)


def _load(arguments: Namespace, file: str) -> pm.Problem:
    return pm.load_problem(file, format=arguments.input_format, encoding=arguments.encoding)
