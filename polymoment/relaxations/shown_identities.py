"""Find in a proof the identities that a certificate shows to its reader.

A bound from one relaxation rests on one Putinar identity for each measure:

    polynomial = sums of squares times inequalities + multiples of equalities + residual.

The proof reaches that identity after some inferences that only add facts, such as a narrower box.
This module replays those, so that the identity can be written with the facts that it uses. A proof
that splits into cases, adds variables or ends in another way has no such identity.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from polymoment.algebra.symbolic import brief
from polymoment.errors import CertificateError, InputError
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.bounds import apply
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.moments import lagrangian
from polymoment.judge.statement.stating import from_judge
from polymoment.model.reader import Reader
from polymoment.model.unknowns import Measure
from polymoment.relaxations.terms import Display


def is_identity(inferences: Sequence[st.Inference]) -> bool:
    """Tell whether a proof has a single case, in the given variables, that an identity ends."""
    if not inferences or not isinstance(inferences[-1], st.Identity):
        return False
    leaves_the_case = (st.Split, st.Vanish, st.Lift)
    return not any(isinstance(inference, leaves_the_case) for inference in inferences)


@dataclass(frozen=True, eq=False)
class ShownIdentities:
    """The identities of a proof, one for each of its sets.

    Attributes
    ----------
    measures
        The user's measure on each set; empty for a loaded certificate. A measure that was split
        into pieces stands once for each piece.
    is_exact
        Whether the identities have no residual, and so are written in rationals.
    is_by_pieces
        Whether the proof's sets are pieces of the sets that were stated.
    """

    proof: st.Proof
    measures: Sequence[Measure]
    is_exact: bool
    is_by_pieces: bool

    @property
    def is_tree(self) -> bool:
        """Whether a minimum is proved otherwise than by one identity."""
        is_minimum = isinstance(self.proof.problem, st.Minimization)
        return is_minimum and not is_identity(self.proof.inferences)

    @property
    def has_split_measure(self) -> bool:
        """Whether one of the user's measures has an identity for each of several pieces."""
        return len(set(self.measures)) < len(self.measures)

    def display(self, measure: Measure | int | None) -> Display:
        """Return the identity of a measure, which may be given by its number."""
        return self.displays[self._owner(measure)]

    def polynomial_without_identity(self, measure: Measure | None) -> sympy.Expr | None:
        """Return a measure's part of the Lagrangian, if the proof bounds that by other means.

        Where every measure has an identity, this returns None: the polynomial is its left side.
        """
        problem = self.proof.problem
        multipliers = self.proof.multipliers
        if multipliers is None or not isinstance(problem, st.Moments):
            return None
        if all(map(is_identity, multipliers.inferences)):
            return None
        owner = self._owner(measure)
        integrands = lagrangian(problem, multipliers)
        return self._readers[owner].write(from_judge(integrands.get(owner, {})))

    @cached_property
    def displays(self) -> list[Display]:
        """The identity of each set."""
        displays = []
        for (case, inferences), reader in zip(self._starts(), self._readers):
            last_case, identity = _replayed(case, inferences)
            display = Display(last_case, identity, reader, self.is_exact)
            is_loaded = not self.measures
            if is_loaded and not self.is_exact and not display.residual:  # A file does not say so.
                display = replace(display, exact=True)
            displays.append(display)
        return displays

    def _starts(self) -> list[tuple[Case, Sequence[st.Inference]]]:
        """For each set, the case that its proof starts from, and the inferences of that proof."""
        problem = self.proof.problem
        if isinstance(problem, st.Minimization):
            case = Case.of(problem.set, problem.numerator, problem.denominator)
            return [(case, self.proof.inferences)]
        multipliers = self.proof.multipliers
        if multipliers is None:
            raise CertificateError("the certificate holds no lower bound, and so no identity")
        integrands = lagrangian(problem, multipliers)
        cases = [Case.of(K, integrands.get(owner, {})) for owner, K in enumerate(problem.sets)]
        return list(zip(cases, multipliers.inferences))

    @cached_property
    def _readers(self) -> list[Reader]:
        """For each set, what writes polynomials in its symbols. A file knows only their names."""
        if self.measures:
            return [measure.set.core.reader for measure in self.measures]
        problem = self.proof.problem
        sets = [problem.set] if isinstance(problem, st.Minimization) else problem.sets
        return [Reader(map(sympy.Symbol, K.variables)) for K in sets]

    def _owner(self, measure: Measure | int | None) -> int:
        """Return the number of the set that a user means."""
        count = len(self._readers)
        if measure is None and count == 1:
            return 0
        for owner in range(count):
            if measure == owner:
                return owner
        for owner, known in enumerate(self.measures):
            if measure == known:
                return owner
        if self.is_by_pieces:
            raise InputError(
                f"the proof has an identity for each of {count} pieces of its sets; "
                "give the number of a piece"
            )
        raise InputError(f"name one of the problem's measures, or its number, not {brief(measure)}")


def _replayed(case: Case, inferences: Sequence[st.Inference]) -> tuple[Case, st.Identity]:
    """Apply all inferences but the last; return the case that they leave, and that identity."""
    last = inferences[-1] if is_identity(inferences) else None
    if not isinstance(last, st.Identity):
        raise CertificateError("the proof is not a single identity")
    for inference in inferences[:-1]:
        [case] = apply(case, inference).cases
    return case, last
