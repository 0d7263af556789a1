"""The two kinds of statement. Every question to polymoment is one of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.judge.statement.domains import Domain
from polymoment.judge.statement.measures import Equation


@dataclass(frozen=True)
class OverPoints:
    """Optimise a function on a domain. ``sign`` is 1 for its minimum and -1 for its maximum."""

    domain: Domain
    objective: Polynomial
    sign: int = 1


@dataclass(frozen=True)
class OverMeasures:
    """Optimise a form over one measure on each domain, and over some real scalars.

    A form is a sum of integrals, as {owner: integrand}. The owner -1 holds a constant; then come
    the measures, and then the scalars.

    Attributes
    ----------
    equalities
        Forms that must vanish.
    inequalities
        Matrices of forms that must be positive semidefinite.
    sign
        1 for the minimum, and -1 for the maximum.
    """

    domains: Sequence[Domain]
    scalars: Sequence[str]
    objective: Form
    equalities: Sequence[Form] = ()
    inequalities: Sequence[Sequence[Sequence[Form]]] = ()
    equations: Sequence[Equation] = ()
    sign: int = 1

    @property
    def forms(self) -> list[Form]:
        """The objective and every form of the constraints."""
        inside = [form for matrix in self.inequalities for row in matrix for form in row]
        return [self.objective, *self.equalities, *inside]


Statement = OverPoints | OverMeasures


def over_probabilities(problem: OverPoints) -> OverMeasures:
    """State the same optimum as that of the function's mean under a probability measure."""
    unit_mass = {0: UNIT, CONSTANT: -UNIT}
    objective = {0: problem.objective}
    return OverMeasures([problem.domain], [], objective, [unit_mass], sign=problem.sign)


def nearness(problem: OverMeasures) -> OverMeasures:
    """State the least Euclidean norm t of the errors e_i in the equalities of one measure.

    The constraints are e_i^2 <= t t_i and sum t_i <= t, for the scalars t, t_1, t_2, ...
    """
    distance: Form = {1: UNIT}
    shares = range(2, 2 + len(problem.equalities))
    blocks = [
        [[distance, error], [error, {share: UNIT}]]
        for share, error in zip(shares, problem.equalities)
    ]
    slack = distance | dict.fromkeys(shares, -UNIT)
    names = ["distance", *(f"share{share - 1}" for share in shares)]
    return OverMeasures(problem.domains, names, distance, inequalities=[*blocks, [[slack]]])
