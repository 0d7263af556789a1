"""A proof's exact identities, with their Gram matrices and multipliers as unknowns again.

The identities of all measures are one equation between forms,

    objective - bound = multiples of the constraints between integrals
                        + sums of squares times inequalities + multiples of equalities + surplus.

That of a minimum has no constraints between integrals, and its bound is a multiple of the
denominator. An identity's *weight* multiplies all that is not its squares and multiples. For
infeasibility, the left side is -1. The *surplus* is the number by which the identities prove more
than the bound.

Everything is written in the variables x - c, for a centre c, and none is scaled or solved away.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flint import fmpq_mat

from polymoment.algebra.bases import Basis
from polymoment.algebra.maps import CONSTANT, Block, BlockRow, Column
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import INF, ONE, ZERO, Rational, floats, nearest
from polymoment.certify.coarse_rounding import CoarseRounding, Rounded
from polymoment.certify.linear_conditions import Coefficients
from polymoment.certify.short_squares import short_squares
from polymoment.certify.unknown_grams import UnknownGram
from polymoment.clock import in_time
from polymoment.errors import CertificateError
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine, linear, substitute, times
from polymoment.judge.polynomials.moments import lagrangian
from polymoment.judge.polynomials.ranges import finite
from polymoment.judge.polynomials.squares import gram_matrix
from polymoment.judge.polynomials.statements import UNIT, Form, Poly
from polymoment.judge.statement.stating import from_judge
from polymoment.relaxations.terms import Display, SquaresTerm

#: The judge allows for memory in the square of a sum's length, so longer sums are split.
MOST_SQUARES = 200

#: The nonzero coordinates of a point, by variable.
Centre = dict[int, Rational]


class _Sum(NamedTuple):
    """An unknown sum of squares, which multiplies some facts of a measure's set."""

    owner: int
    facts: st.Facts
    gram: UnknownGram


class _Coefficient(NamedTuple):
    """The unknown coefficient of a monomial in the multiplier of an equality of a measure's set."""

    owner: int
    equality: int
    monomial: Monomial


@dataclass(frozen=True, eq=False)
class UnknownIdentities:
    """The identities of a proof, which ``displays`` show, about one centre for each set."""

    proof: st.Proof
    displays: Sequence[Display]
    centres: Sequence[Centre]

    @property
    def surplus(self) -> Rational:
        """By how much the identities prove more than the bound. A contradiction has none."""
        if self._is_ray:
            return ZERO
        return self._proved - finite(self.proof.lower)

    def rounded(self, with_surplus: bool) -> Iterator[st.Proof]:
        """Yield the proof with each kind of grid's coarsest rounding, for the judge to check."""
        grams = [*(own.gram for own in self._sums), *self._between_integrals]
        if with_surplus:
            grams.append(self._of_matrix([[self._unit]], [[self.surplus]]))
        free = [*map(self._multiple, self._coefficients), *self._equalities]
        rounding = CoarseRounding(grams, list(map(self._by_moment, free)), self._left_side)
        for offers in rounding.by_grid():
            proofs = (self._proof_of(offer, grams) for offer in offers)
            found = next(filter(None, proofs), None)
            if found is not None:
                yield found

    # The equation.

    @property
    def _is_ray(self) -> bool:
        return self.proof.lower == INF

    @cached_property
    def _proved(self) -> Rational:
        """The bound that the identities prove; for a contradiction, the c > 0 of -c = terms."""
        problem = self.proof.problem
        if isinstance(problem, st.Minimization):
            [display] = self.displays
            proved = -display.polynomial[()] if self._is_ray else display.identity.level
        else:
            assert self.proof.multipliers is not None
            proved = lagrangian(problem, self.proof.multipliers).get(CONSTANT, {}).get((), ZERO)
        if self._is_ray and proved <= 0:
            raise CertificateError("the contradiction is not that of a negative constant")
        return proved

    @cached_property
    def _unit(self) -> Form:
        """What the bound multiplies."""
        if isinstance(self.proof.problem, st.Moments):
            return {CONSTANT: UNIT}
        [display] = self.displays
        return {0: UNIT if self._is_ray else times(self._weights[0], display.case.q)}

    @cached_property
    def _weights(self) -> dict[int, Poly]:
        """The weight of each set's identity, in the user's variables."""
        displays = enumerate(self.displays)
        return {owner: own.from_frame(own.identity.weight) for owner, own in displays}

    def _weighted(self, form: Form) -> Form:
        """Multiply each measure's integrand by the weight of its identity."""
        return {owner: times(self._weights.get(owner, UNIT), p) for owner, p in form.items()}

    @property
    def _bound(self) -> Rational:
        """The bound; with zero for the objective, a bound of 1 is a contradiction."""
        return ONE if self._is_ray else finite(self.proof.lower)

    @cached_property
    def _left_side(self) -> Coefficients:
        """The objective less the bound."""
        problem = self.proof.problem
        objective: Form
        if self._is_ray:
            objective = {}
        elif isinstance(problem, st.Moments):
            objective = self._weighted(problem.objective)
        else:
            objective = self._weighted({0: self.displays[0].case.p})
        left = dict(objective)
        for owner, p in self._unit.items():
            left[owner] = combine([(ONE, objective.get(owner, {})), (-self._bound, p)])
        return self._by_moment(left)

    def _centred(self, owner: int, p: Poly) -> Poly:
        """Write a polynomial in x - c. Only a measure has variables."""
        centre = self.centres[owner] if 0 <= owner < len(self.centres) else {}
        return substitute(p, {i: linear(i, 1, c) for i, c in centre.items()})

    def _by_moment(self, form: Form) -> Coefficients:
        """Return a form's coefficient of each moment in x - c."""
        centred = {owner: self._centred(owner, p) for owner, p in form.items()}
        return {Column(owner, m): c for owner, p in centred.items() for m, c in p.items()}

    # The unknowns.

    @property
    def _equalities(self) -> list[Form]:
        """The equalities between integrals, each of which has an unknown multiplier."""
        problem = self.proof.problem
        if not isinstance(problem, st.Moments):
            return []
        return list(map(self._weighted, problem.equalities))

    @cached_property
    def _between_integrals(self) -> list[UnknownGram]:
        """The Gram matrix of each inequality between integrals."""
        problem = self.proof.problem
        if self.proof.multipliers is None or not isinstance(problem, st.Moments):
            return []
        weighted = ([list(map(self._weighted, row)) for row in g] for g in problem.inequalities)
        pairs = zip(weighted, self.proof.multipliers.inequalities)
        return [self._of_matrix(g, gram_matrix(gram, len(g))) for g, gram in pairs]

    def _of_matrix(self, g: Sequence[Sequence[Form]], guess: st.Table) -> UnknownGram:
        """Return the unknown matrix of numbers that multiplies a matrix of forms."""
        rows = [st.GramRow(a, ()) for a in range(len(g))]
        return self._unknown(g, rows, None, guess)

    @cached_property
    def _sums(self) -> list[_Sum]:
        """The sums of squares of all the identities."""
        return [
            _Sum(owner, term.source.facts, self._of_term(owner, term))
            for owner, display in enumerate(self.displays)
            for term in in_time(display.squares)
        ]

    def _of_term(self, owner: int, term: SquaresTerm) -> UnknownGram:
        """Return a sum of squares on the echelon basis of its polynomials, the highest first.

        That is the monomials if it can be. Else the matrix lies on a face, which so is kept.
        """
        display = self.displays[owner]
        gram = term.source.gram
        polynomials = [
            {
                st.GramRow(a, monomial): c
                for a, p in enumerate(display.combination(term.source, vector))
                for monomial, c in self._centred(owner, p).items()
            }
            for vector in in_time(gram.change or _unit_vectors(len(term.source.rows)))
        ]
        rows = sorted({row for p in polynomials for row in p}, key=_highest_first)
        B = fmpq_mat([[p.get(row, ZERO) for row in rows] for p in polynomials])
        echelon, rank = B.rref()
        span = echelon.tolist()[:rank]
        # Each basis polynomial has a leading monomial that no other has, so B = M span.
        leads = [next(j for j, c in enumerate(vector) if c) for vector in span]
        M = fmpq_mat([[vector[j] for j in leads] for vector in B.tolist()])
        S = fmpq_mat(gram_matrix(replace(gram, change=[]), len(polynomials)))
        g = [[{owner: p} for p in row] for row in display.generator(term.source.facts)]
        guess = (M.transpose() * S * M).tolist()
        return self._unknown(g, rows, None if rank == len(rows) else span, guess)

    def _unknown(
        self,
        g: Sequence[Sequence[Form]],
        rows: Sequence[st.GramRow],
        span: st.Table | None,
        guess: st.Table,
    ) -> UnknownGram:
        """Return an unknown Gram matrix. A contradiction is scaled, so that its left side is -1."""
        generator = tuple(
            tuple({k: from_judge(self._centred(k, p)) for k, p in form.items()} for form in row)
            for row in g
        )
        block = Block(generator, tuple(BlockRow(*row) for row in rows))
        scale = nearest(self._proved) if self._is_ray else 1.0
        return UnknownGram(block, Basis(), span, floats(guess) / scale)

    @cached_property
    def _coefficients(self) -> list[_Coefficient]:
        """The coefficients of the multipliers of the sets' equalities."""
        return [
            _Coefficient(owner, k, monomial)
            for owner, display in enumerate(self.displays)
            for k, q in display.multiples.items()
            for monomial in self._centred(owner, q)
        ]

    def _multiple(self, coefficient: _Coefficient) -> Form:
        """Return what such a coefficient multiplies: the equality times a monomial in x - c."""
        owner, k, monomial = coefficient
        shifts = {i: linear(i, 1, -c) for i, c in self.centres[owner].items()}
        h = self.displays[owner].case.equalities[k]
        return {owner: times(h, substitute({monomial: ONE}, shifts))}

    # From their values to a proof.

    def _proof_of(self, values: Rounded, grams: Sequence[UnknownGram]) -> st.Proof | None:
        """Return the proof with some values put in; None if a matrix is not semidefinite."""
        written = []
        for unknown, S in zip(grams, values.matrices):
            gram = _as_squares(unknown, S)
            if gram is None:
                return None
            written.append(gram)
        identities = self._identities(written, values.multipliers)
        others = written[len(self._sums) :]
        if self.proof.multipliers is None:
            surplus = sum((w for gram in others for w in gram.weights), ZERO)
            level = ZERO if self._is_ray else self._bound + surplus
            last = replace(identities[0], level=level)
            return replace(self.proof, inferences=[*self.proof.inferences[:-1], last])
        old = self.proof.multipliers
        multipliers = st.Multipliers(
            equalities=values.multipliers[len(self._coefficients) :],
            inequalities=others[: len(self._between_integrals)],
            inferences=[[*own[:-1], last] for own, last in zip(old.inferences, identities)],
            is_ray=old.is_ray,
        )
        return replace(self.proof, multipliers=multipliers)

    def _identities(
        self, grams: Sequence[st.Gram], multipliers: Sequence[Rational]
    ) -> list[st.Identity]:
        """Collect each set's sums of squares and multiples of equalities, without the zero ones."""
        frames = [[st.Rescaling(i, c, ONE) for i, c in centre.items()] for centre in self.centres]
        identities = [
            st.Identity(ZERO, frame=frame, weight=self._centred(owner, self._weights[owner]))
            for owner, frame in enumerate(frames)
        ]
        for own, gram in zip(self._sums, grams):
            rows = [st.GramRow(*row) for row in own.gram.block.rows]
            for part in _in_parts(gram):
                identities[own.owner].squares.append(st.Squares(own.facts, rows, part))
        factors: dict[tuple[int, int], Poly] = {}
        for (owner, k, monomial), c in zip(self._coefficients, multipliers):
            if c:
                factors.setdefault((owner, k), {})[monomial] = c
        for (owner, k), q in factors.items():
            identities[owner].multiples.append(st.Multiple(k, q))
        return identities


def _as_squares(unknown: UnknownGram, S: st.Table) -> st.Gram | None:
    """Write the value of an unknown matrix as short squares; None if it is not semidefinite."""
    monomials = [st.GramRow(*row) for row in unknown.block.rows] if unknown.span is None else []
    squares = short_squares(S, monomials)
    if squares is None:
        return None
    weights = [square.weight for square in squares]
    return st.Gram(weights, [square.vector for square in squares], change=unknown.span or [])


def _in_parts(gram: st.Gram) -> Iterator[st.Gram]:
    """Split a sum of many squares into several sums; one of no squares into none."""
    for start in range(0, len(gram.weights), MOST_SQUARES):
        part = slice(start, start + MOST_SQUARES)
        yield replace(gram, weights=gram.weights[part], vectors=gram.vectors[part])


def _unit_vectors(n: int) -> st.Table:
    return [[ONE if i == j else ZERO for j in range(n)] for i in range(n)]


def _highest_first(row: st.GramRow) -> tuple[int, Monomial, int]:
    return -len(row.monomial), row.monomial, row.fact_row
