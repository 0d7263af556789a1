"""The *lifting* of a domain: the polynomial set that stands for it, and the way back.

``definitions.lift`` builds it. Its first variables are the domain's own, except that an angle has
given its place to its cosine. Then come the angles' sines, and then the variables for terms and for
the branches of unions. A *place* is the number of one of these variables.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.errors import InputError
from polymoment.judge.derivation.angles import MAX_TURNS, Angle
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.domains import Condition, Domain
from polymoment.judge.statement.stating import Stater


class Branch(NamedTuple):
    """The meaning of a binary variable: where it is 1, these conditions hold."""

    conditions: Sequence[Condition]


#: What a new variable stands for: the letter of a term, or the choice of a branch.
Meaning = int | Branch


@dataclass(frozen=True)
class Lifting:
    """A polynomial set whose points stand for those of a domain.

    Attributes
    ----------
    names, region, integers
        The set: the names of its variables, its constraints, and the places that are whole.
    images
        By letter, the polynomial that stands for each term of the objective or the integrands.
    meanings
        By place, what each new variable stands for, unless it is an angle's cosine or sine.
    angles
        The angles, by their places.
    unions
        For each union that always holds, the places of the variables that choose its branch.
    """

    domain: Domain
    names: Sequence[str]
    region: Region
    integers: Sequence[int]
    images: Mapping[int, Polynomial]
    meanings: Mapping[int, Meaning]
    angles: Mapping[int, Angle]
    unions: Sequence[Sequence[int]]

    @property
    def adds_variables(self) -> bool:
        """Whether the set has other variables than the domain."""
        return len(self.names) > self.domain.n

    @property
    def own_places(self) -> list[int]:
        """The places of the variables that tell the domain's points apart."""
        sines = (angle.sine for angle in self.angles.values())
        return [*range(self.domain.n), *sines]

    @cached_property
    def stated(self) -> st.Set:
        """The set as the verifier sees it."""
        return Stater().set(self.names, self.region, self.integers)

    def polynomial(self, p: Polynomial) -> Polynomial:
        """Write the objective or an integrand in the set's variables."""
        refuse_angles(p, self.domain, self.angles)
        if self.domain.is_plain(p):
            return p
        return p.substituted(self.images)

    def with_inequalities(self, added: Iterable[Polynomial]) -> Lifting:
        """Return the lifting with some inequalities g >= 0 after its own."""
        matrices = tuple(((g,),) for g in added)
        region = replace(self.region, inequalities=(*self.region.inequalities, *matrices))
        return replace(self, region=region)

    def with_equalities(self, equalities: Iterable[Polynomial]) -> Lifting:
        """Return the lifting with some equalities h = 0 in place of its own."""
        return replace(self, region=replace(self.region, equalities=tuple(equalities)))

    @property
    def lists_all(self) -> bool:
        """Whether :meth:`points` misses none, as it does if the angles make very many turns."""
        combinations = math.prod(max(angle.turns, 1) for angle in self.angles.values())
        return combinations <= MAX_TURNS

    def points(self, lifted: Sequence[float]) -> list[tuple[float, ...]]:
        """Take the way back: list the domain's points that a point of the set stands for."""
        choices = [self._values(i, lifted) for i in range(self.domain.n)]
        return list(itertools.product(*choices))

    def _values(self, i: int, lifted: Sequence[float]) -> list[float]:
        """List the values of one of the domain's variables. Only an angle can have several."""
        if i in self.angles:
            angle = self.angles[i]
            values = angle.values(lifted[i], lifted[angle.sine])
            return values if self.lists_all else values[:1]
        if i in self.domain.whole:
            return [float(round(lifted[i]))]
        return [lifted[i]]


def refuse_angles(p: Polynomial, domain: Domain, angles: Mapping[int, Angle]) -> None:
    """Raise ``InputError`` if a polynomial holds a variable that its cosine has replaced."""
    if not angles:
        return
    replaced = p.variables & angles.keys()
    if replaced:
        raise InputError(
            f"{domain.variables[min(replaced)]} occurs both inside and outside of sines and "
            "cosines, which no polynomial constraints can express; only plain bounds on an angle "
            "are allowed"
        )
