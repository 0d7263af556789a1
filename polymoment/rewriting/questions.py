"""The statements that a call's arguments can make, so that a certificate can be matched to them.

``certificate.verify(f, K)`` must accept a proof about that very problem and about no other. So the
arguments are read again, as the call that made the certificate read them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, permutations
from typing import NamedTuple, Protocol, runtime_checkable

from polymoment.errors import InputError
from polymoment.judge.statement.problems import Statement, nearness, over_probabilities
from polymoment.model.sequences import MomentSequence
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.rewriting.given_integrals import read_given
from polymoment.rewriting.modelling import Model, Posed
from polymoment.rewriting.objective import read_objective
from polymoment.rewriting.sos_programs import PosedProgram

#: The factor of the objective that is minimised, if the user minimises,
MINIMUM = 1
#: and if the user maximises.
MAXIMUM = -1
#: The orders of a problem's measures that are tried. That is all of them, for up to five measures.
MAX_ORDERS = 120


class Question(NamedTuple):
    """A statement, and what a certificate of version 1 needs besides to be matched to it.

    Those are the set of each domain, the objective as it was written, and a moment problem's own
    objects.
    """

    statement: Statement
    sets: Sequence[SemialgebraicSet]
    written: object = None
    posed: Posed | None = None


@runtime_checkable
class _Loaded(Protocol):
    """A problem from a file. Its class lives in a later folder, which cannot be imported here."""

    sense: str

    def arguments(self) -> Sequence[object]:
        """Return the arguments of the call that solves it."""


def questions(*problem: object) -> Iterator[Question]:
    """Yield the statements that the arguments of a call can make.

    There are several only because the arguments do not say which call it was: ``f, K`` are those
    of ``minimize``, ``maximize`` and ``relaxation`` alike.
    """
    arguments: Sequence[object] = problem
    signs = [MINIMUM, MAXIMUM]
    if len(problem) == 1 and isinstance(problem[0], _Loaded):
        loaded = problem[0]
        arguments = loaded.arguments()
        signs = [MAXIMUM if loaded.sense.startswith("max") else MINIMUM]
    match arguments:
        case [object(core=Model() as model)]:  # A MomentProblem.
            yield from _about_measures(model.posed)
        case [object(posed=PosedProgram() as program)]:  # An SOSProgram.
            yield Question(program.statement, sets=[])
        case [first, second]:
            K = require_set(second)
            if isinstance(first, Mapping | MomentSequence):
                yield from _about_moments(first, K)
            if _may_be_objective(first):
                yield from _about_objective(first, K, signs)
        case _:
            raise InputError("give the problem as f, K or as moments, K or as one problem object")


def _about_measures(posed: Posed) -> Iterator[Question]:
    """Yield a moment problem with its measures in each order, the present one first.

    The order means nothing, and a saved certificate may have any.
    """
    count = len(posed.measures)
    for order in islice(permutations(range(count)), MAX_ORDERS):
        measures = [posed.measures[old] for old in order]
        other = replace(posed, statement=posed.statement.renumbered(order), measures=measures)
        yield Question(other.statement, [measure.set for measure in measures], posed=other)


def _may_be_objective(argument: object) -> bool:
    """Tell whether an argument can be a function. A dict by exponents can, and also be moments."""
    if isinstance(argument, MomentSequence):
        return False
    if isinstance(argument, Mapping):
        return all(isinstance(key, tuple) for key in argument)
    return True


def _about_moments(moments: object, K: SemialgebraicSet) -> Iterator[Question]:
    """Yield the questions whether a measure has these moments, and how near one comes to them."""
    try:
        given = read_given(moments, K).statement
        yield Question(given, [K])
        yield Question(nearness(given), [K])
    except InputError:  # A dict may as well be an objective's coefficients.
        return


def _about_objective(f: object, K: SemialgebraicSet, signs: Sequence[int]) -> Iterator[Question]:
    """Yield the questions for the extremum over points, and over probability measures."""
    for sign in signs:
        statement = read_objective(f, K, sign)
        yield Question(statement, [K], written=f)
        yield Question(over_probabilities(statement), [K])
