"""Write out small proofs for the judge, and take its rules away one at a time."""

import itertools
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest.mock import patch

import pytest
from flint import fmpq, fmpq_mpoly_ctx

from polymoment.algebra.rationals import INF
from polymoment.algebra.sides import Side
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.verify import fault
from polymoment.judge.rules import require

RING = fmpq_mpoly_ctx.get(("e", "x", "y", "z"), "lex")
#: e is the unknown constant between -1 and 1.
e, x, y, z = RING.gens()
ZERO, HALF, ONE, TINY = fmpq(0), fmpq(1, 2), fmpq(1), fmpq(1, 10**30)
LOW, HIGH = Side
END = st.Identity(ZERO)
VERIFIERS = ("polymoment.judge.polynomials.", "polymoment.judge.orthant.")


def poly(f):
    """Convert a number or a polynomial of flint's to the judge's form."""
    terms = (RING.constant(0) + f).terms()
    return {sum(((i,) * int(k) for i, k in enumerate(powers, -1)), ()): c for powers, c in terms}


def numbers(values):
    return [numbers(v) if isinstance(v, list) else fmpq(v) for v in values]


def matrix(g, convert=poly):
    return [list(map(convert, row)) for row in g] if isinstance(g, list) else [[convert(g)]]


def region(*inequalities, zero=(), integers=(), n=2):
    """The points where each polynomial is nonnegative or each matrix PSD, and ``zero`` vanishes."""
    return st.Set(
        list("xyz"[:n]), list(map(matrix, inequalities)), list(map(poly, zero)), list(integers)
    )


def minimum(p, K, q=1):
    return st.Minimization(K, poly(p), poly(q), 1)


def form(parts):
    return {owner: poly(p) for owner, p in parts.items()}


def moments(objective, *inequalities, zero=(), sets=None, scalars=()):
    """A moment problem, by default over one measure on the interval from 1 to 3."""
    sets = [region(x - 1, 3 - x, n=1)] if sets is None else list(sets)
    matrices = [matrix(g, form) for g in inequalities]
    return st.Moments(sets, list(scalars), form(objective), list(map(form, zero)), matrices, 1)


def squares(monomials, weights=(), vectors=(), dominant=(), change=(), facts=(), entries=None):
    rows = [st.GramRow(a, *poly(m)) for a, m in zip(entries or itertools.repeat(0), monomials)]
    gram = st.Gram(*map(numbers, (weights, vectors, dominant, change)))
    return st.Squares(facts, rows, gram)


def at_least(level, problem, *steps, positive=()):
    return st.Proof(problem, ZERO + level, inferences=list(steps), positive=list(positive))


def cases(**rows):
    """Parametrize a test's one argument, ``case``, with named rows."""
    return pytest.mark.parametrize("case", rows.values(), ids=list(rows))


@contextmanager
def waived(rule):
    """Take away the rule that is known by a message."""

    def lenient(condition, message):
        require(condition or message == rule, message)

    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith(VERIFIERS) and hasattr(module, "require"):
                stack.enter_context(patch.object(module, "require", lenient))
        yield


def assert_alone_rejects(rule, proof):
    assert fault(proof) == rule
    with waived(rule):
        assert fault(proof) is None


def assert_proves_just(proof):
    """The evidence proves its bounds, and nothing stronger."""
    assert fault(proof) is None
    if proof.lower != INF:
        higher = -1 / TINY if proof.lower == -INF else proof.lower + TINY
        assert fault(replace(proof, lower=higher)) == "the lower bound is not proved"
    if proof.upper != -INF:
        lower = 1 / TINY if proof.upper == INF else proof.upper - TINY
        assert fault(replace(proof, upper=lower)) == "the upper bound is not proved"


def value(p, point, unknown=ZERO):
    """Evaluate without the judge's help."""
    total = ZERO
    for word, c in p.items():
        for i in word:
            c *= point[i] if i >= 0 else unknown
        total += c
    return total


def is_refuted(proof):
    """Tell whether a point of a coarse grid lies in the set, and below the lower bound."""
    problem, K = proof.problem, proof.problem.set
    grid = [fmpq(k, 2) for k in (0, 2, -2, 1, -1, 4, -4)]
    for point in itertools.product(grid, repeat=len(K.variables)):
        inside = (
            all(value(g, point) >= 0 for [[g]] in K.inequalities)
            and not any(value(h, point) for h in K.equalities)
            and all(point[i].q == 1 for i in K.integers)
        )
        q = value(problem.denominator, point)
        if inside and q and value(problem.numerator, point) / q < proof.lower:
            return True
    return False
