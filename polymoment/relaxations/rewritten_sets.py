"""Show how the sets of a relaxation were rewritten with polynomials."""

from __future__ import annotations

import sympy

from polymoment.model.relations import PSD
from polymoment.model.unknowns import Measure
from polymoment.relaxations.notation import Text
from polymoment.rewriting.modelling import Model


def rewriting(model: Model) -> dict[Measure, dict[sympy.Symbol, sympy.Basic]]:
    """Return, for each measure whose set was rewritten, what each new variable stands for."""
    rewritten = [mu for mu in model.measures if mu.set is not mu.rewritten.given]
    return {mu: dict(mu.rewritten.meanings) for mu in rewritten}


def rewriting_lines(model: Model, notation: Text) -> list[str]:
    """Write each new variable with its meaning, and the constraints of each rewritten set."""
    write = notation.write
    lines = []
    for mu, meanings in rewriting(model).items():
        lines += [write(w) + notation.stands_for + write(term) for w, term in meanings.items()]
        lines += [write(c) for c in mu.set.constraints if not isinstance(c, PSD)]
    return notation.abridged(lines, len(lines), "lines")
