"""Upper bounds: points that are proved to lie in a set, and curves that stay in it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from flint import fmpz_mat

from polymoment.algebra.rationals import INF, ONE, ZERO, Rational
from polymoment.clock import check_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import (
    UNIT,
    Number,
    Poly,
    combine,
    greatest,
    is_semidefinite,
    is_whole,
    least,
    linear,
    minors,
    substitute,
    times,
)
from polymoment.judge.rules import require

#: An exact value, and the error that is allowed in it.
Value = tuple[Number, Number]
#: Points with their weights.
Atoms = Sequence[tuple[Sequence[Number], Number]]

#: Rounding level: an error that moving each coordinate by this share of itself explains. It is
#: 64 units in the last place, for the operations of the Newton step that found the point.
ROUNDING = Rational(1, 2**46)
#: One multiplication in a product of matrices, which cannot be interrupted, takes about this long.
PRODUCT_SECONDS = 2e-9
#: Krawczyk's test rounds the Jacobian's rows, scaled to at most 1, to multiples of 1 / GRID.
GRID = 2**60
#: The Jacobian and its inverse take five arrays of 8 bytes an entry; the rest is done in blocks.
ENTRY_BYTES, BLOCK_ROWS = 40, 200


def highest(problem: st.Minimization, point: st.Point) -> Number:
    """Return the upper bound that a point proves.

    Each varying coordinate is written centre + radius t, so that t ranges over the unit cube.
    """
    K, radii = problem.set, dict(point.radii)
    require(len(point.centre) == len(K.variables), "the point has the wrong dimension")
    whole = (is_whole(point.centre[i]) and i not in radii for i in K.integers)
    require(all(whole), "an integer coordinate is not whole")
    images = {i: linear(i, radii.get(i, 0), c) for i, c in enumerate(point.centre)}
    cube = [(-ONE, ONE)] * len(point.centre)
    for g in K.inequalities:
        entries = limits.Store()
        local = [[entries(substitute(p, images)) for p in row] for row in g]
        require(is_semidefinite(local, cube), "the point breaks an inequality")
    store = limits.Store()
    system = [F for h in K.equalities if (F := store(substitute(h, images)))]
    require(_has_zero(system, list(radii)), "no zero of the equations is enclosed")
    p, q = (substitute(part, images) for part in (problem.numerator, problem.denominator))
    require(least(q, cube) > 0, "the denominator is not positive at the point")
    return max(greatest(p, cube) / end for end in (least(q, cube), greatest(q, cube)))


def _has_zero(system: Sequence[Poly], moving: Sequence[int]) -> bool:
    """Krawczyk's test. Write F(t) = J t + rest(t), and take any matrix Y.

    If |I - Y J| 1 + |Y| max |rest| < 1, then Y is invertible and t - Y F(t) maps the cube into
    itself. By Brouwer's theorem it has a fixed point, which is a zero of F.
    """
    n = len(system)
    if not n or n != len(moving):
        return not n
    limits.afford(ENTRY_BYTES * n**2)
    J, rest = np.zeros((n, n), dtype=np.int64), []
    for row, F in zip(J, system):
        slopes = {j: F[i,] for j, i in enumerate(moving) if (i,) in F}
        if not slopes:
            return False
        scale = GRID / max(map(abs, slopes.values()))
        for j, c in slopes.items():
            check_time()
            row[j] = int((c * scale).floor())
        others = _total_size(F.values()) - _total_size(slopes.values())
        rest.append(int((others * scale).ceil()) + n)  # n covers the flooring of J.
    check_time(n**3 * PRODUCT_SECONDS)
    try:  # Floats only choose Y, here times GRID^2.
        guess = np.linalg.inv(J / GRID) * GRID
    except np.linalg.LinAlgError:
        return False
    return bool(np.isfinite(guess).all()) and _contracts(guess, J, rest)


def _contracts(guess: np.ndarray, J: np.ndarray, rest: Sequence[int]) -> bool:
    """Check |I - Y J| 1 + |Y| rest < 1 in integers, where Y is the whole part of the guess."""
    n = len(J)
    exact = fmpz_mat(n, n)
    for (i, j), c in zip(np.argwhere(J).tolist(), J[J != 0].tolist()):
        exact[i, j] = c
    for start in range(0, n, BLOCK_ROWS):
        Y = [list(map(int, row)) for row in guess[start : start + BLOCK_ROWS].tolist()]
        for i, (y, defect) in enumerate(zip(Y, (fmpz_mat(Y) * exact).tolist()), start):
            check_time()
            defect[i] -= GRID**2
            if sum(map(abs, defect)) + sum(abs(a) * b for a, b in zip(y, rest)) >= GRID**2:
                return False
    return True


def _total_size(numbers: Iterable[Number]) -> Number:
    """Return the sum of the absolute values."""
    total = ZERO
    for c in numbers:
        check_time()
        total += abs(c)
    return total


def evaluate(p: Poly, x: Sequence[Number]) -> Value:
    """Return p at a point, and the part of it that the rounding of the coordinates explains."""
    value, doubt = ZERO, ZERO
    slopes: dict[int, Number] = {}
    for word, c in p.items():
        check_time()
        for i in set(word):
            c = c * x[i] ** word.count(i) if i >= 0 else c
        if word and word[0] < 0:
            doubt += abs(c)
            continue
        value += c
        for i in set(word):  # The terms of x_i dp/dx_i cancel just as those of p do.
            slopes[i] = slopes.get(i, ZERO) + c * word.count(i)
    return value, doubt + ROUNDING * sum(map(abs, slopes.values()))


def integrate(form: st.Form, atoms: Mapping[int, Atoms], tol: Number) -> Value:
    """The same for a form, with ``tol`` of its constant and of its values at the atoms allowed too.

    A scalar is one atom without coordinates.
    """
    owners: dict[int, Atoms] = {-1: [((), ONE)], **atoms}
    terms = [(w, *evaluate(p, x)) for owner, p in form.items() for x, w in owners[owner]]
    allowed = sum((abs(w) * (tol * abs(v) + rounding) for w, v, rounding in terms), ZERO)
    return sum((w * v for w, v, _ in terms), ZERO), allowed


def violation(
    equalities: Iterable[Any], inequalities: Iterable[Any], value: Callable[[Any], Value]
) -> tuple[Number, bool]:
    """Bound the largest violation of some constraints, and tell whether each one is allowed."""
    errors = list(map(value, equalities))
    worst = max((abs(v) for v, _ in errors), default=ZERO)
    small = all(abs(v) <= allowed for v, allowed in errors)
    for g in inequalities:
        rows = [list(map(value, row)) for row in g]
        room = [sum(allowed for _, allowed in row) for row in rows]
        bare: Any
        widened: Any
        bare, widened = (
            [
                [{(): v + (i == j) * share * room[i]} for j, (v, _) in enumerate(row)]
                for i, row in enumerate(rows)
            ]
            for share in (0, 1)
        )
        if not is_semidefinite(bare, ()):
            small = small and is_semidefinite(widened, ())
            worst = max(worst, -rows[0][0][0] if len(g) == 1 else max(room))
    return worst, small


def with_atoms(problem: st.Moments, counts: Sequence[int]) -> st.Minimization:
    """State a moment problem for measures of so many atoms, in their coordinates and weights."""
    require(len(counts) == len(problem.sets), "a measure's atoms are not counted")
    names: list[str] = []
    inequalities, equalities, integers = [], [], []
    # For each owner of a form, its atoms: the images of their coordinates, and their weights.
    owners: dict[int, list[tuple[dict[int, Poly], Poly]]] = {-1: [({}, UNIT)]}
    for owner, (K, count) in enumerate(zip(problem.sets, counts)):
        for _ in range(count):
            check_time()
            limits.keep(limits.TERM_BYTES * (1 + len(K.variables) + len(K.integers)))
            images = {i: linear(len(names) + i, 1, 0) for i in range(len(K.variables))}
            integers += [len(names) + i for i in K.integers]
            names += [*K.variables, "weight"]
            owners.setdefault(owner, []).append((images, weight := linear(len(names) - 1, 1, 0)))
            inequalities += [
                [[limits.kept(substitute(p, images)) for p in row] for row in g]
                for g in K.inequalities
            ]
            inequalities.append([[weight]])
            equalities += [limits.kept(substitute(h, images)) for h in K.equalities]
    for owner, name in enumerate(problem.scalars, start=len(counts)):
        owners[owner] = [({}, linear(len(names), 1, 0))]
        names.append(name)

    def value(form: st.Form) -> Poly:
        atoms = ((p, *atom) for owner, p in form.items() for atom in owners.get(owner, ()))
        parts = ((ONE, times(weight, substitute(p, images))) for p, images, weight in atoms)
        return limits.kept(combine(parts))

    inequalities += [[list(map(value, row)) for row in g] for g in problem.inequalities]
    K = st.Set(names, inequalities, [*equalities, *map(value, problem.equalities)], integers)
    return st.Minimization(K, value(problem.objective), UNIT, problem.sign)


def falls(problem: st.Minimization, curve: Sequence[tuple[Number, Number, int]]) -> bool:
    """Tell whether a curve is in the set for all large whole t, and the objective goes to -inf."""
    K = problem.set
    require(len(curve) == len(K.variables), "the curve has the wrong dimension")
    for a, b, k in (curve[i] for i in K.integers):
        if not (is_whole(a) and is_whole(b) and (k >= 0 or b == 0)):
            return False
    # The letter 0 is t, and the letter 1 is 1 / t.
    images = {
        i: limits.kept(combine([(a, UNIT), (b, {(int(k < 0),) * abs(k): ONE})]))
        for i, (a, b, k) in enumerate(curve)
    }

    def leading(p: Poly) -> tuple[Number, Number, Number]:
        """The highest power of t, and the range of its coefficient."""
        by_power: dict[int, list[tuple[Number, Poly]]] = {}
        for word, c in substitute(p, images).items():
            unknown = tuple(i for i in word if i < 0)
            by_power.setdefault(word.count(0) - word.count(1), []).append((c, {unknown: ONE}))
        for power in sorted(by_power, reverse=True):
            if coefficient := combine(by_power[power]):
                return power, least(coefficient, ()), greatest(coefficient, ())
        return -INF, ZERO, ZERO

    top, bottom = leading(problem.numerator), leading(problem.denominator)
    signs = (leading(p) for g in K.inequalities for p in minors(g, len(g)))
    return (
        top[0] > bottom[0]
        and top[2] < 0 < bottom[1]
        and all(leading(h)[0] == -INF for h in K.equalities)
        and all(power == -INF or low > 0 for power, low, _ in signs)
    )
