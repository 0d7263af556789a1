"""(P2^k) and (P3^k) in the paper's notation, as text and as LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy

from cpcone_ext.paper.formulation import Dense, Sparse
from polymoment.extension import rationals

#: Unless everything is wanted, a list shows this many items.
SHOWN = 30
#: Fractions with a larger denominator are shown as decimals.
SHOWN_DENOMINATOR = 10**6

#: Writes a sympy expression or a float: ``str`` or ``sympy.latex``.
Printer = Callable[[object], str]


class Display(NamedTuple):
    """The data of a relaxation of order k. The ``basis`` is that of (P3^k), and None for (P2^k)."""

    k: int
    a: Dense
    c: Dense
    basis: Sequence[Sparse] | None

    def text(self, full: bool) -> str:
        """Write the problem and its data as text."""
        cone = f"y|_A,  y in Gamma_{self.k}(h, g)"
        if self.basis is None:
            problem = [f"(P2^{self.k})", "max   lambda", f"s.t.  a - lambda c = {cone}"]
        else:
            problem = [
                f"(P3^{self.k})",
                "min   <p_0, z>",
                f"s.t.  <p_i, z> = p_i' a,  i = 1, ..., {len(self.basis)}",
                f"      z = {cone}",
            ]
        data = ["where", *self._definitions(str, full)]
        return "\n  ".join(problem) + "\n" + "\n  ".join(data)

    def latex(self, full: bool) -> str:
        """Write the same in LaTeX."""
        cone = rf"y|_{{\mathcal{{A}}}},\; y \in \Gamma_{{{self.k}}}(h, g)"
        if self.basis is None:
            name = rf"(P_2^{{{self.k}}})"
            rows = [r"\max & \lambda", rf"\text{{s.t.}} & a - \lambda c = {cone}"]
        else:
            name = rf"(P_3^{{{self.k}}})"
            indices = rf"i = 1, \ldots, {len(self.basis)}"
            rows = [
                r"\min & \langle p_0, z \rangle",
                rf"\text{{s.t.}} & \langle p_i, z \rangle = p_i^T a,\; {indices}",
                rf"& z = {cone}",
            ]
        body = r" \\ ".join(rows)
        problem = rf"{name}: \left\{{ \begin{{array}}{{ll}} {body} \end{{array}} \right."
        return r" \\ ".join([problem, *self._definitions(sympy.latex, full)])

    def _definitions(self, show: Printer, full: bool) -> list[str]:
        """List the equations that give a, c and the p_i."""
        lines = [f"a = {_tuple(self.a, show, full)}", f"c = {_tuple(self.c, show, full)}"]
        if not self.basis:
            return lines
        squared_norm = sum((entry * entry for entry in self.c), rationals.ZERO)
        lines.append(f"p_0 = {show(sympy.Symbol('c') / _number(squared_norm))}")
        shown = self.basis if full else self.basis[:SHOWN]
        for i, p in enumerate(shown, start=1):
            lines.append(f"{show(sympy.Symbol(f'p_{i}'))} = {_combination(p, show)}")
        if len(shown) < len(self.basis):
            lines.append(show(sympy.Symbol("...")))
        return lines


def _number(value: rationals.Rational) -> sympy.Rational | float:
    if value.denominator > SHOWN_DENOMINATOR:
        return float(value)
    return sympy.Rational(rationals.fraction(value))


def _tuple(vector: Dense, show: Printer, full: bool) -> str:
    """Write a vector's entries between brackets."""
    shown = vector if full else vector[:SHOWN]
    entries = [show(_number(entry)) for entry in shown]
    if len(shown) < len(vector):
        entries.append(show(sympy.Symbol("...")))
    return f"({', '.join(entries)})"


def _combination(p: Sparse, show: Printer) -> str:
    """Write a vector as a combination of the unit vectors e_1, e_2, ..."""
    terms = [_number(entry) * sympy.Symbol(f"e_{k + 1}") for k, entry in sorted(p.items())]
    return " + ".join(map(show, terms)).replace("+ -", "- ")
