"""Breaking a formula loses nothing, and leaves each line valid LaTeX."""

import re

import sympy

from polymoment import layout, typeset

V = sympy.symbols("v:15")
LONG = sum(1234 * v for v in V)


def test_a_long_formula_is_broken_into_lines_that_fit():
    formula = typeset.short(sympy.Eq(LONG**2, (LONG + 1) ** 2 + abs(V[0] - V[1])))
    lines = layout.wrapped(formula).split(r" \\ ")
    assert len(lines) > 2
    assert all(line.count(r"\left") == line.count(r"\right") for line in lines)
    assert all(line.count("{") == line.count("}") for line in lines)
    assert re.findall(r"\d+|[-+=]", "".join(lines)) == re.findall(r"\d+|[-+=]", formula)


def test_a_root_is_not_broken():
    formula = typeset.short(sympy.sqrt(LONG))
    assert layout.wrapped(formula) == formula


def test_items_that_are_left_out_are_not_computed():
    items = iter(map(str, range(1000)))
    assert "994 more rows" in layout.abridged(items, 1000, "row")[-1]
    assert next(items) == "6"
