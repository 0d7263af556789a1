"""A small proof that would take much memory is refused, and the message states the limit."""

import time

import pytest
from flint import fmpq
from forgeries import END, LOW, ONE, ZERO, at_least, cases, minimum, poly, region, x, y

from polymoment.algebra.rationals import INF
from polymoment.clock import until
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import product, substitute, times
from polymoment.judge.polynomials.statements import UNIT
from polymoment.judge.polynomials.verify import fault

X = poly(x)
#: A number of 10 kB.
LONG = fmpq(3) ** 50_000


def plane(n):
    return {(): ONE} | {(i,): ONE for i in range(n)}


def space(n, *inequalities, zero=()):
    matrices = [g if isinstance(g, list) else [[g]] for g in inequalities]
    return st.Set([""] * n, matrices, list(zero))


def cube(n, high=2 * ONE):
    sides = ({(i,): sign * ONE, (): c} for i in range(n) for sign, c in ((1, -ONE), (-1, high)))
    return space(n, *sides)


def table(n, diagonal, other):
    return [[diagonal if i == j else other for j in range(n)] for i in range(n)]


def below(K, *steps, p=X):
    return at_least(-INF, st.Minimization(K, p, UNIT, 1), *steps)


def above(K, p=X, **evidence):
    return st.Proof(st.Minimization(K, p, UNIT, 1), **evidence)


def identity(**parts):
    return st.Identity(ZERO, **parts)


def square(words, *gram, facts=()):
    return identity(squares=[st.Squares(facts, [(0, word) for word in words], st.Gram(*gram))])


def critical(n, *facts):
    return st.Critical(list(facts), [ONE] * n)


def moving(n):
    return st.Point([ONE] * n, [(i, ONE) for i in range(n)])


def atoms(count, K, *equalities):
    problem = st.Moments([K], [], {}, list(equalities), [], 1)
    return st.Proof(problem, atoms=[count], point=st.Point([]))


BYTES, BITS, ROWS = "MiB for one result", "4194304 bits for one number", "20 rows for a determinant"
POWER = {(0,) * 1000: ONE}


@cases(
    product=(BYTES, below(space(8, plane(8)), identity(products=[(ONE, (0,) * 200)]))),
    solved=(BYTES, below(space(9, zero=[plane(9)]), identity(solved=[(0, 0)]), p=POWER)),
    corner=(BYTES, below(cube(60), identity(cornered=True), p={tuple(range(60)): ONE})),
    gram=(BYTES, below(space(1), square([], [], [], [], [[]] * 30_000))),
    point=(BYTES, above(space(40), {tuple(range(40)): ONE}, point=moving(40))),
    curve=(BYTES, above(space(1), POWER, curve=[(ONE, ONE, 999)])),
    columns=(BYTES, below(space(36, zero=[{(i,): ONE} for i in range(18)]), critical(36))),
    power=(BITS, below(space(1, {(): LONG}), identity(products=[(ONE, (0,) * 100)]))),
    range=(BITS, below(cube(1, LONG), END, p=POWER)),
    narrow=(BITS, below(space(1, POWER), st.Narrow(0, LOW, LONG, 0), END)),
    minors=(ROWS, below(space(1, table(21, {}, {})), critical(1, 0))),
    jacobian=(ROWS, below(space(21, zero=[{(i,): ONE} for i in range(20)]), critical(21))),
)
def test_a_huge_result_is_refused_before_it_is_begun(case):
    limit, proof = case
    assert fault(proof).endswith(limit)


@pytest.fixture
def one_mebibyte(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    monkeypatch.setattr(limits, "BYTES_PER_DIGIT", 0)


def shifted(n, count):
    """A long fact, and others that move it to monomials of their own."""
    return space(n + count, plane(n), *({(n + k,): ONE} for k in range(count)))


@cases(
    two_factors=below(space(120, plane(120)), identity(products=[(ONE, (0, 0))])),
    long_factor=below(space(99, plane(99)), identity(products=[(LONG, (0,))])),
    sum=below(shifted(99, 60), identity(products=[(ONE, (0, k)) for k in range(1, 61)])),
    facts=below(space(99, *[plane(99)] * 60), identity(products=[(ZERO, (k,)) for k in range(60)])),
    entries=below(
        space(2, table(8, X, X), zero=[{(0,): ONE, (): -LONG}]),
        st.Identity(ZERO, solved=[(0, 0)], squares=[st.Squares((0,), [], st.Gram([], []))]),
    ),
    images=below(
        space(61, zero=[{(i,): ONE, (60,): ONE} for i in range(60)]),
        identity(solved=[(i, i) for i in range(60)], frame=[(60, LONG, ONE)]),
    ),
    substitution=below(
        space(61, zero=[{(60,): ONE, (): LONG}]),
        identity(solved=[(0, 60)]),
        p={(i, 60): ONE for i in range(60)},
    ),
    cosines=below(cube(4), END, p={tuple(sorted([0, 1, 2, 3] * 9)): ONE}),
    long_cosines=below(cube(1, LONG), END, p={(0,) * 9: ONE}),
    rows=below(space(1), square([()] * 70, [], [])),
    long_rows=below(space(30), square([(i,) * 200 for i in range(30)], [], [])),
    weights=below(space(1), square([()] * 60, [LONG], [[ONE] * 60])),
    denominators=below(space(1), square([()] * 6, [ONE], [[1 / LONG] + [ONE] * 5])),
    small_minors=below(space(20, table(7, plane(20), {})), END),
    cuts=below(space(99), *[st.Cut(ONE)] * 60, END, p=plane(99)),
    lifts=below(space(99), *[st.Lift([])] * 60, END, p=plane(99)),
    lifted_sides=below(cube(1, LONG), st.Lift([(0, 0)] * 20), END),
    splits=below(space(3000), *[st.Split(0, ONE)] * 60),
    factors=below(space(3000, zero=[{tuple(range(60)): ONE}]), st.Vanish(0)),
    variables=below(space(70), critical(70)),
    signs=below(space(1, table(6, {(): LONG}, {})), critical(1, 0)),
    matrix_at_a_point=above(space(1, table(8, X, X)), point=st.Point([LONG])),
    pivots=above(space(1, table(8, X, {})), point=st.Point([LONG])),
    equations=above(space(1, zero=[X] * 60), point=st.Point([LONG])),
    krawczyk=above(space(170, zero=[{(i,): ONE} for i in range(170)]), point=moving(170)),
    coordinates=atoms(999, space(9)),
    atoms_times_facts=atoms(99, space(1, *[X] * 50)),
    atoms_times_equalities=atoms(99, space(1, zero=[X] * 50)),
    atoms_times_moments=atoms(99, space(1), *[{0: X}] * 50),
    coordinates_of_a_curve=above(space(200), curve=[(ONE, ONE, 999)] * 200),
    multipliers=st.Proof(
        st.Moments([space(0)] * 60, [], {}, [dict.fromkeys(range(60), UNIT)], [], 1),
        multipliers=st.Multipliers([LONG], [], [[END]] * 60),
    ),
)
def test_whatever_grows_is_counted(case, one_mebibyte):
    assert fault(case) == "checking it would pass the limit of 1 MiB for one result"


@cases(
    merging_sum=below(space(99, plane(99)), identity(products=[(ONE, (0,))] * 60)),
    merging_product=below(
        space(1, {(0,) * k: ONE for k in range(50)}), identity(products=[(ONE, (0, 0))])
    ),
    powers=below(space(4), identity(frame=[(i, ONE, ONE) for i in range(4)]), p=poly(x**9 * y**9)),
)
def test_terms_that_merge_are_counted_once(case, one_mebibyte):
    assert fault(case) is None


def test_a_product_or_a_substitution_is_refused_before_it_is_complete(one_mebibyte):
    with limits.allowance(None):
        with pytest.raises(limits.TooLarge):
            times(plane(120), plane(120))
        with pytest.raises(limits.TooLarge):
            substitute({(0, 0): ONE}, {0: plane(120)})


@cases(power=[plane(3)] * 4, long=[{(0, 0): LONG, (1,): LONG}, {(2,): LONG}])
def test_the_size_of_a_product_is_predicted_closely(case):
    with limits.allowance(None):
        assert 0.95 < limits.afford_product(case) / limits.size_of(product(case)) < 1.1


def test_a_large_proof_may_take_more(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**16)
    vectors = [[fmpq(2**50 + i * j) for j in range(20)] for i in range(20)]
    assert fault(below(space(1), square([()] * 20, [ONE] * 20, vectors))) is None
    assert "limit" in fault(below(space(1), square([()] * 20, [], [])))


def test_the_limits_end_with_the_check(one_mebibyte):
    assert "limit" in fault(below(space(120, plane(120)), identity(products=[(ONE, (0, 0))])))
    assert len(product([plane(120)] * 2)) == 122 * 121 // 2


def test_a_deadline_is_no_fault():
    with pytest.raises(TimeoutError), until(time.monotonic() - 1):
        fault(at_least(0, minimum(x, region(x)), END))
