"""The polynomial set that stands for a domain, and the way back from its points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
    """A polynomial set whose first variables are a domain's, but for the angles among them.

    Attributes
    ----------
    images
        The polynomial that stands for each term of the objective or the integrands.
    meanings
        By place, for the new variables that are no angle's cosine or sine.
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
        return [*range(self.domain.n), *(angle.sine for angle in self.angles.values())]

    @cached_property
    def stated(self) -> st.Set:
        """The set as the judge sees it."""
        return Stater().set(self.names, self.region, self.integers)

    def polynomial(self, p: Polynomial) -> Polynomial:
        """Write the objective or an integrand in the set's variables."""
        refuse_angles(p, self.domain, self.angles)
        return p if self.domain.is_plain(p) else p.substituted(self.images)

    @property
    def lists_all(self) -> bool:
        """Whether :meth:`points` misses none: no angle has a range of very many turns."""
        return math.prod(max(angle.turns, 1) for angle in self.angles.values()) <= MAX_TURNS

    def points(self, lifted: Sequence[float]) -> list[tuple[float, ...]]:
        """List the domain's points that a point stands for. Only an angle has several values."""
        choices = [[value] for value in lifted[: self.domain.n]]
        for i, angle in self.angles.items():
            values = angle.values(lifted[i], lifted[angle.sine])
            choices[i] = values if self.lists_all else values[:1]
        for i in self.domain.whole - self.angles.keys():
            choices[i] = [float(round(lifted[i]))]
        return list(itertools.product(*choices))


def refuse_angles(p: Polynomial, domain: Domain, angles: Mapping[int, Angle]) -> None:
    """Raise an error if a polynomial holds a variable that has been replaced by its cosine."""
    for i in sorted(p.variables & angles.keys()) if angles else ():
        raise InputError(
            f"{domain.variables[i]} occurs both inside and outside of sines and cosines, which no "
            "polynomial constraints can express; only plain bounds on an angle are allowed"
        )
