"""Write small statements by hand, as a file may hold them, and proofs about them."""

import sys
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import sympy
from flint import fmpq

from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import tidied
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.derivation.programs import cover
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials import verify
from polymoment.judge.rules import require
from polymoment.judge.statement.domains import Domain, Power, Relation, Union
from polymoment.judge.statement.problems import OverMeasures, OverPoints
from polymoment.model.reader import Reader

#: The letters: two variables, and then the terms.
x, y, s, t, u = LETTERS = sympy.symbols("x y s t u")
S, T, U = 2, 3, 4
#: A zero that sympy does not see until it simplifies.
HIDDEN_ZERO = sympy.sin(1) ** 2 + sympy.cos(1) ** 2 - 1
END = st.Identity(fmpq(0))


def poly(f):
    """Read a polynomial in the letters."""
    return tidied(Reader(LETTERS).read(f))


def power(base, exponent):
    """The term base^exponent, for an exponent like -1 or "1/2"."""
    return Power(poly(base), Rational(exponent))


def holds(g, *defined):
    """The relation g >= 0, or that a matrix is semidefinite, with the letters of its terms."""
    rows = g if isinstance(g, list) else [[g]]
    return Relation([list(map(poly, row)) for row in rows], False, defined)


def vanishes(h, *defined):
    """The relation h = 0, with the letters of its terms."""
    return Relation([[poly(h)]], True, defined)


def either(*branches):
    """The union of some lists of conditions."""
    return Union(branches)


def domain(*conditions, terms=(), defined=(), integers=()):
    """A domain in the variables x and y."""
    return Domain(["x", "y"], integers, terms, conditions, defined)


def form(parts):
    """Read {owner: expression}. The owner -1 has the constant."""
    return {owner: poly(f) for owner, f in parts.items()}


def minimum(f, K, *rules, **choices):
    """The derivation of the minimum of f on K, with some optional rules."""
    return Derivation(OverPoints(K, poly(f)), [rules], **choices)


def least_mean(f, K, by_pieces=False, tests=(), **constraints):
    """The least integral of f under a probability measure, and under further constraints."""
    statement = OverMeasures([K], [], form({0: f}), [form({0: 1, -1: -1})], **constraints)
    presolves = [[] for _ in cover(statement, by_pieces)]
    return Derivation(statement, presolves, by_pieces=by_pieces, tests=tests)


# The evidence of a proof, as keyword arguments of ``Proof``.


def at_least(level, *steps):
    """Claim a lower bound, by default by interval arithmetic alone."""
    return {"lower": fmpq(level), "inferences": list(steps or [END])}


def at_most(level, point):
    """Claim an upper bound, by a lifted point."""
    return {"upper": fmpq(level), "point": st.Point(list(map(fmpq, point)))}


def by_atom(level, point):
    """Claim an upper bound for a moment problem, by a unit mass at a lifted point."""
    return at_most(level, [*point, 1]) | {"atoms": [1]}


def by_multipliers(level, *multipliers):
    """Claim a lower bound for a moment problem, by multipliers of its equalities."""
    given = st.Multipliers(list(map(fmpq, multipliers)), [], [[END]])
    return {"lower": fmpq(level), "multipliers": given}


@contextmanager
def waived(rule):
    """Take away the check that is known by a message."""

    def lenient(condition, message):
        require(condition or message == rule, message)

    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("polymoment.") and vars(module).get("require") is require:
                stack.enter_context(patch.object(module, "require", lenient))
        yield


def assert_alone_rejects(rule, derivation, evidence):
    """The judge accepts the evidence, and nothing but one check parts it from the statement."""
    with waived(rule):
        proof = st.Proof(derivation.problem(), **evidence)
        assert derivation.fault(proof) is None
    assert verify.fault(proof) is None
    assert derivation.fault(proof) == rule


def refusal(derivation):
    """Say why not even a proof that claims nothing is accepted."""
    problem = minimum(0, domain()).problem()
    return derivation.fault(st.Proof(problem))


def accepts(derivation):
    """Tell whether a proof that claims nothing is accepted about the derived problem."""
    return derivation.fault(st.Proof(derivation.problem())) is None


def is_inside(region, point):
    """Evaluate the constraints that have no other variables than a point's; matrices are 2 x 2."""

    def known(*polynomials):
        return all(i < len(point) for p in polynomials for i in p.variables)

    for g in region.inequalities:
        if known(*(p for row in g for p in row)):
            # A single inequality is read as the matrix that has it for all four entries.
            a, b, c = (p(point) for p in (g[0][0], g[0][-1], g[-1][-1]))
            if a < 0 or c < 0 or a * c < b * b:
                return False
    return not any(h(point) for h in region.equalities if known(h))


def fibre(lifting, point):
    """List, by trying all halves from -4 to 4, the lifted points above a point of the plane."""
    halves = [Rational(k, 2) for k in range(-8, 9)]
    found = [point] if is_inside(lifting.region, point) else []
    for _ in lifting.names[len(point) :]:
        longer = ((*start, value) for start in found for value in halves)
        found = [lifted for lifted in longer if is_inside(lifting.region, lifted)]
    return [own for own in found if all(own[i] == int(own[i]) for i in lifting.integers)]
