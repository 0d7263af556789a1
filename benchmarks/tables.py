"""The sections of the report. Each yields the rows of a table, its header first."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from benchmarks import literal, ours, peers
from benchmarks.isolation import Measurement, Task, measure

Rows = Iterator[list[str]]

#: A peer's bound must agree to this, relative to ours, for its time to count.
AGREEMENT = 1e-4
#: The sizes of the instances that pay for imports and compilation.
SMALL_QUARTIC, SMALL_CHAIN, SMALL_MATRIX = 3, 20, 20
#: Our own runs, and the literal formulation, are given this many seconds.
PATIENCE = 1800.0


def _cost(m: Measurement) -> list[str]:
    return [m.failure, ""] if m.failure else [f"{m.seconds:.3g}", f"{m.mebibytes:.0f}"]


def _ratio(top: float, bottom: float) -> str:
    return "" if top != top or bottom != bottom else f"{top / bottom:.3g}"


def quartics(arguments: Namespace) -> Rows:
    """Dense random quartic on the unit ball, order 2"""
    yield ["Variables", "Tool", "Seconds", "MiB", "Time / ours", "Bound - ours"]
    entrants: dict[str, dict[str, Task]] = {
        name: {f"{name} ({s})": partial(peers.toolkit, name, s) for s in solvers}
        for name, (_, solvers) in peers.TOOLKITS.items()
    }
    entrants["QICS"] = {"QICS, bare SDP": peers.bare_qics}
    for name in ("Clarabel", "SCS"):
        entrants[name] = {f"{name}, bare SDP": partial(peers.bare_cvxpy, name.upper())}
    failures: dict[str, Measurement] = {}
    for n in arguments.variables:
        own = measure(ours.quartic, n, SMALL_QUARTIC, PATIENCE)
        yield [str(n), "**polymoment**", *_cost(own), "1", ""]
        if own.failure:
            continue
        floor = measure(ours.cholesky, own.found["unknowns"], 10, PATIENCE)
        count, bound = own.found["iterations"] + 1, own.found["bound"]
        parts = {
            "building": own.found["build"],
            f"{count} Cholesky factorizations": count * floor.seconds,
        }
        for name, seconds in parts.items():
            yield ["", f"{name} alone", f"{seconds:.3g}", "", _ratio(seconds, own.seconds), ""]
        for settings in entrants.values():
            runs = {}
            for label, task in settings.items():
                # What has hit a limit at one size is not tried at a larger one.
                runs[label] = failures.get(label) or measure(
                    task, n, SMALL_QUARTIC, arguments.timeout
                )
                if runs[label].failure.startswith("over"):
                    failures[label] = runs[label]
            gaps = {label: m.found["bound"] - bound for label, m in runs.items() if m.found}
            agreeing = [label for label, gap in gaps.items() if abs(gap) <= AGREEMENT * abs(bound)]
            best = min(agreeing or gaps or runs, key=lambda label: runs[label].seconds)
            for label in runs if arguments.all_settings else [best]:
                gap = f"{gaps[label]:.0e}" if label in gaps else ""
                yield [
                    "",
                    label,
                    *_cost(runs[label]),
                    _ratio(runs[label].seconds, own.seconds),
                    gap,
                ]


def rosenbrock(arguments: Namespace) -> Rows:
    """Chained Rosenbrock on a box, to its minimizer"""
    yield ["Variables", "Seconds", "MiB", "Status", "Error of the minimizer"]
    runs = []
    for n in (100, 1000):
        runs.append(m := measure(ours.rosenbrock, n, SMALL_CHAIN, PATIENCE))
        yield [str(n), *_cost(m), m.found.get("status", ""), f"{m.found.get('error', 0):.0e}"]
    small, large = runs
    yield [
        "Ratio",
        _ratio(large.seconds, small.seconds),
        _ratio(large.mebibytes, small.mebibytes),
        "",
        "",
    ]


def paper(arguments: Namespace) -> Rows:
    """Example 5.3 at order 3, (P3^k)"""
    yield ["Formulation", "Seconds", "MiB", "Time / ours", "lambda"]
    own = measure(ours.example_5_3, 3, 1, PATIENCE)
    for name, m in [
        ("**cpcone_ext**", own),
        ("literal", measure(literal.example_5_3, 3, 1, PATIENCE)),
    ]:
        value = f"{m.found['lambda']:.7f}" if m.found else ""
        yield [name, *_cost(m), _ratio(m.seconds, own.seconds), value]


def cone(arguments: Namespace) -> Rows:
    """Dense random interior matrices, to a verdict with a factor"""
    yield ["Order", "Seconds", "MiB", "Time / eigh", "Verdict"]
    for n in (100, 300, 1000):
        own, unit = (
            measure(task, n, SMALL_MATRIX, PATIENCE) for task in (ours.classify, ours.eigh)
        )
        yield [str(n), *_cost(own), _ratio(own.seconds, unit.seconds), own.found.get("verdict", "")]


def cases(arguments: Namespace) -> Rows:
    """Matrices with a known verdict, from --cases"""
    yield ["Matrices", "Right", "Median seconds", "Slowest", "Total"]
    m = measure(ours.cases, arguments.cases, None, PATIENCE)
    cells = [
        f"{m.found[key]:.3g}" if m.found else "" for key in ("count", "right", "median", "slowest")
    ]
    yield [*cells, _cost(m)[0]]


SECTIONS = {section.__name__: section for section in (quartics, rosenbrock, paper, cone, cases)}
