"""The JSON format of the POEMA database, as the Julia package PMO.jl reads and writes it."""

from __future__ import annotations

from collections import Counter

from polymoment.algebra.constants import approximate
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.files import limits
from polymoment.files.problems import poema_keys, reals
from polymoment.files.problems.arithmetic import Arithmetic, check_degree, check_variables
from polymoment.files.problems.json_nodes import Node
from polymoment.files.problems.poema_keys import COUNTS, EXTRA
from polymoment.files.problems.reals import Real
from polymoment.files.problems.statements import (
    Constraint,
    Integrals,
    MomentStatement,
    PolynomialStatement,
    Relation,
    Statement,
    region_of,
    themselves,
)
from polymoment.files.reading import quote
from polymoment.judge.formats.constants import read_constant

#: The significant digits that stand for an irrational coefficient among the terms.
WRITTEN_DIGITS = 30

#: The keys of our own object, by its version.
_EXTRA_KEYS = {"1": ("reported",), "2": ("reported", "integers", "constants")}
_MAXIMIZE = {
    "inf": False,
    "min": False,
    "minimize": False,
    "sup": True,
    "max": True,
    "maximize": True,
}
_RELATIONS: dict[str, Relation] = {">=0": ">=", "<=0": "<=", "=0": "=", "==0": "="}
#: The open ends of an interval. Julia's JSON package writes null for an infinite number.
_NO_LOWER_END = (None, "-Infinity", "-Inf", "-inf")
_NO_UPPER_END = (None, "Infinity", "Inf", "inf")


def read_poema(text: str, doubts: list[str]) -> Statement:
    """Read a problem of type "polynomial" or "moment"."""
    root = Node.parse(text)
    poema_keys.check_problem(root, doubts)
    if (kind := root["type"].string().lower()) not in ("polynomial", "moment"):
        raise root["type"].error(f'the type {quote(kind)} is not "polynomial" or "moment"')
    names = _names(root)
    goal, constraints = _entries(root)
    maximize = goal is not None and _MAXIMIZE[_set(goal)]
    entries = [goal, *constraints] if goal else constraints
    key = "moments" if kind == "moment" else "polynomial"
    for entry in entries:
        poema_keys.check_terms(entry[key], names)
        poema_keys.check_only(entry, "set", key)
    reader = _Reader(names, Arithmetic(len(text)))
    if kind == "polynomial":
        return reader.polynomial_problem(goal, maximize, constraints, root.get(EXTRA))
    if extra := root.get(EXTRA):
        raise extra.error("this key belongs to a polynomial problem")
    count = _measure_count([root, *(entry[key] for entry in entries)])
    return reader.moment_problem(count, goal, maximize, constraints)


def _entries(root: Node) -> tuple[Node | None, list[Node]]:
    """Return the objective, which some files have among their constraints, and those."""
    objective, listed = root.get("objective"), root.get("constraints")
    entries = ([objective] if objective else []) + (listed.items() if listed else [])
    if not entries:
        raise root.error('there is neither an "objective" nor a constraint')
    if objective and _set(objective) not in _MAXIMIZE:
        raise objective["set"].error('the objective\'s set must be "inf" or "sup"')
    goals = [entry for entry in entries if _set(entry) in _MAXIMIZE]
    if len(goals) > 1:
        raise goals[1].error("there is a second objective")
    constraints = [entry for entry in entries if _set(entry) not in _MAXIMIZE]
    return goals[0] if goals else None, constraints


def _measure_count(holders: list[Node]) -> int:
    """Return the number of measures, on which all objects that state it must agree."""
    stated = [node for holder in holders for key in COUNTS if (node := holder.get(key))]
    counts = [node.whole(1, limits.MAX_MEASURES, "the number of measures") for node in stated]
    for node, count in zip(stated, counts):
        if count != counts[0]:
            raise node.error(f"there are {count} measures here, but {counts[0]} elsewhere")
    return counts[0] if counts else 1


def _names(root: Node) -> tuple[str, ...]:
    if listed := root.get("variables"):
        names = _distinct(listed, listed.items())
    else:
        count = root["nvar"].whole(1, limits.MAX_VARIABLES, "nvar")
        names = tuple(f"x{i + 1}" for i in range(count))
    poema_keys.check_variables_of(root, names)
    return names


def _distinct(listed: Node, nodes: list[Node]) -> tuple[str, ...]:
    names = tuple(node.string() for node in nodes)
    with listed.located():
        check_variables(len(names))
    if not names:
        raise listed.error("the problem has no variable")
    for name, count in Counter(names).items():
        if count > 1:
            raise listed.error(f"two variables are named {quote(name)}")
        if not name or not name.isprintable():
            raise listed.error(f"{quote(name)} cannot be a variable's name")
    return names


def _set(entry: Node) -> str:
    """Return the set without its spaces; an interval is "[]"."""
    given = entry["set"]
    return "[]" if isinstance(given.value, list) else "".join(given.string().lower().split())


def _relation(entry: Node, name: str, allowed: str) -> Relation:
    if name not in _RELATIONS:
        raise entry["set"].error(f"the set is not one of {allowed}")
    return _RELATIONS[name]


class _Reader:
    def __init__(self, names: tuple[str, ...], arithmetic: Arithmetic) -> None:
        self.names = names
        self.n = len(names)
        self.arithmetic = arithmetic
        #: The formulas of irrational coefficients by the numbers of their terms, counted from 1
        #: through the objective, the constraints and the reported variables.
        self.formulas: dict[int, Node] = {}
        self.terms_read = 0
        #: The measures' numbers that have marked a constant: 0, or the one after the last.
        self.constant_marks: set[int] = set()

    def monomial(self, term: Node, parts: list[Node]) -> Monomial:
        """Read [exponents, variables], [exponents] of the first variables, or nothing."""
        if len(parts) > 2:
            raise term.error("the term has too many parts")
        exponents = parts[0].items() if parts else []
        powers = [e.whole(0, limits.MAX_DEGREE, "an exponent") for e in exponents]
        letters = list(range(min(len(powers), self.n)))
        if len(parts) == 2:
            letters = [i.whole(1, self.n, "a variable's number") - 1 for i in parts[1].items()]
        if len(letters) != len(powers):
            raise term.error(f"the term has {len(powers)} exponents for {len(letters)} variables")
        check_degree(sum(powers))
        return tuple(sorted(i for i, power in zip(letters, powers) for _ in range(power)))

    def coefficient(self, node: Node) -> Real:
        """Read the next term's number, or the irrational constant that it stands for."""
        written = node.rational()
        self.terms_read += 1
        if (formula := self.formulas.pop(self.terms_read, None)) is None:
            return written
        with formula.located():
            exact = self.arithmetic.counted(reals.checked(read_constant(formula.value)))
            value = exact if isinstance(exact, Rational) else approximate(exact)
        if abs(value - written) > abs(value) / 10 ** (WRITTEN_DIGITS - 1):
            raise node.error(f'this is not the constant that "{EXTRA}" has for it; was it edited?')
        return exact

    def polynomial(self, node: Node) -> Polynomial:
        def read(term: Node) -> tuple[Monomial, Real]:
            if not (parts := term.items()):
                raise term.error("the term has no coefficient")
            return self.monomial(term, parts[1:]), self.coefficient(parts[0])

        with node.located():
            return self.arithmetic.collect(map(read, node["terms"].items()))

    def constraints(self, entry: Node) -> list[Constraint]:
        p, name = self.polynomial(entry["polynomial"]), _set(entry)
        if name != "[]" or len(ends := entry["set"].items()) != 2:
            return [Constraint.of(p, _relation(entry, name, '">=0", "<=0", "=0" or [a, b]'))]

        def side(end: Node, relation: Relation) -> Constraint:
            with entry.located():
                shifted = self.arithmetic.difference(p, Polynomial.constant(end.rational()))
            return Constraint.of(shifted, relation)

        above = [] if ends[0].value in _NO_LOWER_END else [side(ends[0], ">=")]
        below = [] if ends[1].value in _NO_UPPER_END else [side(ends[1], "<=")]
        return above + below

    def polynomial_problem(
        self, goal: Node | None, maximize: bool, entries: list[Node], extra: Node | None
    ) -> PolynomialStatement:
        if extra:
            self.open_extra(extra)
        f = self.polynomial(goal["polynomial"]) if goal else Polynomial({})
        region = region_of(self.n, [c for entry in entries for c in self.constraints(entry)])
        if not extra:
            return PolynomialStatement(self.names, f, maximize, region, themselves(self.names))
        reported = self.reported(extra)
        for formula in self.formulas.values():
            raise formula.error("this constant belongs to no term")
        return PolynomialStatement(self.names, f, maximize, region, reported, self.integers(extra))

    def open_extra(self, extra: Node) -> None:
        """Check the version and the keys of our own object, and note its constants."""
        version = extra["version"].value
        if not isinstance(version, str) or version not in _EXTRA_KEYS:
            raise extra.error(
                f"this release reads up to version {max(_EXTRA_KEYS)}; upgrade polymoment"
            )
        poema_keys.check_only(extra, *_EXTRA_KEYS[version])
        for entry in listed.items() if (listed := extra.get("constants")) else []:
            term = entry["term"].whole(1, limits.MAX_TERMS, "a term's number")
            self.formulas[term] = entry["value"]

    def reported(self, extra: Node) -> tuple[tuple[str, Polynomial], ...]:
        entries = extra["reported"].items()
        names = _distinct(extra["reported"], [entry["name"] for entry in entries])
        return tuple(zip(names, (self.polynomial(entry["polynomial"]) for entry in entries)))

    def integers(self, extra: Node) -> tuple[int, ...]:
        listed = [] if extra["version"].value == "1" else extra["integers"].items()
        return tuple(sorted({i.whole(1, self.n, "a variable's number") - 1 for i in listed}))

    def integrals(self, entry: Node, count: int) -> Integrals:
        """Read terms [coefficient, measure, ...]. A constant goes under the number ``count``."""
        terms: dict[int, list[tuple[Monomial, Rational]]] = {}
        with entry.located():
            for term in entry["moments"]["terms"].items():
                if len(parts := term.items()) < 2:
                    raise term.error("the term needs a coefficient and a measure's number")
                owner = self.owner(parts[1], count)
                if (monomial := self.monomial(term, parts[2:])) and owner == count:
                    raise term.error(f"there are only {count} measures")
                terms.setdefault(owner, []).append((monomial, parts[0].rational()))
            sums = {owner: self.arithmetic.collect(terms[owner]) for owner in sorted(terms)}
        return {owner: p for owner, p in sums.items() if p.terms}

    def owner(self, node: Node, count: int) -> int:
        """Read a measure's number. A constant is marked by 0, or by the number after the last."""
        number = node.whole(0, count + 1, "a measure's number")
        if 1 <= number <= count:
            return number - 1
        self.constant_marks.add(number)
        if len(self.constant_marks) > 1:
            raise node.error(f'both 0 and {count + 1} would mark a constant; is "nms" too small?')
        return count

    def moment_problem(
        self,
        count: int,
        goal: Node | None,
        maximize: bool,
        rest: list[Node],
    ) -> MomentStatement:
        supports: list[list[Constraint]] = [[] for _ in range(count)]
        inequalities, equalities = [], []
        for entry in rest:
            name, parts = _set(entry), self.integrals(entry, count)
            allowed = '">=0", "<=0" or "=0", with "*" after it for integrals'
            relation = _relation(entry, name.removesuffix("*"), allowed)
            if not name.endswith("*"):
                if len(parts) > 1 or count in parts:
                    raise entry.error(
                        'a set without "*" is supported only on one measure, whose support it '
                        'limits; add "*" if the constraint is on integrals'
                    )
                for owner, p in parts.items():
                    supports[owner].append(Constraint.of(p, relation))
            elif relation == "=":
                equalities.append(parts)
            else:
                inequalities.append({k: -p if relation == "<=" else p for k, p in parts.items()})
        objective = self.integrals(goal, count) if goal else {}
        if not any(k < count for parts in (objective, *inequalities, *equalities) for k in parts):
            raise (goal or rest[0]).error("the problem holds no integral")
        regions = tuple(region_of(self.n, support) for support in supports)
        return MomentStatement(
            self.names, objective, maximize, regions, tuple(inequalities), tuple(equalities)
        )
