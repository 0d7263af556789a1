"""Newton's method on the optimality conditions."""

import numpy as np
import pytest

from polymoment.algebra.evaluation import Constraints
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.region import Region
from polymoment.local.optimality import stationary_point
from polymoment.local.quotient import QuotientMap


def test_a_linear_function_on_a_disc_gets_all_its_digits():
    x, y = Polynomial.monomial((0,)), Polynomial.monomial((1,))
    disc = Constraints(Region(2, (((UNIT - x * x - y * y,),),)))
    objective = QuotientMap(x.scaled(3) + y.scaled(4), UNIT, 2)
    found = stationary_point(objective, disc, np.array([-0.65, -0.77]))
    assert found == pytest.approx([-0.6, -0.8], abs=1e-15)
