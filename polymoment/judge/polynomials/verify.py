"""When a proof of  lower <= minimum <= upper  holds. A referee starts here.

The verifier does not follow the claim. It computes the two bounds that the evidence gives, and
then asks that those which are claimed be no stronger. Without evidence, a bound is infinite.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.rationals import INF, ONE, Extended
from polymoment.errors import Invalid
from polymoment.judge.orthant.arithmetic import is_symmetric
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.bounds import lowest
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.curves import falls
from polymoment.judge.polynomials.moments import moment_bound, with_atoms
from polymoment.judge.polynomials.points import highest
from polymoment.judge.polynomials.ranges import finite
from polymoment.judge.polynomials.statements import UNIT, Poly
from polymoment.judge.rules import require


def fault(proof: st.Proof) -> str | None:
    """Say why the evidence does not prove the claim, or return None if it does.

    A proof that is too large to check is refused too, and so is one that uses a fact or a variable
    past the last. The only exception that escapes is ``TimeoutError``.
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


def lower_bound(proof: st.Proof) -> Extended:
    """Return the bound that the evidence gives from below."""
    problem = proof.problem
    if isinstance(problem, st.Moments) and proof.multipliers:
        return moment_bound(problem, proof.multipliers)
    if isinstance(problem, st.Minimization) and proof.inferences:
        return lowest(root(problem, proof.positive), proof.inferences)
    return -INF


def upper_bound(proof: st.Proof) -> Extended:
    """Return the bound that the evidence gives from above."""
    problem = proof.problem
    if isinstance(problem, st.Minimization) and proof.curve:
        return -INF if falls(problem, proof.curve) else INF
    if proof.point is None:
        return INF
    if isinstance(problem, st.Moments):
        problem = with_atoms(problem, proof.atoms)
    return highest(problem, proof.point)


def root(problem: st.Minimization, positive: Sequence[st.Inference]) -> Case:
    """Return the root of a minimisation's tree of cases: the whole set.

    A case needs a *floor*, which is a positive lower bound on the denominator q. The inferences
    ``positive`` prove one, with q as their objective. Any smaller floor is valid too; taking at
    most 1 keeps it finite on an empty set, where the proved bound is infinity.
    """
    K = problem.set
    q = problem.denominator
    floor: Extended = ONE
    if q != UNIT:
        floor = min(lowest(Case.of(K, q), positive), floor)
        require(floor > 0, "the denominator is not proved positive")
    return Case.of(K, problem.numerator, q, finite(floor))


def _is_well_formed(problem: st.Minimization | st.Moments) -> bool:
    """Tell whether all matrices are symmetric, and all polynomials keep to their own variables.

    The second matters since a ``Lift`` gives the next free numbers to its new variables. If a
    polynomial of the problem already used one of them, the lift would constrain it.
    """
    if problem.sign not in (1, -1):
        return False
    if isinstance(problem, st.Moments):
        return all(map(_is_well_formed_set, problem.sets)) and _has_well_formed_forms(problem)
    objective = [problem.numerator, problem.denominator]
    return _is_well_formed_set(problem.set) and _keep_to(len(problem.set.variables), objective)


def _is_well_formed_set(K: st.Set) -> bool:
    n = len(K.variables)
    entries = [p for g in K.inequalities for row in g for p in row]
    return (
        all(0 <= i < n for i in K.integers)
        and all(g and is_symmetric(g) for g in K.inequalities)
        and _keep_to(n, [*entries, *K.equalities])
    )


def _has_well_formed_forms(problem: st.Moments) -> bool:
    """Tell whether each form keeps to its owners' variables, and each matrix of forms is symmetric.

    A form has a polynomial for each of its owners (see ``statements.Form``). That of a measure is
    in the variables of its set. A scalar and the constant have no variables.
    """
    counts = [len(K.variables) for K in problem.sets] + [0 for _ in problem.scalars]
    variable_count = {CONSTANT: 0} | dict(enumerate(counts))
    entries = [form for g in problem.inequalities for row in g for form in row]
    for form in [problem.objective, *problem.equalities, *entries]:
        for owner, p in form.items():
            if owner not in variable_count or not _keep_to(variable_count[owner], [p]):
                return False
    return all(g and is_symmetric(g) for g in problem.inequalities)


def _keep_to(n: int, polynomials: Iterable[Poly]) -> bool:
    """Tell whether some polynomials have only the first n variables, and unknown constants.

    None may store a zero coefficient, since ``Vanish`` takes a stored term to be a true one.
    """
    terms = (term for p in polynomials for term in p.items())
    return all(c != 0 and max(monomial, default=-1) < n for monomial, c in terms)
