"""When a proof holds."""

from __future__ import annotations

from collections.abc import Sequence

from polymoment.algebra.rationals import INF, ONE, ZERO
from polymoment.clock import check_time
from polymoment.errors import Invalid
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import UNIT, Number, Poly, combine, greatest, least
from polymoment.judge.polynomials.bounds import Case, lowest
from polymoment.judge.polynomials.points import falls, highest, with_atoms
from polymoment.judge.polynomials.squares import gram_matrix
from polymoment.judge.rules import require


def fault(proof: st.Proof) -> str | None:
    """Say why the evidence does not prove the claim, or return None if it does.

    A proof that is too large to check is refused too. The only exception is ``TimeoutError``.
    """
    try:
        with limits.allowance(proof):
            require(_is_well_formed(proof.problem), "the problem is malformed")
            require(proof.lower <= lower_bound(proof), "the lower bound is not proved")
            require(proof.upper >= upper_bound(proof), "the upper bound is not proved")
    except (Invalid, limits.TooLarge) as error:
        return str(error)
    except (MemoryError, RecursionError):
        return "checking it needs more memory than there is"
    except (LookupError, TypeError, ValueError, ArithmeticError):
        return "its parts do not fit together"
    return None


def _is_well_formed(problem: st.Minimization | st.Moments) -> bool:
    """Matrices are symmetric, and polynomials have only the variables of their owner."""
    if isinstance(problem, st.Minimization):
        sets, matrices = [problem.set], []
        forms = [{0: problem.numerator}, {0: problem.denominator}]
        sizes = {0: len(problem.set.variables)}
    else:
        sets, matrices = problem.sets, list(problem.inequalities)
        forms = [problem.objective, *problem.equalities]
        counts = [0, *(len(K.variables) for K in sets), *[0] * len(problem.scalars)]
        sizes = dict(enumerate(counts, start=-1))
    for owner, K in enumerate(sets):
        matrices += [[[{owner: p} for p in row] for row in g] for g in K.inequalities]
        forms += [{owner: h} for h in K.equalities]
    forms += [form for g in matrices for row in g for form in row]
    return (
        problem.sign in (1, -1)
        and all(0 <= i < len(K.variables) for K in sets for i in K.integers)
        and all(g and list(map(list, zip(*g))) == g for g in matrices)
        and all(
            k in sizes and max(w, default=-1) < sizes[k] for f in forms for k in f for w in f[k]
        )
    )


def lower_bound(proof: st.Proof) -> Number:
    """Return the bound that the evidence gives from below."""
    problem = proof.problem
    if isinstance(problem, st.Moments):
        return moment_bound(problem, proof.multipliers) if proof.multipliers else -INF
    return lowest(root(problem, proof.positive), proof.steps) if proof.steps else -INF


def upper_bound(proof: st.Proof) -> Number:
    """Return the bound that the evidence gives from above."""
    problem = proof.problem
    if isinstance(problem, st.Moments):
        return highest(with_atoms(problem, proof.atoms), proof.point) if proof.point else INF
    if proof.curve:
        return -INF if falls(problem, proof.curve) else INF
    return highest(problem, proof.point) if proof.point else INF


def root(problem: st.Minimization, positive: Sequence[st.Inference]) -> Case:
    """Return the case that a bound for a minimisation starts from."""
    K, q, floor = problem.set, problem.denominator, ONE
    if q != UNIT:
        floor = min(lowest(Case.of(K, q), positive), ONE)
        require(floor > 0, "the denominator is not proved positive")
    return Case.of(K, problem.numerator, q, floor)


def moment_bound(problem: st.Moments, multipliers: st.Multipliers) -> Number:
    """Weak duality. A polynomial that falls short of zero is charged at its measure's mass."""
    rest = lagrangian(problem, multipliers)
    require(len(multipliers.steps) == len(problem.sets), "a measure has no steps")
    require(
        not any(p for owner, p in rest.items() if owner >= len(problem.sets)), "a scalar is left"
    )
    bound = least(rest.get(-1, {}), ())
    for owner, (K, steps) in enumerate(zip(problem.sets, multipliers.steps)):
        low = lowest(Case.of(K, rest.get(owner, {})), steps)
        lightest, heaviest = masses(problem, owner)
        bound += min(low, ONE) * (heaviest if low < 0 else lightest)
    return (INF if bound > 0 else -INF) if multipliers.is_ray else bound


def lagrangian(problem: st.Moments, multipliers: st.Multipliers) -> st.Form:
    """Return the objective less the multiples of the constraints."""
    parts = [] if multipliers.is_ray else [(ONE, problem.objective)]
    parts += [(-c, form) for c, form in zip(multipliers.equalities, problem.equalities)]
    for gram, g in zip(multipliers.inequalities, problem.inequalities):
        rows = zip(gram_matrix(gram, len(g)), g)
        for numbers, forms in rows:
            parts += [(-c, form) for c, form in zip(limits.kept(numbers), forms)]
    by_owner: dict[int, list[tuple[Number, Poly]]] = {}
    for c, form in parts:
        for owner, p in form.items():
            by_owner.setdefault(owner, []).append((c, p))
    return {owner: limits.kept(combine(terms)) for owner, terms in by_owner.items()}


def masses(problem: st.Moments, owner: int) -> tuple[Number, Number]:
    """Bound a measure's mass by the constraints that hold nothing but masses."""
    signed = [(s, form) for form in problem.equalities for s in (ONE, -ONE)]
    signed += [(ONE, g[0][0]) for g in problem.inequalities if len(g) == 1]
    lightest: Number = ZERO
    heaviest: Number = INF
    for sign, form in signed:
        check_time()
        if any(i >= 0 for p in form.values() for word in p for i in word):
            continue
        peak = {k: greatest(combine([(sign, p)]), ()) for k, p in form.items() if p}
        constant, own = peak.pop(-1, ZERO), peak.pop(owner, ZERO)
        if own and all(c <= 0 and k < len(problem.sets) for k, c in peak.items()):
            end = max(-constant / own, ZERO)  # From  constant + own mass >= 0.
            lightest, heaviest = (
                (max(lightest, end), heaviest) if own > 0 else (lightest, min(heaviest, end))
            )
    return lightest, heaviest
