"""Groebner bases and normal forms, against flint's."""

import random

import pytest
from flint import fmpq, fmpz_mpoly_vec
from forgeries import ONE, RING, cases, poly, x, y, z

from polymoment.judge.polynomials import groebner
from polymoment.judge.polynomials.groebner import Ring

THIRD = fmpq(1, 3)


def drawn(seed):
    rng = random.Random(seed)
    terms = ({(0, *rng.choices(range(3), k=3)): rng.randint(1, 5) for _ in "abc"} for _ in "fgh")
    return [poly(RING.from_dict(own)) for own in terms]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("division", [0, groebner.MAX_DIVISION], ids=["in steps", "at once"])
def test_a_groebner_basis_is_flints(seed, division, monkeypatch):
    monkeypatch.setattr(groebner, "MAX_DIVISION", division)
    ring = Ring(3)
    system = list(map(ring.element, drawn(seed)))
    expected = fmpz_mpoly_vec(system, ring.context).buchberger_naive().autoreduction()
    found = ring.groebner(system)
    assert len(found) == len(expected)
    assert all(g in list(expected) or -g in list(expected) for g in found)


@pytest.mark.parametrize("division", [0, groebner.MAX_DIVISION], ids=["in steps", "at once"])
def test_a_normal_form_keeps_its_scale(division, monkeypatch):
    monkeypatch.setattr(groebner, "MAX_DIVISION", division)
    ring = Ring(3)
    basis = ring.groebner([ring.element(poly(3 * y**2 - x))])
    form = ring.normal_form(poly(x**4 + y**3 / 2 + z), basis)
    assert form == {(4, 0, 0, 0): ONE, (1, 1, 0, 0): THIRD / 2, (0, 0, 1, 0): ONE}


@cases(
    contradiction=([x, x - 1], True, True),
    two_points=([x**2 + 1, y - x], False, True),
    hyperbola=([x * y - 1], False, False),
    plane=([], False, False),
)
def test_the_heads_show_how_many_zeros_there_are(case):
    system, has_none, has_few = case
    ring = Ring(2)
    basis = ring.groebner([ring.element(poly(h)) for h in system])
    assert (ring.has_no_zero(basis), ring.has_finitely_many_zeros(basis)) == (has_none, has_few)
