"""Random problems in the whole input language, and an evaluator that shares no code with ours."""

import operator
from fractions import Fraction
from functools import reduce
from itertools import product

import mpmath
import sympy
from hypothesis import assume
from hypothesis import strategies as st
from sympy import Abs, And, Eq, Max, Min, Or, Rational, cos, sin, sqrt

x, y, t = sympy.symbols("x y t")
n = sympy.Symbol("n", integer=True)
DIGITS = mpmath.mp.clone()
DIGITS.dps = 80


class Undefined(Exception):
    """An expression has a pole at a point, or the root of a negative number."""


def value(e, point):
    """A rational function is evaluated exactly, and a root or a sine to 80 digits."""
    if e.is_Symbol:
        return Fraction(point[e])
    if e.is_Number:
        return Fraction(repr(float(e))) if e.is_Float else Fraction(e.p, e.q)
    first, *others = (value(part, point) for part in e.args)
    operations = {sympy.Add: operator.add, sympy.Mul: operator.mul, Max: max, Min: min}
    if e.func in operations:
        return reduce(operations[e.func], others, first)
    if e.func is Abs:
        return abs(first)
    precise = DIGITS.mpf(first.numerator) / first.denominator
    if e.func in (cos, sin):
        return exact(getattr(DIGITS, e.func.__name__)(precise))
    [power] = others
    if (first == 0 and power < 0) or (first < 0 and power.denominator > 1):
        raise Undefined
    root = first if power.denominator == 1 else exact(DIGITS.root(precise, power.denominator))
    return root**power.numerator


def exact(number):
    """Return one of mpmath's floats as a fraction."""
    mantissa, exponent = number.man_exp
    return int(DIGITS.sign(number)) * abs(int(mantissa)) * Fraction(2) ** exponent


def violation(c, point):
    """How far a constraint is from holding; infinite where it is undefined."""
    if c in (sympy.true, sympy.false):
        return 0 if c else float("inf")
    if isinstance(c, And):
        return max(violation(part, point) for part in c.args)
    if isinstance(c, Or):
        return min(violation(part, point) for part in c.args)
    try:
        difference = value(c.lhs, point) - value(c.rhs, point)
    except Undefined:
        return float("inf")
    return max({"==": abs(difference), ">=": -difference, "<=": difference}[c.rel_op], 0)


numbers = st.one_of(
    st.integers(-30, 30).map(lambda k: sympy.Float(k / 10)),
    st.fractions(-3, 3, max_denominator=7).map(Rational),
)
factors = numbers.filter(lambda c: not c.is_zero)


@st.composite
def simple(draw, variables):
    """An affine function of one variable, or a wave in the angle t."""
    v = draw(st.sampled_from(variables))
    if v != t:
        return draw(factors) * v + draw(numbers)
    rate = draw(st.sampled_from([1, 2, Rational(1, 2), 0.5]))
    shift = draw(st.sampled_from([0, Rational(1, 3), 0.7]))
    return draw(st.sampled_from([cos, sin]))(rate * t + shift)


#: Each makes a function of an inner one, a simple one and a nonzero number.
RULES = [
    lambda e, s, c: e + s,
    lambda e, s, c: e * s,
    lambda e, s, c: Abs(e) + c * s,
    lambda e, s, c: Max(e, s),
    lambda e, s, c: Min(e, c),
    lambda e, s, c: e + c * sqrt(s),
    lambda e, s, c: e - s ** Rational(2, 3),
    lambda e, s, c: e / s,
    lambda e, s, c: e / (s**2 + abs(c)),
]


@st.composite
def functions(draw, variables):
    """A real function that is not constant, made of a simple one by at most two rules."""
    e = draw(simple(variables))
    for rule in draw(st.lists(st.sampled_from(RULES), max_size=2)):
        e = rule(e, draw(simple(variables)), draw(factors))
    assume(e.free_symbols and not e.has(sympy.I, sympy.zoo, sympy.nan))
    return e


@st.composite
def sets(draw):
    """Variables, constraints, and a grid of exact points to compare an answer with."""
    variables = draw(st.sampled_from([[x], [n], [t], [x, y], [x, n], [x, t]]))
    constraints = []
    axes = []
    for v in variables:
        low = draw(numbers) - 1
        high = low + draw(st.sampled_from([3, 12, 40] if v == n else [1, 4, 9]))
        constraints += [v >= low, v <= high]
        first, last = value(low, {}), value(high, {})
        steps = (first + (last - first) * Fraction(k, 24) for k in range(25))
        axes.append(range(int(first) - 1, int(last) + 2) if v == n else list(steps))
    kinds = st.sampled_from([sympy.Ge, sympy.Le, sympy.Ge, sympy.Le, Eq])
    relations = st.builds(lambda kind, e, c: kind(e, c), kinds, functions(variables), numbers)
    conditions = st.one_of(relations, st.builds(Or, relations, relations))
    constraints += draw(st.lists(conditions, max_size=2))
    grid = (dict(zip(variables, point)) for point in product(*axes))
    return variables, constraints, [p for p in grid if not violation(And(*constraints), p)]


@st.composite
def minimizations(draw):
    """An objective, and a set as :func:`sets` gives it."""
    variables, constraints, grid = draw(sets())
    return draw(functions(variables)), variables, constraints, grid


def values(f, points):
    """List the values of a function at those of some points where it has one."""
    found = []
    for point in points:
        try:
            found.append(value(f, point))
        except Undefined:
            continue
    return found
