"""The rules that make a domain polynomial, by new variables that constraints pin down.

**The rules.** Each term is replaced by a new variable w, and each union gets one for each branch.

==============  ==============================================================================
|e|             w >= 0, w >= e and w >= -e, with w^2 = e^2
max(a, b)       w >= a and w >= b, with (w - a)(w - b) = 0; the minimum likewise
e^(1/q)         w^q = e, and for q > 1 also w >= 0 and e >= 0
e^(-1/q)        w^q e = 1, and for q > 1 the same two signs
A or B          binary z_A + z_B = 1, each of which multiplies the constraints of its branch
==============  ==============================================================================

A binary variable is the *guard* of its branch: where it is zero, the branch's constraints read
0 >= 0 or 0 = 0. A term that is undefined somewhere must not restrict the other branches. So each
branch that uses it has its own w, which is guarded too, and is zero unless the branch is chosen.

**Why the optimum stays the same.** The constraints on w have exactly one solution where the term is
defined, its value, and none elsewhere. The guards have a solution just where a branch holds. So the
points of the new set, less the new variables, are the domain's points, and every function keeps
its values. Some of the inequalities follow from the rest, and are there for the relaxations' sake.

**The way back** drops the new variables: see ``Lifting.points``.

Saved proofs name variables and constraints by number, so the order in which they are added here
may not change.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from polymoment.algebra.polynomial import UNIT, Polynomial, PolynomialMatrix
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import parameters
from polymoment.judge.derivation.angle_ranges import find_angles
from polymoment.judge.derivation.angles import wave
from polymoment.judge.derivation.lifting import Branch, Lifting, Meaning, refuse_angles
from polymoment.judge.statement.domains import (
    Absolute,
    Condition,
    Cosine,
    Domain,
    Maximum,
    Minimum,
    Power,
    Relation,
    Sine,
    Term,
    Union,
    arguments,
    with_arguments,
)

#: The place of the binary variable that chooses a branch; None outside of all unions.
Guard = int | None


class Constraints(NamedTuple):
    """The constraints g >= 0 for each g of ``nonnegative``, and h = 0 for each h of ``zero``."""

    nonnegative: Sequence[Polynomial] = ()
    zero: Sequence[Polynomial] = ()


def lift(domain: Domain) -> Lifting:
    """Return the polynomial set that stands for a domain, by these rules and that for angles."""
    return _Builder(domain).lifting()


def pinning(term: Term, w: Polynomial) -> Constraints:
    """Return the constraints that hold exactly where w is the value of a term that is no wave."""
    match term:
        case Absolute(e):
            return Constraints([w, w - e, w + e], [w * w - e * e])
        case Maximum(a, b):
            return Constraints([w - a, w - b], [(w - a) * (w - b)])
        case Minimum(a, b):
            return Constraints([a - w, b - w], [(a - w) * (b - w)])
    assert isinstance(term, Power)
    signs = [w, term.base] if term.is_root else []
    if term.is_reciprocal:
        return Constraints(signs, [w**term.index * term.base - UNIT])
    return Constraints(signs, [w**term.index - term.base])


class _Builder:
    """Collects the variables and the constraints of one domain's lifting."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.angles, self.conditions = find_angles(domain)
        self.partial_letters = _partial_letters(domain)
        self.unused_names = _unused_names(domain)
        self.names = list(domain.variables)
        self.meanings: dict[int, Meaning] = {}
        self.unions: list[list[int]] = []
        self.inequalities: list[PolynomialMatrix] = []
        self.equalities: list[Polynomial] = []
        self.images: dict[tuple[int, Guard], Polynomial] = {}

    def lifting(self) -> Lifting:
        """Rewrite the angles, the conditions, and the terms of the objective or the integrands."""
        self.add_circles()
        self.impose(self.conditions, guard=None)
        images = {letter: self.image(letter, guard=None) for letter in self.domain.defined}
        guards = {i for i, meaning in self.meanings.items() if isinstance(meaning, Branch)}
        # An angle that an equality fixes at a whole number has given its place to its cosine.
        integers = (guards | self.domain.whole) - self.angles.keys()
        return Lifting(
            domain=self.domain,
            names=self.names,
            region=Region(len(self.names), tuple(self.inequalities), tuple(self.equalities)),
            integers=sorted(integers),
            images=images,
            meanings=self.meanings,
            angles=self.angles,
            unions=self.unions,
        )

    def add_circles(self) -> None:
        """Replace each angle by its cosine, and add its sine and the constraints of its arc."""
        for angle in self.angles.values():
            self.names[angle.place] = next(self.unused_names)
            self.names.append(next(self.unused_names))
            self.add(Constraints(angle.arc, [angle.circle]), guard=None)

    def new_variable(self, meaning: Meaning) -> int:
        """Add a variable, and return its place."""
        place = len(self.names)
        self.names.append(next(self.unused_names))
        self.meanings[place] = meaning
        return place

    def add(self, constraints: Constraints, guard: Guard) -> None:
        """Add constraints that hold where their branch is chosen. Zero polynomials say nothing."""
        for g in constraints.nonnegative:
            if g.terms:
                self.inequalities.append(((_guarded(g, guard),),))
        for h in constraints.zero:
            if h.terms:
                self.equalities.append(_guarded(h, guard))

    def impose(self, conditions: Sequence[Condition], guard: Guard) -> None:
        """Add the constraints that stand for the conditions of one branch, or of the domain."""
        for condition in conditions:
            if isinstance(condition, Union):
                self.impose_union(condition, guard)
            else:
                self.impose_relation(condition, guard)

    def impose_union(self, union: Union, guard: Guard) -> None:
        """Choose exactly one branch, or none if the union's own branch is not chosen."""
        places = [self.new_variable(Branch(branch)) for branch in union.branches]
        binaries = [Polynomial.monomial((i,)) for i in places]
        self.equalities += [z * z - z for z in binaries]
        self.equalities.append(Polynomial.sum(binaries) - _guarded(UNIT, guard))
        if guard is None:
            self.unions.append(places)
        for place, branch in zip(places, union.branches):
            self.impose(branch, guard=place)

    def impose_relation(self, relation: Relation, guard: Guard) -> None:
        """Define the terms of a relation, and add it in the new variables."""
        for letter in relation.defined:  # Even a term that cancels must be defined.
            self.image(letter, guard)
        lifted = relation.mapped(lambda p: self.polynomial(p, guard))
        if lifted.is_equality:
            self.add(Constraints(zero=[lifted.polynomial]), guard)
        elif not lifted.is_zero:
            guarded = lifted.mapped(lambda p: _guarded(p, guard))
            self.inequalities.append(tuple(map(tuple, guarded.matrix)))

    def polynomial(self, p: Polynomial, guard: Guard) -> Polynomial:
        """Write a polynomial of the domain's letters in the new variables."""
        if not self.domain.terms:
            return p
        refuse_angles(p, self.domain, self.angles)
        letters = sorted(i for i in p.variables if i >= self.domain.n)
        return p.substituted({letter: self.image(letter, guard) for letter in letters})

    def image(self, letter: int, guard: Guard) -> Polynomial:
        """Return the polynomial that stands for a term in a branch, and define it if it is new."""
        if letter not in self.partial_letters:
            guard = None  # It is defined everywhere, so all branches can share it.
        if (letter, guard) not in self.images:
            self.images[letter, guard] = self.define(letter, guard)
        return self.images[letter, guard]

    def define(self, letter: int, guard: Guard) -> Polynomial:
        """Write a wave on the angles' circles, and any other term as a new variable."""
        term = self.domain.term(letter)
        if isinstance(term, Cosine):
            return wave(term.phase, self.angles).real
        if isinstance(term, Sine):
            return wave(term.phase, self.angles).imaginary
        lifted = with_arguments(term, lambda p: self.polynomial(p, guard))
        w = Polynomial.monomial((self.new_variable(letter),))
        if guard is not None:  # With w = z w, it is zero unless its branch is chosen.
            self.equalities.append(w - _guarded(w, guard))
        self.add(pinning(lifted, w), guard)
        return w


def _guarded(p: Polynomial, guard: Guard) -> Polynomial:
    """Multiply a polynomial by the variable that chooses its branch, if it is in one."""
    if guard is None:
        return p
    return p.shifted((guard,))


def _partial_letters(domain: Domain) -> set[int]:
    """Find the terms that may be undefined somewhere: powers, and those that hold one."""
    partial: set[int] = set()
    for letter, term in zip(domain.term_letters, domain.terms):
        holds_partial = any(p.variables & partial for p in arguments(term))
        if isinstance(term, Power) or holds_partial:
            partial.add(letter)
    return partial


def _unused_names(domain: Domain) -> Iterator[str]:
    """Yield w1, w2, and so on, but for the names of a domain's variables and parameters."""
    taken = {*domain.variables, *map(str, parameters(domain.polynomials))}
    for k in count(1):
        if f"w{k}" not in taken:
            yield f"w{k}"
