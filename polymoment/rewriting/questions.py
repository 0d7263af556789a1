"""The statement that a call's arguments make, so that a certificate can be matched to a problem."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import Origin
from polymoment.errors import InputError
from polymoment.judge.statement.problems import (
    OverMeasures,
    Statement,
    nearness,
    over_probabilities,
)
from polymoment.model.door import Door
from polymoment.model.sequences import MomentSequence, moment_dict, read_value
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.rewriting.equations import Tester
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.objective import read_objective

#: The imaginary part of a real integral may be this share of its real part, from rounding.
STRAY = 1e-12


def read_given(moments: Any, K: SemialgebraicSet) -> tuple[list[Any], OverMeasures]:
    """State that a measure on K has the given integrals; also list the key of each equality.

    A complex integral is two equalities, for its real and its imaginary part.
    """
    moments, door = moment_dict(moments), Door(K.coordinates)
    domain, integrands = K.read(list(moments))
    keys, equalities = [], list[Form]()
    for (key, value), integrand in zip(moments.items(), integrands):
        real, imaginary = read_value(key, value, door.complex)
        is_stray = imaginary.origin is Origin.FLOAT and imaginary.norm <= STRAY * real.norm
        keys.append(key)
        equalities.append({0: integrand.real, CONSTANT: -real})
        if integrand.imaginary.terms or (imaginary.terms and not is_stray):
            keys.append(key)
            equalities.append({0: integrand.imaginary, CONSTANT: -imaginary})
    return keys, OverMeasures([domain], [], {}, equalities)


class Question(NamedTuple):
    """A statement, and what a certificate of version 1 needs besides to be matched to it.

    Those are the set of each domain, the objective as it was written, and the equations' testers.
    """

    statement: Statement
    sets: Sequence[SemialgebraicSet]
    written: Any = None
    testers: Sequence[Tester] = ()


def questions(*problem: Any) -> Iterator[Question]:
    """Yield the statements that the arguments of a call can make.

    There are several only because the arguments do not say which call it was: ``f, K`` are those
    of ``minimize``, ``maximize`` and ``relaxation`` alike.
    """
    signs = [1, -1]
    if len(problem) == 1 and hasattr(problem[0], "arguments"):
        signs = [-1 if problem[0].sense.startswith("max") else 1]
        problem = problem[0].arguments()
    if len(problem) == 1 and isinstance(model := getattr(problem[0], "core", None), Model):
        sets = [measure.set for measure in model.posed.measures]
        yield Question(model.posed.statement, sets, testers=model.equations)
        return
    if len(problem) != 2:
        raise InputError("give the problem as f, K or as moments, K or as one problem object")
    first, K = problem[0], require_set(problem[1])
    if isinstance(first, Mapping | MomentSequence):
        with suppress(InputError):  # A dict may as well be an objective's coefficients.
            _, given = read_given(first, K)
            yield Question(given, [K])
            yield Question(nearness(given), [K])
        if isinstance(first, MomentSequence) or not all(isinstance(k, tuple) for k in first):
            return
    for statement in (read_objective(first, K, sign) for sign in signs):
        yield Question(statement, [K], first)
        yield Question(over_probabilities(statement), [K])
