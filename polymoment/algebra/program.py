"""The generalised moment problem, in the one form to which every question is brought.

Over measures mu_k on regions K_k, and over free scalars t_j,

    minimise a form,    while some forms vanish    and some matrices of forms are semidefinite,

where a *form* is a constant plus sum_k (integral of p_k by mu_k) plus sum_j c_j t_j. To minimise a
polynomial f on K, take one measure, the objective L(f), and the equality L(1) - 1 = 0. To ask
whether moments y_a have a measure, take the equalities L(x^a) - y_a = 0.

``assembly.build.assemble`` turns a program into the semidefinite relaxation of one order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Form, FormMatrix
from polymoment.algebra.polynomial import Polynomial, half_degree
from polymoment.algebra.region import Region


@dataclass(frozen=True)
class Program:
    """Minimise a form over measures on the regions and over free scalars.

    The owners 0, 1, ... of a form are the measures, and then the scalars.

    Attributes
    ----------
    regions
        For each measure, the set on which it lies.
    objective
        The form to minimise.
    equalities
        Forms that must vanish.
    inequalities
        Matrices of forms that must be positive semidefinite.
    scalars
        The number of free scalars.
    observed
        Forms whose values will be read off the solution, so that no reduction may drop them.
    tested
        So many of the last equalities come from an equation between measures, whose two sides were
        integrated against test polynomials.
    """

    regions: tuple[Region, ...]
    objective: Form
    equalities: tuple[Form, ...] = ()
    inequalities: tuple[FormMatrix, ...] = ()
    scalars: int = 0
    observed: tuple[Form, ...] = ()
    tested: int = 0

    @property
    def forms(self) -> list[Form]:
        """The objective, the observed forms, and every form of the constraints."""
        forms = [self.objective, *self.equalities, *self.observed]
        for matrix in self.inequalities:
            for row in matrix:
                forms += row
        return forms

    def integrands(self, owner: int) -> list[Polynomial]:
        """List the nonzero polynomials that are integrated against one measure."""
        return [form[owner] for form in self.forms if owner in form and form[owner].terms]

    @property
    def polynomials(self) -> list[Polynomial]:
        """Every polynomial of the forms and of the regions."""
        of_forms = [p for form in self.forms for p in form.values()]
        of_regions = [p for region in self.regions for p in region.polynomials]
        return of_forms + of_regions

    @property
    def min_order(self) -> int:
        """The least order whose relaxation holds every polynomial. Directions do not count."""
        orders = [1]
        for owner, region in enumerate(self.regions):
            of_directions = 1 if region.directions else 0
            orders.append(half_degree(self.integrands(owner)) - of_directions)
            orders.append(half_degree(region.polynomials))
        return max(orders)

    def mapped(
        self, change: Callable[[int, Polynomial], Polynomial], regions: Iterable[Region]
    ) -> Program:
        """Apply ``change(owner, p)`` to every polynomial of the forms, and take other regions."""

        def changed(form: Form) -> Form:
            return {owner: change(owner, p) for owner, p in form.items()}

        def all_changed(forms: Iterable[Form]) -> tuple[Form, ...]:
            return tuple(map(changed, forms))

        return replace(
            self,
            regions=tuple(regions),
            objective=changed(self.objective),
            equalities=all_changed(self.equalities),
            inequalities=tuple(tuple(map(all_changed, matrix)) for matrix in self.inequalities),
            observed=all_changed(self.observed),
        )

    def in_frames(self, frames: Sequence[Frame]) -> Program:
        """Write each measure's region and integrands in the coordinates of that measure's frame."""

        def to_local(owner: int, p: Polynomial) -> Polynomial:
            is_measure = 0 <= owner < len(frames)
            return frames[owner].to_local(p) if is_measure else p

        regions = [frame.local_region(region) for frame, region in zip(frames, self.regions)]
        return self.mapped(to_local, regions)
