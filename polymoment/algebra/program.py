"""The generalised moment problem in the form that every entry point reduces to."""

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

    The owners 0, 1, ... of a form are the measures and then the scalars.

    Attributes
    ----------
    equalities
        Forms that must vanish.
    inequalities
        Matrices of forms that must be positive semidefinite.
    observed
        Forms whose values will be used later, and which no reduction may therefore free.
    tested
        So many of the last equalities come from testing equations between measures.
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
        """The objective and every form of the constraints."""
        inside = [form for matrix in self.inequalities for row in matrix for form in row]
        return [self.objective, *self.equalities, *self.observed, *inside]

    def integrands(self, owner: int) -> list[Polynomial]:
        """List the polynomials that are integrated against one measure."""
        return [form[owner] for form in self.forms if owner in form and form[owner].terms]

    @property
    def polynomials(self) -> list[Polynomial]:
        """Every polynomial of the forms and of the regions."""
        own = [p for form in self.forms for p in form.values()]
        return own + [p for region in self.regions for p in region.polynomials]

    @property
    def min_order(self) -> int:
        """The least order whose relaxation holds every polynomial."""
        return max(1, half_degree(self.polynomials))

    def mapped(
        self, change: Callable[[int, Polynomial], Polynomial], regions: Iterable[Region]
    ) -> Program:
        """Apply ``change(owner, p)`` to every polynomial of the forms, and take other regions."""

        def convert(form: Form) -> Form:
            return {owner: change(owner, p) for owner, p in form.items()}

        return replace(
            self,
            regions=tuple(regions),
            objective=convert(self.objective),
            equalities=tuple(map(convert, self.equalities)),
            inequalities=tuple(tuple(tuple(map(convert, r)) for r in m) for m in self.inequalities),
            observed=tuple(map(convert, self.observed)),
        )

    def in_frames(self, frames: Sequence[Frame]) -> Program:
        """Write each measure's polynomials in that measure's frame."""
        return self.mapped(
            lambda k, p: frames[k].to_local(p) if 0 <= k < len(frames) else p,
            map(Frame.local_region, frames, self.regions),
        )
