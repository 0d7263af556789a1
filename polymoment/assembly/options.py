"""The choices that turn one moment program into one relaxation."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from polymoment.algebra.bases import Basis
from polymoment.algebra.elimination import CANCELLATION
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.assembly.own_rows import OwnRows


class Sparsity(StrEnum):
    """The ways to split a relaxation's matrices. Each is, and prints as, the word a user types."""

    #: One moment matrix in all the variables.
    DENSE = "dense"
    #: One moment matrix for each clique of variables.
    CORRELATIVE = "correlative"
    #: The same, with each matrix split further by the monomials that occur in the problem.
    TERM = "term"
    #: Cliques of different orders. Only a search chooses this.
    MIXED = "mixed"

    __repr__ = str.__repr__


class BasisChoice(StrEnum):
    """The polynomials by which moments and the rows of matrices are indexed."""

    #: Monomials at a low degree, and orthogonal polynomials at a high one.
    AUTO = "auto"
    MONOMIAL = "monomial"
    ORTHOGONAL = "orthogonal"

    __repr__ = str.__repr__


#: What a user may pass as ``sparsity=``.
SPARSITIES = (Sparsity.DENSE, Sparsity.CORRELATIVE, Sparsity.TERM)
#: What a user may pass as ``basis=``.
BASES = tuple(BasisChoice)


@dataclass(frozen=True)
class Options:
    """How to relax a program.

    Attributes
    ----------
    order
        The order k: the relaxation holds the moments up to degree 2k.
    sparsity
        The word of a :class:`Sparsity`.
    products
        Products of up to this many linear inequalities are added, which can raise the bound.
    reduce
        Whether to use sign symmetry and the Newton polytope.
    memory_limit
        The bytes that solving may need, by its estimate.
    tol
        Equations that agree to this relative accuracy count as one.
    basis
        The word of a :class:`BasisChoice`.
    bases
        Each measure's orthogonal basis, if the caller knows a better one than its region suggests.
    schur
        Whether a Schur complement has to fit in the memory; a first-order solver forms none.
    offers_sparsity
        Whether the user's call takes ``sparsity=``, so that a refusal may advise it.
    own_rows
        For each measure, the rows of its moment matrix, if the user has chosen them.
    quotient
        Whether to drop the rows that the equalities make dependent.
    """

    order: int
    sparsity: str = Sparsity.DENSE
    products: int = 1
    reduce: bool = True
    memory_limit: float = MEMORY_LIMIT
    tol: float = CANCELLATION
    basis: str = BasisChoice.AUTO
    bases: tuple[Basis, ...] = ()
    schur: bool = True
    offers_sparsity: bool = False
    own_rows: tuple[OwnRows, ...] = ()
    quotient: bool = True

    @property
    def most_factors(self) -> int:
        """The most linear inequalities in a product that the order has room for."""
        return min(self.products, 2 * self.order)
