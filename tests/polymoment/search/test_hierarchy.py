"""The hierarchy loop, run on a script in place of a solver."""

import pytest

from polymoment import clock
from polymoment.errors import TooLargeError
from polymoment.search.hierarchy import RETRIES, Hierarchy, climb, solve_level


class Logged(Hierarchy[int, str]):
    """Logs its stages. Level k proves the bound k, and a bound of 2 settles the question."""

    def __init__(self, atoms_raise=None):
        self.log = []
        self.lower = 0
        self.atoms_raise = atoms_raise

    @property
    def is_settled(self):
        return self.lower == 2

    def solve(self, level):
        self.log.append("solve")
        return str(level)

    def offer_atoms(self, solution):
        self.log.append("atoms")
        if self.atoms_raise:
            raise self.atoms_raise

    def offer_dual(self, solution):
        self.log.append("dual")
        self.lower = int(solution)
        return self.lower

    def record(self, attempt):
        self.log.append("record")


class DualFirst(Logged):
    is_dual_first = True


class AddTen:
    def applied_to(self, level):
        return level + 10


class Retrying(Logged):
    def diagnose(self, attempt):
        return AddTen() if attempt.level < 20 else None

    def conclude(self, attempts):
        self.levels = [attempt.level for attempt in attempts]


@pytest.mark.parametrize(
    ("kind", "stages"),
    [
        (Logged, ["solve", "atoms", "dual", "record"]),
        (DualFirst, ["solve", "dual", "record", "atoms"]),
    ],
)
def test_the_stages_come_in_order(kind, stages):
    hierarchy = kind()
    attempt = solve_level(hierarchy, 1)
    assert hierarchy.log == stages
    assert (attempt.level, attempt.solution, attempt.bound) == (1, "1", 1)


def test_no_level_is_drawn_once_the_question_is_settled():
    hierarchy = Logged()
    levels = iter([1, 2, 3, 4])
    assert [attempt.level for attempt in climb(hierarchy, levels)] == [1, 2]
    assert climb(hierarchy, levels) == []
    assert list(levels) == [3, 4]


@pytest.mark.parametrize(
    ("first", "retries", "levels"),
    [(1, RETRIES, [1, 11, 21]), (1, 0, [1]), (-100, 2, [-100, -90, -80])],
)
def test_remedies_are_applied_while_there_are_any_and_retries_last(first, retries, levels):
    hierarchy = Retrying()
    assert solve_level(hierarchy, first, retries).level == levels[-1]
    assert hierarchy.levels == levels


def test_the_dual_is_proved_when_the_atoms_run_out_of_time():
    assert solve_level(Logged(atoms_raise=TimeoutError), 1).bound == 1


def test_the_dual_is_proved_when_a_flat_extension_is_too_large():
    hierarchy = Logged(atoms_raise=TooLargeError)
    with pytest.raises(TooLargeError):
        climb(hierarchy, [1, 2])
    assert hierarchy.log == ["solve", "atoms", "dual", "record"]


def test_nothing_is_begun_past_the_deadline():
    hierarchy = Logged()
    with clock.budget(0), pytest.raises(TimeoutError):
        climb(hierarchy, [1])
    assert hierarchy.log == []
