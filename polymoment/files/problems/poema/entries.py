"""What both types of problem are made of: names, the sets of entries, and monomials."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from polymoment.algebra.monomials import Monomial
from polymoment.files import limits
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import check_degree, check_variables
from polymoment.files.problems.poema.nodes import Node
from polymoment.files.problems.statements import Relation

#: What :func:`set_of` calls a set that is a list, such as [-1, 1].
INTERVAL = "[]"
_MINIMA = ("inf", "min", "minimize")
_MAXIMA = ("sup", "max", "maximize")
_RELATIONS: dict[str, Relation] = {">=0": ">=", "<=0": "<=", "=0": "=", "==0": "="}


class Entries(NamedTuple):
    """A file's objective, if it has one, and its constraints."""

    objective: Node | None
    constraints: list[Node]

    @staticmethod
    def of(root: Node) -> Entries:
        """Find the entries. Some files have their objective among the constraints."""
        objective = root.get("objective")
        entries = root.items_under("constraints")
        if objective is not None:
            if not _is_objective(objective):
                raise objective["set"].error('the objective\'s set must be "inf" or "sup"')
            entries.insert(0, objective)
        if not entries:
            raise root.error('there is neither an "objective" nor a constraint')
        objectives = [entry for entry in entries if _is_objective(entry)]
        if len(objectives) > 1:
            raise objectives[1].error("there is a second objective")
        constraints = [entry for entry in entries if not _is_objective(entry)]
        return Entries(objectives[0] if objectives else None, constraints)

    @property
    def all(self) -> list[Node]:
        """The objective, and then the constraints."""
        if self.objective is None:
            return self.constraints
        return [self.objective, *self.constraints]

    @property
    def maximize(self) -> bool:
        """Whether there is an objective, and it is maximised."""
        return self.objective is not None and set_of(self.objective) in _MAXIMA


def _is_objective(entry: Node) -> bool:
    return set_of(entry) in (*_MINIMA, *_MAXIMA)


def set_of(entry: Node) -> str:
    """Return an entry's set in lower case and without spaces, or ``INTERVAL``."""
    given = entry["set"]
    if isinstance(given.value, list):
        return INTERVAL
    return "".join(given.string().lower().split())


def relation_of(entry: Node, set_name: str, allowed: str) -> Relation:
    """Return the relation to zero that a set such as ">=0" names. An error lists the allowed."""
    if set_name not in _RELATIONS:
        raise entry["set"].error(f"the set is not one of {allowed}")
    return _RELATIONS[set_name]


def read_names(listed: Node, nodes: list[Node]) -> tuple[str, ...]:
    """Read the distinct names of variables. An error is placed at the list that they are from."""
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


def read_variable(node: Node, n: int) -> int:
    """Read the number of one of n variables, and count it from 0."""
    return node.whole(1, n, "a variable's number") - 1


def read_monomial(term: Node, parts: list[Node], n: int) -> Monomial:
    """Read the end of a term: exponents and their variables, exponents alone, or nothing.

    Exponents alone are those of the first variables, and nothing is the monomial 1.
    """
    if not parts:
        return ()
    if len(parts) > 2:
        raise term.error("the term has too many parts")
    exponents = [node.whole(0, limits.MAX_DEGREE, "an exponent") for node in parts[0].items()]
    if len(parts) == 2:
        variables = [read_variable(node, n) for node in parts[1].items()]
    else:
        variables = list(range(min(len(exponents), n)))
    if len(variables) != len(exponents):
        raise term.error(f"the term has {len(exponents)} exponents for {len(variables)} variables")
    check_degree(sum(exponents))
    factors = []
    for variable, exponent in zip(variables, exponents):
        factors += [variable] * exponent
    return tuple(sorted(factors))
