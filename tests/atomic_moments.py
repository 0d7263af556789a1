"""The moments of an atomic measure, summed directly."""

from polymoment.algebra.monomials import monomials_up_to
from polymoment.atoms.table import MomentTable


def table_of(points, weights, degree):
    """Tabulate the moments of some atoms, one per row, up to a degree."""
    n = points.shape[1]
    monomials = monomials_up_to(range(n), degree)
    values = {m: float(weights @ points[:, list(m)].prod(axis=1)) for m in monomials}
    return MomentTable(n, degree, values)
