"""The schedules of the moment problems that look for atoms.

To add a strategy, write a function of the ledger that offers evidence by ``offer_support`` or
``offer_multipliers`` and returns :class:`Tried`, and give it a line in a table at the end.
The docstring of minimize/strategies.py has a full example.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from polymoment import clock
from polymoment.search.finite.enumeration import is_discrete
from polymoment.search.hierarchy import climb, solve_level
from polymoment.search.moments.denominators import denominators
from polymoment.search.moments.exchange import exchange
from polymoment.search.moments.existence import Existence
from polymoment.search.moments.few_atoms import FewAtoms, eliminate_atoms
from polymoment.search.moments.given import GivenMoments
from polymoment.search.moments.ledger import MomentLedger
from polymoment.search.moments.second_moments import second_moments
from polymoment.search.precision import with_more_digits
from polymoment.search.strategy import Strategy, Tried

#: So many orders come before the exchange of atoms.
FIRST_ORDERS = 3
#: None of them is begun once they have taken so many seconds.
FIRST_SECONDS = 1.0
#: Atoms are eliminated from so many random starts before those orders,
FIRST_STARTS = 3
#: and from so many after them. The rarest rules that are found take some dozens.
LATER_STARTS = 60


def given_atoms(ledger: GivenMoments) -> Tried:
    """Try the given moments, which may be flat as they are. If all vanish, no atom is needed."""
    data = ledger.data
    if not any(data.given_values):
        ledger.offer_guesses([data.no_atoms])
    ledger.offer_tables(data.tables)
    return Tried.YES


def exchange_on_integers(ledger: MomentLedger) -> Tried:
    """Exchange atoms at once if all the variables are whole, which relaxations would not know.

    Without this, the least variance on many integers takes several times as long.
    """
    if not all(map(is_discrete, ledger.claim.problem.sets)):
        return Tried.NO
    return exchange(ledger)


def first_orders(ledger: MomentLedger) -> Tried:
    """Solve the lowest orders while they are quick. They settle most problems, by one identity."""
    stopwatch = clock.Stopwatch()

    def quick_orders() -> Iterator[int]:
        for _ in range(FIRST_ORDERS):
            if not ledger.pending or stopwatch.seconds >= FIRST_SECONDS:
                return
            yield ledger.pending.pop(0)

    return Tried.YES if climb(ledger, quick_orders()) else Tried.NO


def remaining_orders(ledger: MomentLedger) -> Tried:
    """Raise the order to its limit."""
    return Tried.YES if climb(ledger, ledger.pending) else Tried.NO


def more_digits(ledger: MomentLedger) -> Tried:
    """Solve the small relaxations whose values were not proved again, in multiple precision."""
    return with_more_digits(ledger, lambda order: solve_level(ledger, order))


def _until_any_measure(strategy: Strategy[Existence]) -> Strategy[Existence]:
    """Skip a strategy once a measure is known, however many atoms that has."""

    def apply(ledger: Existence) -> Tried:
        return strategy.apply(ledger) if ledger.measure is None else Tried.NO

    return Strategy(strategy.name, apply)


#: What settles most moment problems quickly,
QUICK: tuple[Strategy[MomentLedger], ...] = (
    Strategy("an exchange of atoms", exchange_on_integers),
    Strategy("the moment hierarchy", first_orders),
)
#: and what spends the rest of the time.
THOROUGH: tuple[Strategy[MomentLedger], ...] = (
    Strategy("an exchange of atoms", exchange),
    Strategy("the moment hierarchy", remaining_orders),
    Strategy("more digits", more_digits),
)

#: The schedule of a generalised moment problem.
GENERALISED = (*QUICK, *THOROUGH)

GIVEN_ATOMS = Strategy("the atoms of the given moments", given_atoms)
FACTORS = Strategy("nonnegative factors", second_moments)
DENOMINATORS = Strategy("denominators", denominators)

#: The schedule for whether given moments have a measure.
EXISTENCE: tuple[Strategy[Existence], ...] = (GIVEN_ATOMS, FACTORS, *QUICK, DENOMINATORS, *THOROUGH)

#: The schedule for whether they have one with few atoms.
FEW_ATOMS: tuple[Strategy[FewAtoms], ...] = (
    GIVEN_ATOMS,
    Strategy("an elimination of atoms", partial(eliminate_atoms, starts=FIRST_STARTS)),
    _until_any_measure(FACTORS),
    *QUICK,
    _until_any_measure(DENOMINATORS),
    Strategy("an elimination of atoms", partial(eliminate_atoms, starts=LATER_STARTS)),
    *map(_until_any_measure, THOROUGH),
)

#: The schedule for which measure is nearest to them.
NEARNESS: tuple[Strategy[GivenMoments], ...] = (GIVEN_ATOMS, *GENERALISED)
