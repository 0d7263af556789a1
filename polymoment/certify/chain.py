"""A proof of a bound while it is being built, one inference at a time.

Each inference is shown to the judge as it is added. So a search may propose whatever it likes, and
the chain holds only what will pass again when the finished proof is verified.
"""

from __future__ import annotations

import numpy as np

from polymoment.algebra.rationals import INF, Extended, above, below
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.bounds import Effect, apply
from polymoment.judge.polynomials.cases import Case


class Chain:
    """The inferences of a proof so far.

    Attributes
    ----------
    inferences
        The inferences, in their order.
    open
        The cases that they leave open, as a stack: the next inference acts on the last.
    ceiling
        The least bound on the cases that they have closed. The proof cannot show more than this.
    """

    def __init__(self, case: Case) -> None:
        self.inferences: list[st.Inference] = []
        self.open = [case]
        self.ceiling: Extended = INF

    @property
    def case(self) -> Case:
        """The case that the next inference acts on."""
        return self.open[-1]

    def add(self, *inferences: st.Inference, enough: Extended = INF) -> bool:
        """Add one of some alternatives, and tell whether the judge has accepted any.

        It is the first whose bound is ``enough``, or else the one with the best bound.
        """
        accepted: list[tuple[st.Inference, Effect]] = []
        for inference in inferences:
            try:
                outcome = apply(self.case, inference)
            except Invalid:
                continue
            accepted.append((inference, outcome))
            if outcome.bound >= enough:
                break
        if not accepted:
            return False
        inference, outcome = max(accepted, key=lambda pair: pair[1].bound)
        self.inferences.append(inference)
        self.open.pop()
        self.open.extend(reversed(outcome.cases))
        self.ceiling = min(self.ceiling, outcome.bound)
        return True

    def copy(self) -> Chain:
        """Return a chain that can go its own way."""
        other = Chain(self.case)
        other.inferences = list(self.inferences)
        other.open = list(self.open)
        other.ceiling = self.ceiling
        return other

    @property
    def box(self) -> list[list[float]]:
        """The lower and the upper bounds of the current case, rounded outwards."""
        lower = [below(low) for low, _ in self.case.box]
        upper = [above(high) for _, high in self.case.box]
        return [lower, upper]

    @property
    def is_bounded(self) -> bool:
        """Whether the current case is empty or lies in a finite box."""
        return self.case.is_empty or bool(np.isfinite(self.box).all())
