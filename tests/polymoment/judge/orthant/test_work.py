"""A short file that asks for much work is refused before that work is begun."""

import time

import pytest
from evidence import DIFFERENCE, claim, copositive, factor, tree, witness
from flint import fmpq

import cpcone_ext as cp
import polymoment as pm
from polymoment.extension import until
from polymoment.judge.formats import orthant as storage
from polymoment.judge.orthant import verify, work
from polymoment.judge.orthant.statements import Enumeration, Part, Squares

LONG = fmpq(3) ** 20_000 / fmpq(2) ** 30_000
WHOLE = int(LONG.p)


def ones(n):
    return [[1] * n] * n


def eye(n, first=1):
    return [[(first if i == 0 else 1) * (i == j) for j in range(n)] for i in range(n)]


def on_basis(size):
    return Squares((), [(0,)] * size, [fmpq(1)], [[fmpq(0)] * size])


#: Without the long number, or with fewer rows or a lower level, each would fit in the allowance.
COSTLY = {
    "level": copositive(ones(4), Part(range(4), 40)),
    "basis": copositive([[1]], Part([0], 0, [on_basis(1000)])),
    "sphere": copositive(ones(20), Part(range(20), 0, [], {(0,) * k: fmpq() for k in range(41)})),
    "enumeration": copositive(eye(16), Enumeration(range(16))),
    "weight": claim("not_copositive", ones(12), factor([1] * 12, weights=[LONG])),
    "weights": claim("not_copositive", ones(12), factor(*ones(12), weights=[LONG] * 12)),
    "scale": claim("outside", ones(12), witness=witness(ones(12), scale=[LONG] * 12)),
    "bound": claim("margin", ones(12), direction=ones(12), bounds=[LONG, 1]),
    "denominator": copositive(eye(12, LONG), tree(12)),
    "rank": copositive(eye(12), tree(12, ((), "rank", *eye(12, WHOLE)))),
    "squares": copositive(eye(12), tree(12, ((), "squares", [WHOLE] * 12))),
    "cut": copositive(
        eye(12), tree(12, ((0,), "later"), ((), "rank", *eye(12)), ((), "cut", [WHOLE**9]))
    ),
    "steps": copositive([[1]], tree(1, *[((), "later")] * 2000)),
}


@pytest.mark.parametrize("name", COSTLY)
def test_each_kind_of_work_is_announced(name):
    with work.allowing(0.005), pytest.raises(pm.CertificateError, match="refused"):
        verify.check(COSTLY[name])


def test_a_file_of_a_few_hundred_bytes_is_refused_with_the_limit():
    text = storage.dumps(copositive(ones(6), Part(range(6), 40)))
    with pytest.raises(pm.CertificateError, match="limit for a file of its size is 4 s"):
        cp.Certificate.from_json(text).verify()


def test_effort_scales_the_limit_of_a_loaded_certificate_alone(monkeypatch):
    proof = claim("outside", [[1, 2], [2, 1]], witness=DIFFERENCE)
    loaded = cp.Certificate.from_json(storage.dumps(proof))
    monkeypatch.setattr(work, "allowed_seconds", lambda size: 1e-6)
    with pytest.raises(pm.CertificateError, match="raise effort"):
        loaded.verify()
    assert loaded.verify(effort=1e6) and cp.Certificate("outside", 0.0, proof).verify()
    with pytest.raises(pm.InputError, match="effort"):
        loaded.verify(effort=0)


def test_a_step_that_would_outlast_a_calls_time_limit_is_not_begun():
    with until(time.monotonic() + 3600), pytest.raises(TimeoutError):
        verify.check(copositive(ones(30), Part(range(30), 40)))
