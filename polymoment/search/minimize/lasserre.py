"""Lasserre's hierarchy as a strategy: each relaxation offers points and a bound."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from polymoment import clock
from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import UNIT, Polynomial, half_degree
from polymoment.algebra.symbolic import numeric
from polymoment.assembly.build import assemble
from polymoment.assembly.plan import Options
from polymoment.assembly.sparsity import variable_cliques
from polymoment.atoms.flat_extension import extensions, integral_equals
from polymoment.atoms.gluing import glued_points, sampled_points
from polymoment.errors import InputError, TooLargeError
from polymoment.judge.statement.stating import poly
from polymoment.local.descent import DENSE_VARIABLES
from polymoment.local.incumbents import NEAR, SAMPLES, TIE
from polymoment.relaxations.solved import Solved
from polymoment.search.ledger import EXTRA_ORDERS, RETRIES
from polymoment.search.minimize import tightening
from polymoment.search.minimize.ledger import PointClaim
from polymoment.search.minimize.state import Search, variation
from polymoment.solvers.outcome import SolverStatus

#: A solver resolves the objective to about this fraction of its coefficients.
RESOLUTION = 1e-7
#: A relaxation with at most this many moments is cheap; with fewer than SMALL, not worth splitting.
CHEAP, SMALL = 1500, 300
#: The seconds of a relaxation: a constant, and the factors of m, m^2 and m^3 for m moments.
COSTS = (0.02, 3e-4, 4e-7, 3e-10)
#: A relaxation that is predicted to take at most this long comes before any tree.
QUICK_SECONDS = 0.045
#: Rounds in which violated constraints are added to one relaxation, while each closes this share
#: of the gap: for products, and for constraints that were left out.
ROUNDS, PROGRESS, STALLED = 8, 0.3, 0.02
#: A bound that closes no gap is sought this many allowed gaps below the solver's value.
CONCESSIONS = (1, 1000)


def _cliques(search: Search, options: Options) -> list[tuple[int, ...]]:
    if options.sparsity == "dense":
        return [tuple(range(search.region.n))]
    if (key := options.order if options.sparsity == "mixed" else 0) not in search.cliques:
        search.cliques[key] = variable_cliques(search.region, search.goal.parts, key)
    return search.cliques[key]


def clique_moments(search: Search, options: Options) -> list[int]:
    """Count each clique's moments, as far as that can be done without building the relaxation."""
    region, degree, cliques = search.region, 2 * options.order, _cliques(search, options)
    free, counts = max(region.n - sum(h.degree == 1 for h in region.equalities), 1), []
    binary = {i for i, values in search.ledger.chain.case.values.items() if len(values) == 2}
    for clique in cliques:
        twos = min(len(binary.intersection(clique)), free)
        rest = min(len(clique), free) - twos
        counts.append(
            sum(math.comb(twos, k) * math.comb(rest + degree - k, rest) for k in range(degree + 1))
        )
    return counts


def moments(search: Search, options: Options) -> int:
    """Count them all."""
    return sum(clique_moments(search, options))


def seconds(search: Search, options: Options) -> float:
    """Predict the time of a relaxation on a typical machine."""
    counts, constraints = clique_moments(search, options), len(search.region.polynomials)
    blocks = 1 + (options.order > 1) * constraints / len(counts) / 10
    each = (
        COSTS[1] * m + COSTS[2] * blocks * m**2 + COSTS[3] * m**3
        for m in np.minimum(np.array(counts, dtype=object), 1e30)
    )
    # Equalities make moments fewer, but only after all of them have been listed.
    listed = (
        sum(
            math.comb(len(clique) + 2 * options.order, len(clique))
            for clique in _cliques(search, options)
        )
        if search.ledger.chain.case.values
        else 0
    )
    return COSTS[0] + COSTS[1] * (constraints + min(listed, 10**30) / 2) + sum(each)


def pending(search: Search) -> list[Options]:
    """Return the relaxations still to try: sparse ones first, then dense ones if affordable."""
    if search.pending is None:
        search.pending = list(_schedule(search))
    return search.pending


def _schedule(search: Search) -> Iterator[Options]:
    postponed, lowest = [], max(1, half_degree(search.goal.parts))
    first, orders = (
        search.options,
        search.ledger.settings.orders(search.options.order, EXTRA_ORDERS),
    )
    if first.sparsity == "auto" and not search.is_plain and orders and lowest < first.order:
        # Constraints of high degree in few variables need not raise the order of all the cliques.
        mixed, region = replace(first, order=lowest, sparsity="mixed"), search.region
        high = (p for p in region.polynomials if p.degree > 2 * lowest)
        widest = max(math.comb(len(p.variables) + p.degree, p.degree) for p in high)
        usual = min(moments(search, replace(first, sparsity=s)) for s in ("dense", "mixed"))
        if widest <= SMALL < usual > 2 * moments(search, mixed):
            yield mixed
    for order in orders:
        chosen = replace(search.options, order=order)
        if chosen.sparsity != "auto":
            yield chosen
            continue
        dense, split = (replace(chosen, sparsity=s) for s in ("dense", "correlative"))
        finer = replace(chosen, sparsity="mixed")
        if not search.is_plain and 2 * moments(search, finer) < moments(search, split):
            split = finer
        if max(SMALL, 2 * moments(search, split)) < moments(search, dense):
            yield split
            if moments(search, dense) > CHEAP:
                postponed.append(dense)
                continue
        yield dense
    yield from postponed


def next_relaxation(search: Search, once: bool = False) -> None:
    """Solve one relaxation; unless ``once``, again in better terms if rounding spoils it.

    If it violates constraints that could be added, it is put back, to be solved with them.
    """
    options, ledger = pending(search).pop(0), search.ledger
    is_mixed, before = options.sparsity == "mixed", ledger.best - ledger.lower
    try:
        if is_mixed:
            tightening.heed_constraints(search, None, options.order)
        solved = _solve_order(search, options, 0 if once else RETRIES)
        rounds = sum(
            (o.order, o.sparsity) == (options.order, options.sparsity) for o in search.solved
        )
        if search.is_plain or ledger.is_decided or math.isnan(solved.value) or rounds > ROUNDS:
            return
        left = (ledger.best - ledger.lower) / before if before < math.inf else 0.0
        # Products are not worth a round if the next order costs no more.
        quick = pending(search) and seconds(search, pending(search)[0]) <= QUICK_SECONDS
        if (
            is_mixed
            and left < 1 - STALLED
            and tightening.heed_constraints(search, solved, options.order)
        ) or (
            options.order == 1
            and left < 1 - PROGRESS
            and not quick
            and tightening.add_products(search, solved)
        ):
            pending(search).insert(0, options)
    except TooLargeError as error:
        search.ledger.limit = str(error)
        search.pending = [o for o in pending(search) if o.sparsity != options.sparsity]


def _solve_order(search: Search, options: Options, retries: int) -> Solved:
    ledger, points = search.ledger, search.points
    tried: list[tuple[float, Frame]] = []
    was_closed = ledger.is_closed
    for left in range(retries, -1, -1):
        clock.check_deadline()
        solved, claim = _solve(search, options)
        search.solved.append(options)
        bound, is_flat, value = -math.inf, False, solved.value
        try:
            with suppress(TimeoutError):  # The dual is worth proving even so.
                is_flat = not clock.is_up() and _harvest(
                    search, solved, retries > 0 or ledger.is_closed
                )
            bound = ledger.lower if was_closed else _certify(search, solved, claim)
        finally:
            ledger.steps.append(solved.step(bound, search.rule))
        tried.append((bound, points.frame))
        upper, gap = ledger.best, ledger.gap()
        noise, resolved = (
            RESOLUTION * variation(*points.local_parts),
            abs(value - upper) <= gap / TIE,
        )
        search.is_flat |= is_flat and resolved and ledger.is_closed
        status = solved.outcome.status
        if bound == math.inf or (ledger.is_closed and (resolved or not left)):
            return solved
        if status is SolverStatus.UNBOUNDED and (search.is_plain or not points.found):
            return solved
        sound = status is SolverStatus.OPTIMAL and value - bound <= max(
            noise,
            CONCESSIONS[-1] * ledger.gap(value),
            2 * TIE * (upper - value) if upper < math.inf else 0.0,
        )
        if sound and upper - value > noise and points.rejected is None:
            return solved  # The gap is the relaxation's own.
        if not left:
            break
        # Linear constraints leave the moments of top degree free, and the dual no room to be
        # rounded in. Their products restore it.
        linear = sum(len(g) == 1 and g[0][0].degree == 1 for g in search.region.inequalities)
        if (
            options.products == 1
            and linear > 1
            and not ledger.is_closed
            and points.rejected is None
        ):
            options = replace(options, products=2)
        elif options.sparsity != "term" and (frame := _better_frame(search, solved)):
            move_to(search, frame)
        else:
            break
    # A zoom resolves the value but magnifies the residual far away, so it may have done harm.
    bound, frame = max(reversed(tried), key=lambda pair: pair[0])
    if bound > -math.inf and not ledger.is_closed:
        points.move_to(frame)
    return solved


def move_to(search: Search, frame: Frame) -> None:
    """Go on in a new frame, after a local search of what it leaves out."""
    ledger, points, n = search.ledger, search.points, search.region.n
    search.frames.append(frame)
    points.move_to(frame)
    if n <= DENSE_VARIABLES:
        starts = 2 * ledger.rng.standard_normal((0 if points.found else SAMPLES, n))
        points.add_all([*starts, *points.far_starts(ledger.rng)])


def _solve(search: Search, options: Options) -> tuple[Solved, PointClaim]:
    ledger, goal = search.ledger, search.goal
    region, facts = tightening.constraints(search, options.order)
    options = replace(options, schur=ledger.settings.solver not in (None, "scs"))
    frame, ball = search.points.frame.solving(region), UNIT
    if not region.polynomials and options.sparsity == "dense":
        # Without constraints a higher order alone changes nothing; a multiplier does.
        squares = (Polynomial.monomial((i, i)) for i in range(region.n))
        ball = Polynomial.sum([UNIT, *squares]) ** (options.order - search.options.order)
    elif ledger.is_closed:  # Reductions hide the moments that further atoms would show in.
        options = replace(options, reduce=options.reduce and moments(search, options) > SMALL)
    try:
        for part in goal.parts if ball is not UNIT else ():
            numeric(frame.to_user(ball) * part)
    except InputError:  # In a far frame, the multiplier's coefficients are too large.
        ball = UNIT
    model = goal.model(UNIT if ball is UNIT else frame.to_user(ball), region)
    built = assemble(model.program.in_frames([frame]), options)
    solved = Solved.of(model, (frame,), built, ledger.settings, [facts])
    return solved, PointClaim(ledger.blank, ledger.chain.copy(), poly(ball))


def _harvest(search: Search, solved: Solved, thorough: bool) -> bool:
    """Collect feasible points; tell whether the moments suggest that there are no other optima."""
    ledger, points, value, [frame] = search.ledger, search.points, solved.value, solved.frames
    rng, n = ledger.rng, search.region.n
    if math.isnan(value):
        return False

    def starts(u: np.ndarray) -> np.ndarray:
        return points.frame.local_points(frame.user_points(u))

    table, cliques = solved.tables[0], solved.built.plan.cliques[0]
    atoms, is_flat = glued_points(table, cliques, rng, search.rule)
    good = value + ledger.gap(value)
    for start in starts(atoms)[: None if ledger.best <= good or is_flat else 2]:
        found = points.add(start, good) if not clock.is_up() else None
        near = found is not None and np.abs(found[1] - start).max() <= NEAR
        is_flat &= near and found is not None and found[0] <= value + ledger.gap(value) / TIE
    if not is_flat and (n <= DENSE_VARIABLES or not points.found):
        count = SAMPLES // 2 if n <= DENSE_VARIABLES and thorough else 0
        points.add_all(starts(sampled_points(table, cliques, count, rng)))
    stalled = any(abs(search.goal.sign * s.value - value) <= good - value for s in ledger.steps)
    dense = replace(solved.built.options, sparsity="dense", schur=True)
    if (
        ledger.best > good
        and stalled
        and solved.built.options.sparsity != "mixed"
        and moments(search, dense) <= CHEAP
    ):
        p, q = map(frame.to_local, search.goal.parts)
        level, [region] = (
            [integral_equals(q, 1), integral_equals(p, value)],
            solved.built.program.regions,
        )
        for other in extensions(region, level, dense, ledger.settings.solver, rng):
            points.add_all(starts(glued_points(other, [range(region.n)], rng)[0]))
    return is_flat and solved.outcome.is_central


def _certify(search: Search, solved: Solved, claim: PointClaim) -> float:
    """Prove a bound: one that closes the gap if the solver's value is near the best point's."""
    ledger, value = search.ledger, solved.value
    short, gap = ledger.best - value, ledger.gap(value)
    targets = [value - share * gap for share in CONCESSIONS]
    enough = targets[0] - gap / 8
    if short <= min(gap / TIE, gap + RESOLUTION * variation(*search.points.local_parts)):
        closing = ledger.best - 0.75 * ledger.gap()
        targets = [closing, *(target for target in targets[1:] if target < closing)]
        enough = closing - gap / 8
    elif not search.is_plain and short < math.inf:
        enough -= TIE * short
    return ledger.offer_relaxation(solved, claim, targets, enough)


def _better_frame(search: Search, solved: Solved) -> Frame | None:
    """Propose a frame around a rejected point, the best points, or the relaxation's moments."""
    points, gap = search.points, search.ledger.gap()
    proposals = [points.zoomed(gap)] if points.found else []
    if points.rejected is not None:
        proposals.insert(0, points.frame.narrowed(points.rejected[None]))
    if not math.isnan(solved.value) and TIE * variation(*points.local_parts) > gap:
        [fitted] = solved.fitted_frames()
        proposals.append(Frame(fitted.centre, fitted.scale))
    return next((p for p in proposals if not any(map(p.resembles, search.frames))), None)
