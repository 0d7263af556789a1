"""Read the dual of a relaxation for given moments as a separator.

The data are L(p_i) = b_i. A *separator* is a combination s = sum of w_i p_i that is nonnegative on
K. The moments y_i of every measure on K have sum of w_i y_i >= 0. So if sum of w_i b_i is negative,
the data has no measure, and by Cauchy and Schwarz it is at least -(sum of w_i b_i) / |w| away from
the moments of any.

A relaxation works with rescaled and recombined data, for the solver's sake. The claims here recover
the coefficients w from its dual, and restate the proof for the data as it was given.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from polymoment.algebra.elimination import Row, eliminate
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.monomials import Monomial, is_exact
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import INF, ONE, ZERO, Extended, Rational, above, rational
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine
from polymoment.judge.polynomials.bounds import lowest
from polymoment.judge.polynomials.moments import lagrangian
from polymoment.judge.rules import require
from polymoment.judge.statement.stating import for_judge
from polymoment.relaxations.claims import MomentClaim
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.moments.given import MEASURE

#: A norm that was computed in floats is enlarged by this factor, to be sure that it is no less.
ROUNDING_UP = 1 + 1e-15

HALF = Rational(1, 2)


@dataclass(frozen=True)
class _Separation:
    """What the two claims share.

    Attributes
    ----------
    claim
        The problem that the proof is about.
    relaxed
        The problem that was relaxed, whose constraints the dual multiplies.
    denominator
        What each given polynomial was multiplied by in that problem.
    """

    claim: MomentClaim
    data: MomentData
    relaxed: st.Moments
    denominator: Polynomial = field(default=UNIT, kw_only=True)

    @property
    def is_bounded(self) -> bool:
        """Whether the judge knows a box; a given mass then pays for a residual."""
        return self.claim.is_bounded

    def _separator(self, multipliers: st.Multipliers) -> list[Rational]:
        """Return the coefficients of the separator that a dual proves. May raise ``Invalid``."""
        coefficients = self._coefficients(lagrangian(self.relaxed, multipliers))
        [inferences] = multipliers.inferences
        [chain] = self.claim.chains
        integrands = [form.get(MEASURE, {}) for form in self.data.problem.equalities]
        separator = combine(zip(coefficients, integrands))
        low = lowest(replace(chain.case, p=separator), inferences)
        if low < 0:
            # It is only proved to be at least that. If the mass is given, a constant can be added.
            constants = [i for i, p in enumerate(integrands) if list(p) == [()]]
            require(constants and low > -INF, "the separator is not proved nonnegative")
            assert isinstance(low, Rational)
            i = constants[0]
            coefficients[i] -= low / integrands[i][()]
        return coefficients

    def _coefficients(self, rest: st.Form) -> list[Rational]:
        """Solve for the w with which the given data make up what a dual leaves of the objective.

        There is one equation for each monomial of the measure's polynomial, and one for the
        constant, which is minus the sum of w_i b_i.
        """
        data = self.data
        one = -1  # The column of the system that is no coefficient's.
        equations: dict[Monomial | None, Row] = {}
        for monomial, c in rest.get(MEASURE, {}).items():
            if is_exact(monomial):
                equations[monomial] = {one: -c}
        equations[None] = {one: rest.get(CONSTANT, {}).get((), ZERO) * data.unit_mass}
        for i, (p, value) in enumerate(zip(data.given, data.given_values)):
            for monomial, c in for_judge(p * self.denominator).items():
                equations.setdefault(monomial, {})[i] = c
            equations[None][i] = rational(value)
        system = [{k: c for k, c in row.items() if c} for row in reversed(equations.values())]
        solved = eliminate(system, bool, one, 0).solved
        return [solved.get(i, {}).get(one, ZERO) for i in range(len(data.given))]


@dataclass(frozen=True)
class Refutation(_Separation):
    """The claim that the data has no measure, even if each value may be off by its margin.

    ``target`` is the positive value of the relaxation for which an identity is sought.
    """

    target: Rational

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Return the proof that the data's equations are contradictory. May raise ``Invalid``."""
        coefficients = self._separator(multipliers)
        require(refutes(coefficients, self.data), "data within the tolerance may have a measure")
        negated = [-w for w in coefficients]  # The judge subtracts the multiples of the equations.
        return self.claim.proof(st.Multipliers(negated, [], multipliers.inferences, is_ray=True))

    def constant(self, bound: Extended) -> Extended:
        """Return the relaxation's value that a bound stands for. Only a refutation counts."""
        return self.target if bound == INF else -INF


def refutes(coefficients: Sequence[Rational], data: MomentData) -> bool:
    """Tell whether a separator's integral is negative for all the values within their margins."""
    integral = sum((w * rational(b) for w, b in zip(coefficients, data.given_values)), ZERO)
    room = sum((abs(w) * margin for w, margin in zip(coefficients, data.margins)), ZERO)
    return bool(integral + room < 0)


@dataclass(frozen=True)
class DistanceBound(_Separation):
    """The claim that the data is at least some distance from the moments of every measure.

    The relaxation counts that distance in multiples of ``unit``.
    """

    unit: Rational

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Return the proof for the problem of :func:`nearness`. May raise ``Invalid``.

        That minimises t subject to [[t, e_i], [e_i, s_i]] >= 0 and t - sum of s_i >= 0, where
        e_i = L(p_i) - b_i. For a vector r with |r| <= 1, the block i is multiplied by the square
        of (r_i, -1) / sqrt 2 and the last constraint by 1/2. With what is spare of t, they add up
        to t - sum of r_i e_i, which is therefore nonnegative. Here r is w, scaled to that length.
        """
        coefficients = self._separator(multipliers)
        length = math.sqrt(above(sum((w * w for w in coefficients), ZERO))) * ROUNDING_UP
        require(0 < length < math.inf, "the separator vanishes")
        scale = 1 / rational(length)
        first, *others = ratios = [scale * w for w in coefficients]
        spare = ONE - sum((r * r for r in ratios), ZERO)
        grams = [
            st.Gram([HALF, HALF * spare], [[first, -ONE], [ONE, ZERO]]),
            *(st.Gram([HALF], [[r, -ONE]]) for r in others),
            st.Gram([HALF], [[ONE]]),
        ]
        [inferences] = multipliers.inferences
        scaled: list[st.Inference] = [_scaled_identity(each, scale) for each in inferences]
        return self.claim.proof(st.Multipliers([], grams, [scaled]))

    def constant(self, bound: Extended) -> Extended:
        """Return the relaxation's value that a bound on the distance stands for."""
        return bound / self.unit


def _scaled_identity(identity: st.Inference, factor: Rational) -> st.Identity:
    """Return the identity for a positive multiple of the polynomial that one is for."""
    assert isinstance(identity, st.Identity)
    squares = [replace(each, gram=_scaled_gram(each.gram, factor)) for each in identity.squares]
    multiples = [st.Multiple(k, combine([(factor, q)])) for k, q in identity.multiples]
    return replace(identity, squares=squares, multiples=multiples)


def _scaled_gram(gram: st.Gram, factor: Rational) -> st.Gram:
    """Return a positive multiple of a Gram matrix."""
    weights = [factor * weight for weight in gram.weights]
    dominant = [[factor * entry for entry in row] for row in gram.dominant]
    return replace(gram, weights=weights, dominant=dominant)
