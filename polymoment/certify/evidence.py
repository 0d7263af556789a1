"""Write a rational dual in the judge's terms.

The judge knows the problem, and nothing of how its relaxation was assembled. So this undoes the
assembly: an orthogonal basis goes back to monomials, a frame's coordinates to the variables that
they stand for, and recombined equalities to the given ones. No number is rounded on the way.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import fmpq_mat

from polymoment.algebra.bases import Basis
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT, Block
from polymoment.algebra.monomials import Monomial, graded
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.assembly.build import Assembled
from polymoment.certify.duals import Dual
from polymoment.judge.polynomials import statements as st

#: For each measure and inequality of a program, the facts whose product it is.
FactsByInequality = Sequence[Sequence[st.Facts]]
#: The rows of a Gram matrix. Each is a row of the constraint's matrix, and a polynomial's word.
Rows = Sequence[tuple[int, Monomial]]


def evidence(
    built: Assembled, frames: Sequence[Frame], dual: Dual, facts: FactsByInequality | None = None
) -> st.Multipliers:
    """Return the multipliers of the constraints between integrals, and each measure's identity.

    Without ``facts``, a set's inequalities are the judge's first facts, in their order.
    """
    program = built.program
    identities = [_empty_identity(frame) for frame in frames]
    of_inequalities = [st.Gram([], []) for _ in program.inequalities]
    for block, gram in zip(built.blocks, dual.grams):
        if block.owner == CONSTANT:
            k = block.source - 1
            of_inequalities[k] = _on_all_rows(gram, block, len(program.inequalities[k]))
        elif gram.vectors or gram.dominant:
            words, in_words = in_monomials(block.rows, gram, built.bases[block.owner])
            rows = [st.GramRow(a, in_variables(frames[block.owner], word)) for a, word in words]
            squares = st.Squares(_facts_of(built, block, facts), rows, in_words)
            identities[block.owner].squares.append(squares)

    count = len(program.equalities)
    _add_multiples(identities, built, frames, iter(dual.multipliers[count:]))
    of_equalities = _for_given_equalities(dual.multipliers[:count], built.recombination)
    inferences: list[list[st.Inference]] = [[identity] for identity in identities]
    return st.Multipliers(of_equalities, of_inequalities, inferences, dual.is_ray)


def _empty_identity(frame: Frame) -> st.Identity:
    """Return an identity that has no terms yet, and that holds in a frame."""
    solved = [st.SolvedFor(own.equality, own.variable) for own in frame.solved]
    changes = [st.Rescaling(i, frame.centre[i], frame.scale[i]) for i in frame.moved]
    return st.Identity(ZERO, solved=solved, frame=changes)


def _facts_of(built: Assembled, block: Block, facts: FactsByInequality | None) -> st.Facts:
    """Name the facts whose product a block localizes. A moment matrix has none."""
    if block.source == 0:
        return ()
    inequalities = built.plan.factors[block.owner][block.source - 1]
    if not facts:
        return inequalities
    return tuple(fact for k in inequalities for fact in facts[block.owner][k])


def _add_multiples(
    identities: Sequence[st.Identity],
    built: Assembled,
    frames: Sequence[Frame],
    multipliers: Iterator[Rational],
) -> None:
    """Collect the multipliers of the equations L(h w) = 0 into one polynomial for each h."""
    for group in built.plan.multiples:
        series = {word: next(multipliers) for word in group.monomials}
        terms = built.bases[group.owner].collapse(series)
        q = {in_variables(frames[group.owner], m): c for m, c in terms.items() if c}
        if q:
            identities[group.owner].multiples.append(st.Multiple(group.source - 1, q))


def _for_given_equalities(
    multipliers: Sequence[Rational], recombination: Sequence[dict[int, Rational]]
) -> list[Rational]:
    """Turn the multipliers of the first equalities into those of the ones that they combine."""
    given = [ZERO] * len(recombination)
    for multiplier, combination in zip(multipliers, recombination):
        for k, c in combination.items():
            given[k] += multiplier * c
    return [*given, *multipliers[len(recombination) :]]


def _on_all_rows(gram: st.Gram, block: Block, order: int) -> st.Gram:
    """Put back, as zeros, the rows that a reduction has dropped from a matrix of integrals."""
    embedding = [[ZERO] * order for _ in block.rows]
    for unit_vector, (a, _) in zip(embedding, block.rows):
        unit_vector[a] = ONE
    return _changed(gram, embedding)


def in_monomials(rows: Rows, gram: st.Gram, basis: Basis) -> tuple[Rows, st.Gram]:
    """Write a Gram matrix on polynomials of a basis as one on monomials; return its rows too."""
    if not basis:
        return rows, gram
    expansions = []
    for a, word in rows:
        expansions.append({(a, m): c for m, c in basis.collapse({word: ONE}).items()})
    occurring = {row for expansion in expansions for row in expansion}
    new_rows = sorted(occurring, key=_by_monomial)
    change = [[expansion.get(row, ZERO) for row in new_rows] for expansion in expansions]
    return new_rows, _changed(gram, change)


def _by_monomial(row: tuple[int, Monomial]) -> tuple[tuple[int, Monomial], int]:
    """Sort rows by their monomials, in the graded order."""
    a, monomial = row
    return graded(monomial), a


def _changed(gram: st.Gram, change: st.Table) -> st.Gram:
    """Return C' G C. The judge multiplies it out, so that the numbers stay short."""
    if gram.change:
        change = (fmpq_mat(gram.change) * fmpq_mat(change)).tolist()
    return replace(gram, change=change)


def in_variables(frame: Frame, monomial: Monomial) -> Monomial:
    """Number a frame's coordinates as the judge does: by the variables that they stand for."""
    if not frame.solved:
        return monomial
    return tuple(frame.free[j] for j in monomial)
