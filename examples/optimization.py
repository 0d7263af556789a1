"""Both global minimizers of the six-hump camel function, and a rational proof of the bound."""

from sympy import Rational, expand, symbols

import polymoment as pm

x, y = symbols("x y")
camel = 4 * x**2 + x * y - 4 * y**2 - Rational(21, 10) * x**4 + 4 * y**4 + x**6 / 3

result = pm.minimize(camel, pm.SemialgebraicSet([x, y]))
assert result.status == "optimal" and len(result.minimizers) == 2
print(result, result.minimizers, sep="\n")

exact = result.certificate.exact()
squares = [w * q**2 for term in exact.squares() for w, q in term.squares]
assert expand(camel - exact.bound - sum(squares)) == 0
print(f"camel - ({exact.bound}) is a sum of {len(squares)} rational squares")
