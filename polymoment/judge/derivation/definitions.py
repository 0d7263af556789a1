"""The rules that make a domain polynomial, by new variables that constraints pin down.

They are exact: the points of the new set, less the new variables, are the domain's points.

==============  ==============================================================================
|e|             w >= 0 and w >= +-e, with w^2 = e^2
max(a, b)       w >= a and w >= b, with (w - a)(w - b) = 0; the minimum likewise
e^(1/q)         w >= 0 and e >= 0, with w^q = e
e^(-1/q)        w^q e = 1, and for q > 1 the same two signs
A or B          binary z_A + z_B = 1, each of which multiplies the constraints of its branch
==============  ==============================================================================
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from polymoment.algebra.polynomial import UNIT, Polynomial, PolynomialMatrix
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import parameters
from polymoment.judge.derivation.angles import find_angles, wave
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


def lift(domain: Domain) -> Lifting:
    """Return the polynomial set that stands for a domain."""
    return _Rewriter(domain).lifting()


class _Rewriter:
    """Collects the variables and the constraints of the polynomial set."""

    def __init__(self, domain: Domain) -> None:
        self.domain, self.names = domain, list(domain.variables)
        self.meanings: dict[int, Meaning] = {}
        self.unions: list[list[int]] = []
        self.inequalities: list[PolynomialMatrix] = []
        self.equalities: list[Polynomial] = []
        self.images: dict[tuple[int, Guard], Polynomial] = {}
        self.angles, self.conditions = find_angles(domain)
        self.partial = _partial_letters(domain)
        symbols = [] if domain.is_polynomial else parameters(domain.polynomials)
        taken = {*domain.variables, *map(str, symbols)}
        self.unused_names = (name for k in count(1) if (name := f"w{k}") not in taken)

    def lifting(self) -> Lifting:
        for angle in self.angles.values():
            self.names[angle.place] = next(self.unused_names)
            self.names.append(next(self.unused_names))
            self.require(None, nonnegative=angle.arc, zero=[angle.circle])
        self.impose(self.conditions, None)
        images = {letter: self.image(letter, None) for letter in self.domain.defined}
        region = Region(len(self.names), tuple(self.inequalities), tuple(self.equalities))
        binaries = (i for i, meaning in self.meanings.items() if isinstance(meaning, Branch))
        integers = sorted({*self.domain.whole, *binaries} - self.angles.keys())
        return Lifting(
            self.domain,
            self.names,
            region,
            integers,
            images,
            self.meanings,
            self.angles,
            self.unions,
        )

    def new_variable(self, meaning: Meaning) -> int:
        self.meanings[len(self.names)] = meaning
        self.names.append(next(self.unused_names))
        return len(self.names) - 1

    def require(
        self, guard: Guard, nonnegative: Sequence[Polynomial] = (), zero: Sequence[Polynomial] = ()
    ) -> None:
        """Add constraints, which inside a union hold only if their branch is chosen."""
        self.inequalities += [((_guarded(g, guard),),) for g in nonnegative if g.terms]
        self.equalities += [_guarded(h, guard) for h in zero if h.terms]

    def impose(self, conditions: Sequence[Condition], guard: Guard) -> None:
        for condition in conditions:
            if isinstance(condition, Union):
                self.impose_union(condition, guard)
            else:
                self.impose_relation(condition, guard)

    def impose_union(self, union: Union, guard: Guard) -> None:
        places = [self.new_variable(Branch(branch)) for branch in union.branches]
        binaries = [Polynomial.monomial((i,)) for i in places]
        self.equalities += [z * z - z for z in binaries]
        self.equalities.append(Polynomial.sum(binaries) - _guarded(UNIT, guard))
        if guard is None:
            self.unions.append(places)
        for place, branch in zip(places, union.branches):
            self.impose(branch, place)

    def impose_relation(self, relation: Relation, guard: Guard) -> None:
        for letter in relation.defined:
            self.image(letter, guard)
        relation = relation.mapped(lambda p: self.polynomial(p, guard))
        if relation.is_equality:
            self.require(guard, zero=[relation.polynomial])
        elif any(p.terms for p in relation.entries):
            rows = (tuple(_guarded(p, guard) for p in row) for row in relation.matrix)
            self.inequalities.append(tuple(rows))

    def polynomial(self, p: Polynomial, guard: Guard) -> Polynomial:
        """Write a polynomial of the domain's letters in the new variables."""
        if not self.domain.terms:
            return p
        refuse_angles(p, self.domain, self.angles)
        letters = sorted(i for i in p.variables if i >= self.domain.n)
        return p.substituted({letter: self.image(letter, guard) for letter in letters})

    def image(self, letter: int, guard: Guard) -> Polynomial:
        """Return the polynomial that stands for a term.

        One that is undefined somewhere gets a variable in each branch that uses it, so that it
        does not restrict the other branches.
        """
        guard = guard if letter in self.partial else None
        if (letter, guard) not in self.images:
            self.images[letter, guard] = self.define(letter, guard)
        return self.images[letter, guard]

    def define(self, letter: int, guard: Guard) -> Polynomial:
        term = self.domain.term(letter)
        if isinstance(term, Cosine):
            return wave(term.phase, self.angles).real
        if isinstance(term, Sine):
            return wave(term.phase, self.angles).imaginary
        term = with_arguments(term, lambda p: self.polynomial(p, guard))
        w = Polynomial.monomial((self.new_variable(letter),))
        if guard is not None:  # It is zero unless its branch is chosen.
            self.equalities.append(w - _guarded(w, guard))
        nonnegative, zero = _pinning(term, w)
        self.require(guard, nonnegative, [zero])
        return w


def _pinning(term: Term, w: Polynomial) -> tuple[list[Polynomial], Polynomial]:
    """Return what is nonnegative, and what vanishes, exactly where w is the term's value."""
    match term:
        case Absolute(e):
            return [w, w - e, w + e], w * w - e * e
        case Maximum(a, b):
            return [w - a, w - b], (w - a) * (w - b)
        case Minimum(a, b):
            return [a - w, b - w], (a - w) * (b - w)
    assert isinstance(term, Power)
    q = int(term.exponent.denominator)
    signs = [w, term.base] if q > 1 else []
    return signs, w**q - term.base if term.exponent > 0 else w**q * term.base - UNIT


def _guarded(p: Polynomial, guard: Guard) -> Polynomial:
    return p if guard is None else p.shifted((guard,))


def _partial_letters(domain: Domain) -> set[int]:
    """Find the terms that may be undefined somewhere."""
    partial: set[int] = set()
    for letter, term in enumerate(domain.terms, start=domain.n):
        if isinstance(term, Power) or any(p.variables & partial for p in arguments(term)):
            partial.add(letter)
    return partial
