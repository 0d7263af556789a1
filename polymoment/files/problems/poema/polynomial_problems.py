"""A POEMA problem of the type "polynomial"."""

from __future__ import annotations

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Polynomial
from polymoment.files.problems.arithmetic import Arithmetic
from polymoment.files.problems.poema import own_key
from polymoment.files.problems.poema.entries import (
    INTERVAL,
    Entries,
    read_monomial,
    read_names,
    relation_of,
    set_of,
)
from polymoment.files.problems.poema.keys import OWN_KEY
from polymoment.files.problems.poema.nodes import Node
from polymoment.files.problems.reals import Real
from polymoment.files.problems.statements import (
    Constraint,
    PolynomialStatement,
    Relation,
    Reported,
    region_of,
    themselves,
)

#: The open ends of an interval. Julia's JSON package writes null for an infinite number.
_NO_LOWER_END = (None, "-Infinity", "-Inf", "-inf")
_NO_UPPER_END = (None, "Infinity", "Inf", "inf")


def read_polynomial_problem(
    root: Node, entries: Entries, names: tuple[str, ...], arithmetic: Arithmetic
) -> PolynomialStatement:
    """Read the objective, the constraints and then our own key, the order in which terms count."""
    own = root.get(OWN_KEY)
    if own is not None:
        own_key.check_version(own)
    n = len(names)
    coefficients = own_key.Coefficients(own, arithmetic)
    reader = _PolynomialReader(n, coefficients, arithmetic)

    objective = Polynomial({})
    if entries.objective is not None:
        objective = reader.polynomial(entries.objective)
    constraints = []
    for entry in entries.constraints:
        constraints += reader.constraints(entry)
    region = region_of(n, constraints)
    if own is None:
        return PolynomialStatement(names, objective, entries.maximize, region, themselves(names))

    reported = reader.reported(own["reported"])
    coefficients.check_all_used()
    integers = own_key.read_integers(own, n)
    return PolynomialStatement(names, objective, entries.maximize, region, reported, integers)


class _PolynomialReader:
    """Reads the entries of a problem in n variables."""

    def __init__(self, n: int, coefficients: own_key.Coefficients, arithmetic: Arithmetic) -> None:
        self._n = n
        self._coefficients = coefficients
        self._arithmetic = arithmetic

    def polynomial(self, entry: Node) -> Polynomial:
        body = entry["polynomial"]
        with body.located():
            return self._arithmetic.collect(map(self._term, body["terms"].items()))

    def _term(self, term: Node) -> tuple[Monomial, Real]:
        parts = term.items()
        if not parts:
            raise term.error("the term has no coefficient")
        coefficient, *rest = parts
        return read_monomial(term, rest, self._n), self._coefficients.read_next(coefficient)

    def constraints(self, entry: Node) -> list[Constraint]:
        """Read one relation to zero, or one for each finite end of an interval."""
        p = self.polynomial(entry)
        set_name = set_of(entry)
        is_interval = set_name == INTERVAL and len(entry["set"].items()) == 2
        if not is_interval:
            relation = relation_of(entry, set_name, '">=0", "<=0", "=0" or [a, b]')
            return [Constraint.of(p, relation)]
        lower, upper = entry["set"].items()
        constraints = []
        with entry.located():
            if lower.value not in _NO_LOWER_END:
                constraints.append(self._compared(p, ">=", lower))
            if upper.value not in _NO_UPPER_END:
                constraints.append(self._compared(p, "<=", upper))
        return constraints

    def _compared(self, p: Polynomial, relation: Relation, end: Node) -> Constraint:
        difference = self._arithmetic.difference(p, Polynomial.constant(end.rational()))
        return Constraint.of(difference, relation)

    def reported(self, listed: Node) -> tuple[Reported, ...]:
        entries = listed.items()
        names = read_names(listed, [entry["name"] for entry in entries])
        return tuple(Reported(name, self.polynomial(entry)) for name, entry in zip(names, entries))
