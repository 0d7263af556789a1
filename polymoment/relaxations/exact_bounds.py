"""Prove a bound by an identity in rationals that has no residual (after Peyrl and Parrilo).

At the optimum the Gram matrices are singular, so rounding them leaves the semidefinite cone. For a
slightly weaker bound there are usually positive definite ones, which survive both the rounding and
the correction that makes the identity hold exactly. So a little of the bound is conceded, unless
the optimum seems to be a simple fraction, and an identity for that very number is found.

Of two identities for one bound, that in the stated constraints alone is preferred
(``plain_identities``). Its numbers are then made short (``short_identities``).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import is_exact
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.rationals import (
    INF,
    Extended,
    Infinity,
    Rational,
    below,
    nearest,
    rational,
    simplest,
)
from polymoment.assembly.options import Options
from polymoment.errors import CertificateError, Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.relaxations.claims import Claim
from polymoment.relaxations.plain_identities import PlainRelaxation, uses_inferred_facts
from polymoment.relaxations.short_identities import shortened
from polymoment.relaxations.solved import Solved
from polymoment.settings import Settings

#: An exact bound gives away about these fractions of the bound's size, tried in turn.
CONCESSIONS = (1e-6, 1e-4)
#: A bound near zero counts as having this fraction of the size of the objective's coefficients.
LEAST_SIZE = 1e-2
#: A solver's optimum is right to about this fraction of its size.
ACCURACY = 1e-7
#: It is taken for a simple fraction if the chance of lying so near to one is at most this.
COINCIDENCE = 1e-2
#: Where no relaxation gave the bound, so many orders are tried, from the lowest.
ORDERS = 3
#: With at most so many constraints, the products of all pairs of them are still few.
FEW_BLOCKS = 20

_IRRATIONAL = "the problem has irrational coefficients"

#: Yields exact proofs of a given bound, which the judge has accepted.
Prover = Callable[[Extended], Iterator[st.Proof]]


def exact_proof(
    proof: st.Proof, solved: Solved, claim: Claim, wanted: Rational | None, settings: Settings
) -> st.Proof | None:
    """Replace the evidence for a proof's lower bound by an exact identity, or return None.

    The new bound is ``wanted``, or else a short number next to the old one. ``solved`` is the
    relaxation that gave the old one.
    """
    if any(p.origin is Origin.IRRATIONAL for p in solved.model.program.polynomials):
        raise CertificateError(_IRRATIONAL)
    provers: list[Prover] = [partial(_in_own_relaxation, proof, solved, claim, settings)]
    if uses_inferred_facts(proof):
        [frame] = solved.frames
        choices = [solved.built.options]
        if len(solved.built.blocks) <= FEW_BLOCKS:  # A bound may follow from linear constraints.
            choices.append(replace(solved.built.options, products=2))
        provers[:0] = (PlainRelaxation(proof, own, settings, frame).proofs for own in choices)
    largest_coefficient = np.abs(solved.built.sdp.cost[1:]).max(initial=0.0)
    return _first(provers, _levels(proof, wanted, largest_coefficient))


def plain_proof(proof: st.Proof, wanted: Rational | None, settings: Settings) -> st.Proof | None:
    """Do the same for a minimum whose bound no relaxation gave, by those of the lowest orders."""
    problem = proof.problem
    if not isinstance(problem, st.Minimization):
        return None
    polynomials = [problem.numerator, problem.denominator, *problem.set.equalities]
    polynomials += [p for g in problem.set.inequalities for row in g for p in row]
    monomials = [m for p in polynomials for m in p]
    if not all(map(is_exact, monomials)):
        raise CertificateError(_IRRATIONAL)
    lowest = max(1, math.ceil(max(map(len, monomials)) / 2))
    orders = range(lowest, lowest + ORDERS)
    frames: list[Frame | None] = [None]
    if proof.lower == INF:  # The box of an empty set may lie anywhere, and its frame with it.
        frames.insert(0, Frame.identity(len(problem.set.variables)))
    provers = [
        PlainRelaxation(proof, Options(order), settings, frame).proofs
        for order in orders
        for frame in frames
    ]
    largest_coefficient = max((abs(nearest(c)) for c in problem.numerator.values()), default=0.0)
    return _first(provers, _levels(proof, wanted, largest_coefficient))


def _first(provers: Sequence[Prover], levels: Sequence[Extended]) -> st.Proof | None:
    """Return the first proof of the strongest level that has one, with short numbers."""
    proofs = (proof for level in levels for prover in provers for proof in prover(level))
    found = next(proofs, None)
    return None if found is None else shortened(found)


def _in_own_relaxation(
    proof: st.Proof, solved: Solved, claim: Claim, settings: Settings, level: Extended
) -> Iterator[st.Proof]:
    """Yield exact proofs of a bound from the relaxation that gave the old one."""
    constant = None if solved.is_ray else claim.constant(level)
    if isinstance(constant, Infinity):  # Only a ray gives an identity for an empty set.
        return
    for multipliers in solved.exact(constant, settings):
        try:
            found = claim.proof(multipliers)
        except Invalid:
            continue
        if found.lower >= level:
            yield replace(
                found, lower=level, upper=proof.upper, point=proof.point, atoms=proof.atoms
            )


def _levels(proof: st.Proof, wanted: Rational | None, largest_coefficient: float) -> list[Extended]:
    """List the bounds to try, the strongest first."""
    if proof.lower == INF:
        return [INF]
    if wanted is not None:
        return [wanted]
    bound = below(proof.lower)
    if not math.isfinite(bound):
        return []
    size = max(abs(bound), LEAST_SIZE * largest_coefficient)
    if size == 0:
        size = 1.0
    levels: list[Extended] = [decimal_below(bound, share * size) for share in CONCESSIONS]
    # A point that nearly meets the bound knows the optimum better than the bound does.
    is_met = nearest(proof.upper) - bound <= CONCESSIONS[-1] * size
    optimum = _simple_fraction(nearest(proof.upper) if is_met else bound, ACCURACY * size)
    if optimum is not None and levels[0] < optimum <= proof.upper:
        levels.insert(0, optimum)
    return levels


def _simple_fraction(value: float, error: float) -> Rational | None:
    """Return a fraction within an error of a value, if it is too simple to lie there by chance.

    Fractions with denominators up to q lie about 1 / q^2 apart.

    >>> _simple_fraction(0.33333334, 1e-7), _simple_fraction(math.pi, 1e-7)
    (1/3, None)
    """
    fraction = simplest(value, error)
    return fraction if int(fraction.q) <= math.sqrt(COINCIDENCE / error) else None


def decimal_below(bound: float, concession: float) -> Rational:
    """Return a multiple of a power of ten that is one or two such units below the bound.

    The unit is the largest power of ten that is at most the concession.

    >>> decimal_below(3.14159, 0.05)
    313/100
    """
    unit = Rational(10) ** math.floor(math.log10(concession))
    whole_units = (rational(bound) / unit).floor()
    return (whole_units - 1) * unit
