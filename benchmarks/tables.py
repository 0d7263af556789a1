"""The sections of the report. Each yields the rows of a table, its header first."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from benchmarks import literal, ours, peers, programs
from benchmarks.isolation import Measurement, Task, measure

Rows = Iterator[list[str]]

#: A peer's bound must agree to this, relative to ours, for its time to count.
AGREEMENT = 1e-4
#: The sizes of the instances that pay for imports and compilation.
SMALL_QUARTIC, SMALL_CHAIN, SMALL_MATRIX = 3, 20, 20
#: Our own runs, and the literal formulation, are given this many seconds.
PATIENCE = 1800.0


def _figure(value: float) -> str:
    return "" if math.isnan(value) else f"{float(f'{value:.3g}'):g}"


def _cost(m: Measurement) -> list[str]:
    return [m.failure or _figure(m.seconds), _figure(m.mebibytes)]


def _ratio(top: float, bottom: float) -> str:
    return _figure(top / bottom)


def quartics(arguments: Namespace) -> Rows:
    """Dense random quartic on the unit ball, order 2"""
    yield ["Variables", "Tool", "Seconds", "MiB", "Time / ours", "Bound - ours"]
    entrants: list[dict[str, Task]] = [
        {f"{name} ({s})": partial(peers.toolkit, name, s) for s in solvers}
        for name, (_, solvers) in peers.TOOLKITS.items()
    ]
    entrants += [{"QICS, bare SDP": peers.bare_qics}, {"Clarabel, bare SDP": peers.bare_clarabel}]
    past_limit: set[str] = set()
    for n in arguments.variables:
        own = measure(partial(ours.quartic, None), n, SMALL_QUARTIC, PATIENCE)
        yield [str(n), "**polymoment**", *_cost(own), "1", ""]
        if own.failure:
            continue
        for label, m in _our_parts(n, own):
            yield _beside(label, m, own)
        for settings in entrants:
            untried = [label for label in settings if label not in past_limit]
            runs = {s: measure(settings[s], n, SMALL_QUARTIC, arguments.timeout) for s in untried}
            past_limit.update(s for s, m in runs.items() if m.failure.startswith("over"))
            ranking = sorted(runs, key=lambda label: _merit(runs[label], own))
            for label in ranking if arguments.all_settings else ranking[:1]:
                yield _beside(label, runs[label], own)


def _our_parts(n: int, own: Measurement) -> Iterator[tuple[str, Measurement]]:
    yield "its building alone", Measurement(own.found["build"])
    alone = measure(partial(ours.quartic, "cvxopt"), n, SMALL_QUARTIC, PATIENCE)
    yield 'polymoment, `solver="cvxopt"`', alone
    if alone.found:
        count = alone.found["iterations"] + 1
        one = measure(ours.cholesky, alone.found["unknowns"], SMALL_MATRIX, PATIENCE)
        yield f"its {count} Cholesky factorizations alone", Measurement(count * one.seconds)


def _merit(m: Measurement, own: Measurement) -> tuple[bool, bool, float]:
    """Rank by a bound that agrees with ours, then by any bound, then by time."""
    agrees = math.isclose(m.found.get("bound", math.nan), own.found["bound"], rel_tol=AGREEMENT)
    return not agrees, bool(m.failure), m.seconds


def _beside(label: str, m: Measurement, own: Measurement) -> list[str]:
    gap = f"{m.found['bound'] - own.found['bound']:.0e}" if m.found else ""
    return ["", label, *_cost(m), _ratio(m.seconds, own.seconds), gap]


def sos(arguments: Namespace) -> Rows:
    """Sum-of-squares programs beside SumOfSquares"""
    yield ["Program", "Tool", "Seconds", "MiB", "Time / ours", "Bound - ours"]
    for instance in programs.INSTANCES:
        own = measure(programs.ours, instance, programs.WARM_UP, PATIENCE)
        name = f"`{instance.program.__name__}`, order {instance.order}"
        yield [name, "**polymoment**", *_cost(own), "1", ""]
        if own.failure:
            continue
        for solver in ("cvxopt", "qics"):
            task = partial(programs.peer, solver)
            m = measure(task, instance, programs.WARM_UP, arguments.timeout)
            yield _beside(f"SumOfSquares ({solver})", m, own)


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


SECTIONS = {
    section.__name__: section for section in (quartics, sos, rosenbrock, paper, cone, cases)
}
