"""A POEMA problem of the type "moment".

A term [c, k, exponents, variables] is c times the integral of a monomial by measure k. A set with a
star, such as "=0 *", constrains the sum of its terms. A set without one constrains the support of
the one measure that its terms name: their polynomial stands in that relation there.
"""

from __future__ import annotations

from collections import defaultdict

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import Rational
from polymoment.files import limits
from polymoment.files.problems.arithmetic import Arithmetic
from polymoment.files.problems.poema.entries import Entries, read_monomial, relation_of, set_of
from polymoment.files.problems.poema.keys import MEASURE_COUNTS, OWN_KEY
from polymoment.files.problems.poema.nodes import Node
from polymoment.files.problems.statements import Constraint, Integrals, MomentStatement, region_of

_ALLOWED_SETS = '">=0", "<=0" or "=0", with "*" after it for integrals'


def read_moment_problem(
    root: Node, entries: Entries, names: tuple[str, ...], arithmetic: Arithmetic
) -> MomentStatement:
    """Sort the entries into the objective, the constraints on integrals, and the supports."""
    if root.get(OWN_KEY) is not None:
        raise root[OWN_KEY].error("this key belongs to a polynomial problem")
    count = _measure_count([root, *(entry["moments"] for entry in entries.all)])
    reader = _IntegralReader(len(names), count, arithmetic)

    supports: list[list[Constraint]] = [[] for _ in range(count)]
    inequalities: list[Integrals] = []
    equalities: list[Integrals] = []
    for entry in entries.constraints:
        integrals = reader.integrals(entry)
        set_name = set_of(entry)
        relation = relation_of(entry, set_name.removesuffix("*"), _ALLOWED_SETS)
        if not set_name.endswith("*"):
            _check_one_measure(entry, integrals, count)
            for measure, p in integrals.items():
                supports[measure].append(Constraint.of(p, relation))
        elif relation == "=":
            equalities.append(integrals)
        elif relation == ">=":
            inequalities.append(integrals)
        else:
            inequalities.append({measure: -p for measure, p in integrals.items()})

    objective: Integrals = {}
    if entries.objective is not None:
        objective = reader.integrals(entries.objective)
    integrated = set(objective).union(*inequalities, *equalities)
    if not any(measure < count for measure in integrated):
        raise entries.all[0].error("the problem holds no integral")
    regions = tuple(region_of(len(names), support) for support in supports)
    return MomentStatement(
        names, objective, entries.maximize, regions, tuple(inequalities), tuple(equalities)
    )


def _measure_count(objects: list[Node]) -> int:
    """Return the number of measures, on which all objects that state it must agree."""
    stated = [node[key] for node in objects for key in MEASURE_COUNTS if node.get(key) is not None]
    if not stated:
        return 1
    counts = [node.whole(1, limits.MAX_MEASURES, "the number of measures") for node in stated]
    for node, count in zip(stated, counts):
        if count != counts[0]:
            raise node.error(f"there are {count} measures here, but {counts[0]} elsewhere")
    return counts[0]


def _check_one_measure(entry: Node, integrals: Integrals, count: int) -> None:
    has_constant = count in integrals
    if len(integrals) > 1 or has_constant:
        raise entry.error(
            'a set without "*" is supported only on one measure, whose support it '
            'limits; add "*" if the constraint is on integrals'
        )


class _IntegralReader:
    """Reads the entries of a problem with n variables and ``count`` measures."""

    def __init__(self, n: int, count: int, arithmetic: Arithmetic) -> None:
        self._n = n
        self._count = count
        self._arithmetic = arithmetic
        #: The numbers that have marked a constant so far.
        self._constant_marks: set[int] = set()

    def integrals(self, entry: Node) -> Integrals:
        terms: dict[int, list[tuple[Monomial, Rational]]] = defaultdict(list)
        with entry.located():
            for term in entry["moments"]["terms"].items():
                parts = term.items()
                if len(parts) < 2:
                    raise term.error("the term needs a coefficient and a measure's number")
                coefficient, number, *rest = parts
                measure = self._measure(number)
                monomial = read_monomial(term, rest, self._n)
                if measure == self._count and monomial != ():
                    raise term.error(f"there are only {self._count} measures")
                terms[measure].append((monomial, coefficient.rational()))
            sums = {measure: self._arithmetic.collect(terms[measure]) for measure in sorted(terms)}
        return {measure: p for measure, p in sums.items() if p.terms}

    def _measure(self, node: Node) -> int:
        """Read a measure's number as ``Integrals`` has it.

        Files mark a constant either by 0 or by the number after the last measure. If one file does
        both, the second is more likely a measure that was not counted.
        """
        after_last = self._count + 1
        number = node.whole(0, after_last, "a measure's number")
        if number not in (0, after_last):
            return number - 1
        self._constant_marks.add(number)
        if len(self._constant_marks) > 1:
            raise node.error(f'both 0 and {after_last} would mark a constant; is "nms" too small?')
        return self._count
