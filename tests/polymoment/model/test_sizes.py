"""The predicted size of an expansion, against sympy's own."""

import pytest
import sympy

from polymoment.errors import InputError
from polymoment.model.sizes import checked_expansion

x, y, z, u, v = VARIABLES = sympy.symbols("x y z u v")


def places_of(node):
    return [VARIABLES.index(node)] if node in VARIABLES else []


@pytest.mark.parametrize("f", [(x + y + 1) ** 4, (x + y) * (z + 2), (x**2 + x + 1) ** 5, 3 * x])
def test_the_prediction_is_exact_where_no_term_is_missing(f):
    expanded = sympy.Poly(f, *VARIABLES)
    found = checked_expansion(f, places_of)
    assert (found.degree, found.terms) == (expanded.total_degree(), len(expanded.terms()))


@pytest.mark.parametrize(
    ("f", "message"),
    [((x + 1) ** 10**9, "exceeds 200"), ((sum(VARIABLES) + 1) ** 99, "more than 2,000,000 terms")],
)
def test_too_large_an_expansion_is_refused(f, message):
    with pytest.raises(InputError, match=message):
        checked_expansion(f, places_of)
