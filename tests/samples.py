"""The problems that the saved certificates of ``tests/polymoment/saved`` are about."""

import io

from sympy import (
    Abs,
    And,
    E,
    Eq,
    I,
    Max,
    Min,
    Or,
    Rational,
    Symbol,
    besselj,
    cos,
    exp,
    pi,
    sin,
    sqrt,
    symbols,
)

import polymoment as pm

x, y, t = symbols("x y t")
n, z = Symbol("n", integer=True), Symbol("z", complex=True)
k, p = Symbol("k", integer=True, positive=True), Symbol("p", nonnegative=True)
Set = pm.SemialgebraicSet
WIDE = """min\n t\nst\n t - k^2 + 34.6 k - j^2 + 3 j - b = 0\n k + j <= 24
bounds\n t free\n 1 <= j <= 3\ngeneral\n k j\nbin\n b\nend"""


def scarf():
    mu = pm.Measure(Set([x], [x**2 <= 9]))
    known = [Eq(mu(1), 1), Eq(mu(x), 0), Eq(mu(x**2), 1)]
    return pm.MomentProblem(maximize=mu(Max(x - 1, 0)), subject_to=known)


def marginal():
    mu = pm.Measure(Set([x, y], [x**2 <= 1, y**2 <= 1]))
    uniform = Eq(mu.marginal(x), pm.lebesgue(Set([x], [x**2 <= 1])) / 2)
    rotation = Eq((y * mu).diff(x) - (x * mu).diff(y), 0)
    return pm.MomentProblem(minimize=mu(y**2), subject_to=[uniform, rotation])


def lattice():
    mu = pm.Measure(Set([n], [n >= 0, n <= 20]))
    return pm.MomentProblem(minimize=mu(n**2), subject_to=[Eq(mu(1), 1), Eq(mu(n), Rational(5, 2))])


#: By name, the arguments of ``verify``. Both versions have a certificate of each.
BOTH = {
    "union": (x**2, Set([x], [Or(And(x >= -3, x <= -2), And(sqrt(x) >= 1, x <= 3))])),
    "kinks": (Max(x, 1 - x) + Abs(x) / 4 - Min(x, 0), Set([x], [x**2 <= 4])),
    "quotient": (0.5 * x / (x - 5) + 0.25 * x**2, Set([x], [x >= 0, x <= 3])),
    "signs": ((k - Rational(1, 3)) ** 2 + p, Set([k, p], [k <= 3, p <= 1])),
    "wide": ((n - 20.7) ** 2, Set([n], [n >= 0, n <= 25])),
    "arc": (sin(t + 1) + cos(2 * t), Set([t], [t >= 0.5, t <= 2])),
    "constants": (besselj(0, 1) * x + E * Abs(x - pi / 4), Set([x], [x**2 <= sqrt(3)])),
    "dependent": (x + y, Set([x, y], [Eq(x + y, 1), Eq(x + y + y / 10**9, 1)])),
    "file": (pm.load_problem(io.StringIO(WIDE), format="pip"),),
    "scarf": (scarf(),),
    "marginal": (marginal(),),
    "lattice": (lattice(),),
    "waves": ({1: 1, exp(I * t): 1 + I}, Set([t])),
}
SINCE_VERSION_2 = {
    "complex": (Abs(z - 2 * I) ** 2, Set([z], [Abs(z) <= 1])),
    "gaps": ({1: 1, n: Rational(1, 2), n**2: Rational(2, 5)}, Set([n], [n >= 0, n <= 21])),
    "both-signs": (1 / x, Set([x], [x**2 >= 1, x**2 <= 4])),
}


def horn():
    """Horn's form on the orthant, where it is nonnegative though no sum of squares."""
    v = symbols("v:5")
    form = sum(v) ** 2 - 4 * sum(v[i - 1] * v[i] for i in range(5))
    return form, Set(v, [entry >= 0 for entry in v])


SINCE_VERSION_3 = {"horn": horn()}


def program(error=None):
    """Polynomials of degree 2 that are near x^3, and a matrix, an equation and an inequality."""
    excess, K = x**3 - pm.unknown_polynomial([x], 2), Set([x], [x**2 <= 1])
    constraints = [pm.nonnegative(t - excess, K), pm.nonnegative(t + excess, K)]
    constraints += [pm.nonnegative([[2, x], [x, 1 + t]], K), Eq(excess.subs(x, 0), 0), t <= 1]
    if error is None:
        return pm.SOSProgram(minimize=t, subject_to=constraints)
    return pm.SOSProgram(subject_to=[*constraints, t <= error])


SINCE_VERSION_4 = {"solution": (program(),), "refutation": (program(Rational(1, 5)),)}
