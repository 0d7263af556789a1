"""The three kinds of statement. Every question to polymoment is one of them.

Certificates save these classes under their names, with their fields in order.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.judge.statement.domains import Domain
from polymoment.judge.statement.measures import Equation, Summand


@dataclass(frozen=True)
class OverPoints:
    """Optimise a polynomial in a domain's letters over the domain.

    ``sign`` times the objective is minimised, so it is 1 for the minimum and -1 for the maximum.
    """

    domain: Domain
    objective: Polynomial
    sign: int = 1


@dataclass(frozen=True)
class OverMeasures:
    """Optimise a form over one nonnegative measure on each domain, and over some real scalars.

    A *form* is an affine function of the unknowns, held as {owner: polynomial}. The owners 0, 1,
    ... are first the measures, each with its integrand, and then the scalars, each with its
    factor. The owner ``CONSTANT`` has the constant term.

    Attributes
    ----------
    scalars
        The names of the scalars.
    equalities
        Forms that must vanish.
    inequalities
        Symmetric matrices of forms that must be positive semidefinite.
    equations
        Equations between the measures themselves.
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
        forms = [self.objective, *self.equalities]
        for matrix in self.inequalities:
            for row in matrix:
                forms += row
        return forms

    def renumbered(self, order: Sequence[int]) -> OverMeasures:
        """State the same problem with its measures in another order: ``order[k]`` becomes k."""
        new_number = {old: new for new, old in enumerate(order)}

        def form(given: Form) -> Form:
            return {new_number.get(owner, owner): p for owner, p in given.items()}

        def summand(given: Summand) -> Summand:
            if isinstance(given.source, int):
                return replace(given, source=new_number[given.source])
            return given

        return replace(
            self,
            domains=[self.domains[old] for old in order],
            objective=form(self.objective),
            equalities=list(map(form, self.equalities)),
            inequalities=[[list(map(form, row)) for row in g] for g in self.inequalities],
            equations=[Equation(e.n, list(map(summand, e.summands))) for e in self.equations],
        )


@dataclass(frozen=True)
class Nonnegativity:
    """The condition that a form in some unknowns is nonnegative at every point of a domain."""

    domain: Domain
    form: Form


@dataclass(frozen=True)
class OverUnknowns:
    """Optimise an affine function of real unknowns: a sum-of-squares program.

    Here the owners 0, 1, ... of a form are the unknowns, each with the polynomial that it
    multiplies, and ``CONSTANT`` has the part without an unknown. In the objective and in the
    equalities, which must vanish, these polynomials are constants.

    The conditions ask for nonnegativity itself. Sums of squares are only how it is proved.
    """

    unknowns: Sequence[str]
    objective: Form
    nonnegativities: Sequence[Nonnegativity]
    equalities: Sequence[Form] = ()
    sign: int = 1

    @property
    def constraints(self) -> list[Form]:
        """The forms that must be nonnegative, and then those that must vanish."""
        return [*(each.form for each in self.nonnegativities), *self.equalities]


Statement = OverPoints | OverMeasures | OverUnknowns


def over_probabilities(problem: OverPoints) -> OverMeasures:
    """Restate the optimum of a function as that of its mean under a probability measure.

    The two agree, since a mean lies between the function's extremes, and a Dirac measure has any
    one value for its mean.
    """
    measure = 0
    unit_mass = {measure: UNIT, CONSTANT: -UNIT}
    objective = {measure: problem.objective}
    return OverMeasures([problem.domain], [], objective, [unit_mass], sign=problem.sign)


def nearness(problem: OverMeasures) -> OverMeasures:
    """State the least Euclidean norm of the errors e_i in the equalities of one measure.

    The scalars are a distance t, which is minimised, and a share t_i for each error. The matrix
    [[t, e_i], [e_i, t_i]] is semidefinite just if e_i^2 <= t t_i with t, t_i >= 0. Shares with
    that property and with sum t_i <= t exist just if sum e_i^2 <= t^2.
    """
    owner_of_distance = 1  # The measure comes first, and the shares follow.
    distance: Form = {owner_of_distance: UNIT}
    unshared = dict(distance)
    names = ["distance"]
    blocks = []
    for i, error in enumerate(problem.equalities, start=1):
        share = owner_of_distance + i
        names.append(f"share{i}")
        blocks.append([[distance, error], [error, {share: UNIT}]])
        unshared[share] = -UNIT
    return OverMeasures(problem.domains, names, distance, inequalities=[*blocks, [[unshared]]])
