"""(P2^k) and (P3^k) in the paper's notation, as text and as LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import sympy

from cpcone_ext.paper.formulation import Vector

#: Unless everything is wanted, a list shows this many items.
SHOWN = 30
#: Fractions with a larger denominator are shown as decimals.
SHOWN_DENOMINATOR = 10**6


def _number(value: Fraction) -> Any:
    return sympy.Rational(value) if value.denominator <= SHOWN_DENOMINATOR else float(value)


def _definitions(
    a: list[Fraction],
    c: list[Fraction],
    p: Sequence[Vector],
    show: Callable[[Any], str],
    full: bool,
) -> list[str]:
    def cut(items: Sequence[Any], write: Callable[[Any], str]) -> list[str]:
        shown = items if full else items[:SHOWN]
        return [*map(write, shown), *[show(sympy.Symbol("..."))] * (len(shown) < len(items))]

    def definition(numbered: tuple[int, Vector]) -> str:
        terms = (_number(v) * sympy.Symbol(f"e_{k + 1}") for k, v in sorted(numbered[1].items()))
        total = " + ".join(map(show, terms)).replace("+ -", "- ")
        return f"{show(sympy.Symbol(f'p_{numbered[0]}'))} = {total}"

    vectors = [", ".join(cut(v, lambda entry: show(_number(entry)))) for v in (a, c)]
    p_0 = show(sympy.Symbol("c") / _number(sum((v * v for v in c), Fraction(0))))
    basis = [f"p_0 = {p_0}", *cut(list(enumerate(p, start=1)), definition)] if p else []
    return [f"a = ({vectors[0]})", f"c = ({vectors[1]})", *basis]


def text(
    name: str, k: int, a: list[Fraction], c: list[Fraction], p: Sequence[Vector], full: bool
) -> str:
    """Write the problem and its data as text."""
    lines = ["max   lambda", f"s.t.  a - lambda c = y|_A,  y in Gamma_{k}(h, g)"]
    if name == "P3":
        lines = [
            "min   <p_0, z>",
            f"s.t.  <p_i, z> = p_i' a,  i = 1, ..., {len(p)}",
            f"      z = y|_A,  y in Gamma_{k}(h, g)",
        ]
    data = _definitions(a, c, p if name == "P3" else [], str, full)
    return "\n  ".join([f"({name}^{k})", *lines]) + "\n" + "\n  ".join(["where", *data])


def latex(
    name: str, k: int, a: list[Fraction], c: list[Fraction], p: Sequence[Vector], full: bool
) -> str:
    """Write the same in LaTeX."""
    cone = rf"y|_{{\mathcal{{A}}}},\; y \in \Gamma_{{{k}}}(h, g)"
    problem = rf"\max & \lambda \\ \text{{s.t.}} & a - \lambda c = {cone}"
    if name == "P3":
        problem = (
            rf"\min & \langle p_0, z \rangle \\ \text{{s.t.}} & \langle p_i, z \rangle = p_i^T a,\;"
            rf" i = 1, \ldots, {len(p)} \\ & z = {cone}"
        )
    head = rf"(P_{name[1]}^{{{k}}}): \left\{{ \begin{{array}}{{ll}} {problem} \end{{array}} \right."
    return r" \\ ".join([head, *_definitions(a, c, p if name == "P3" else [], sympy.latex, full)])
