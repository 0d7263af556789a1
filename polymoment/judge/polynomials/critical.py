"""All the points at which a small problem can have a minimum, by exact elimination.

At a local minimum, the gradients of the objective, of the equalities and of some active
inequalities are linearly dependent (Fritz John); by Caratheodory's theorem, n constraints
suffice. So the minimizers are among the real zeros of one polynomial system per active set.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count
from typing import Any, NamedTuple

import flint
from flint import (
    fmpq_mat,
    fmpq_mpoly,
    fmpq_mpoly_ctx,
    fmpq_poly,
    fmpz,
    fmpz_mpoly_ctx,
    fmpz_mpoly_vec,
    fmpz_poly,
)

from polymoment.algebra.rationals import ONE, Rational
from polymoment.balls import precision
from polymoment.clock import check_time
from polymoment.errors import Invalid
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import (
    Interval,
    Number,
    Poly,
    Word,
    combine,
    determinant,
    greatest,
    least,
    minors,
    times,
)
from polymoment.judge.polynomials.roots import RealRoots
from polymoment.judge.rules import require

#: flint cannot be interrupted, so what it is handed is limited to a fraction of a second's work:
#: the bits of one polynomial, and the complex zeros of one system.
MAX_BITS, MAX_ZEROS = 300_000, 130
#: A division that may take more steps than this, times the bits of each, is done step by step.
MAX_DIVISION = 2**32
#: Factoring takes up to about a second when the degree, times the monomials up to that degree,
#: times the machine words of a coefficient, is this much.
MAX_FACTORING = 2_000_000
#: Zeros are enclosed to this many bits: enough to survive the cancellation of T_200 in monomials.
ACCURACY = 400


class Candidate(NamedTuple):
    """The range of the objective on a tiny box, or on a continuum (no box) where it is constant."""

    value: Interval
    box: list[Interval] | None


def critical_points(K: st.Set, p: Poly, q: Poly) -> list[Candidate]:
    """List candidates among which are all the local minimizers of p / q, where q > 0 on K."""
    n, store = len(K.variables), limits.Store()
    limits.afford_terms(n * max(n, len(K.equalities)), 0)  # A Jacobian.
    signs = [store(m) for g in K.inequalities for m in minors(g, len(g))]
    exact = (min(word, default=0) >= 0 for g in (p, q, *signs, *K.equalities) for word in g)
    require(all(exact), "elimination needs rational coefficients")
    implied = (is_kept_whole(i, K.equalities) for i in K.integers)
    require(all(implied), "no equality keeps an integer whole")
    ring, found = Ring(n), []
    for system in _systems(n, K.equalities, signs, p, q):
        limits.afford_terms(sum(map(len, system)), 0, n)
        for basis in ring.components([ring.element(g) for g in system], (p, q)):
            if isinstance(basis, Rational):
                found.append(Candidate((basis, basis), None))
                continue
            for box in ring.real_zeros(basis):
                if all(greatest(g, box) >= 0 for g in signs):
                    require((low := least(q, box)) > 0, "the denominator vanishes at a zero")
                    ends = [
                        a / b
                        for a in (least(p, box), greatest(p, box))
                        for b in (low, greatest(q, box))
                    ]
                    limits.kept([end for side in box for end in side])
                    found.append(Candidate((min(ends), max(ends)), box))
    return found


def is_kept_whole(i: int, equalities: Iterable[Poly]) -> bool:
    """Tell whether one of the equalities is in x_i alone, and has only whole roots."""
    for h in equalities:
        if {letter for word in h for letter in word} == {i}:
            f = fmpq_poly([h.get((i,) * power, 0) for power in range(max(map(len, h)) + 1)]).numer()
            if _has_only_whole_roots(f // f.gcd(f.derivative())):
                return True
    return False


def _has_only_whole_roots(f: fmpz_poly) -> bool:
    """For a polynomial without repeated roots: whether as many integers as its degree are roots."""
    bits = f.height_bits() + 1  # No root is larger than 2^(bits - 1), so each is found within 1/2.
    candidates = {high.floor() for _, high in RealRoots(f).narrowed(bits)}
    return sum(f(k) == 0 for k in candidates) == f.degree()


def _systems(
    n: int, equalities: Sequence[Poly], signs: Sequence[Poly], p: Poly, q: Poly
) -> Iterator[list[Poly]]:
    def derivative(g: Poly, i: int) -> Poly:
        check_time()
        terms = ((c * w.count(i), w, w.index(i)) for w, c in g.items() if i in w)
        return {w[:k] + w[k + 1 :]: c for c, w, k in terms}

    def gradient(g: Poly) -> list[Poly]:
        return [store(derivative(g, i)) for i in range(n)]

    store = limits.Store()
    slope = [
        store(combine([(ONE, times(q, dp)), (-ONE, times(p, dq))]))
        for dp, dq in zip(gradient(p), gradient(q))
    ]
    for size in range(min(max(n - len(equalities), 0), len(signs)) + 1):
        for active in combinations(signs, size):
            store = limits.Store()
            held = [*equalities, *active]
            rows = [*map(gradient, held), slope]
            limits.afford_terms(math.comb(n, len(rows)), 0)
            columns = combinations(range(n), len(rows))
            blocks = ([[row[i] for i in chosen] for row in rows] for chosen in columns)
            yield held + [store(determinant(block)) for block in blocks]


class Ring:
    """Groebner bases in n variables. A last variable keeps the scale of a normal form."""

    def __init__(self, n: int) -> None:
        self.n, self.context = n, fmpz_mpoly_ctx.get(("x", n + 1), "degrevlex")

    def element(self, g: Poly) -> Any:
        """Return a positive multiple of a polynomial, with integer coefficients."""
        if limits.are_on():
            limits.afford_terms(len(g), limits.cleared_height(g.values()), self.n)
        integers = fmpq_mat([list(g.values())]).numer_denom()[0].entries() if g else []
        return self.context.from_dict(dict(zip(map(self._exponents, g), integers)))

    def _exponents(self, word: Word) -> tuple[int, ...]:
        exponents = [0] * (self.n + 1)
        for i in word:
            exponents[i] += 1
        return tuple(exponents)

    def reduce(self, g: Any, basis: Sequence[Any]) -> Any:
        """Return a nonzero multiple of the normal form."""
        check_time()
        if basis and self._is_long_division(g, basis):
            g = self._reduce_in_steps(g, basis)
        elif basis:
            g = g.reduction_primitive_part(fmpz_mpoly_vec(list(basis), self.context))
        require(_bits(g) <= MAX_BITS, "elimination is too large")
        return g

    def _is_long_division(self, g: Any, basis: Sequence[Any]) -> bool:
        """Estimate a step for each monomial up to g's degree. Its numbers have grown by a
        divisor's bits for each degree by which g exceeds that divisor.
        """
        degree = max(int(g.total_degree()), 0)
        room = MAX_DIVISION // math.comb(self.n + degree, degree) - _bits(g)
        if room > (degree + 1) * MAX_BITS:
            return False
        return any((degree - b.total_degree() + 1) * (_bits(b) + 64 * len(b)) > room for b in basis)

    def _reduce_in_steps(self, g: Any, basis: Sequence[Any]) -> Any:
        """Cancel the terms that a head divides, from the highest down, with the clock in sight."""
        heads, place = [b.monomial(0) for b in basis], 0
        while place < len(g):  # Each step leaves only lower terms to look at.
            check_time()
            exponents = g.monomial(place)
            k = next((k for k, head in enumerate(heads) if _divides(head, exponents)), None)
            if k is None:
                place += 1
                continue
            c, lead = g.coefficient(place), basis[k].leading_coefficient()
            self._afford_multiples(g, basis[k], c.bit_length() + lead.bit_length())
            shift = self.context.term(c, [a - b for a, b in zip(exponents, heads[k])])
            g = (lead * g - shift * basis[k]).primitive()[1]
        return g.primitive()[1]

    def _afford_multiples(self, f: Any, g: Any, bits: int) -> None:
        """Refuse too large a combination of two elements, with factors of so many bits."""
        if limits.are_on():
            terms = len(f) + len(g)
            limits.afford_terms(terms, bits + (_bits(f) + _bits(g)) // terms)

    def normal_form(self, g: Any, basis: Sequence[Any]) -> dict[tuple[int, ...], Number]:
        """Return the normal form's coefficients by exponents, for an element or a polynomial."""
        last = self.context.gen(self.n)
        marked = self.element({**g, (self.n,): -ONE}) if isinstance(g, dict) else g - last
        terms = self.reduce(marked, basis).to_dict()
        scale = -terms.pop((0,) * self.n + (1,))
        return {exponents: Rational(c, scale) for exponents, c in terms.items()}

    def groebner(self, system: Sequence[Any]) -> list[Any]:
        """Buchberger's algorithm with both of his criteria; flint's own cannot be interrupted."""
        basis: list[Any] = []
        heads: list[tuple[int, ...]] = []
        pairs: dict[tuple[int, int], tuple[int, ...]] = {}
        fresh = sorted(system, key=lambda g: -g.total_degree())
        while fresh or pairs:  # By Dickson's lemma, only finitely many heads can be added.
            check_time()
            if fresh:
                g = fresh.pop()
            else:
                i, j = min(pairs, key=lambda pair: (sum(pairs[pair]), pair))
                common = pairs.pop((i, j))
                between = (k for k, head in enumerate(heads) if _divides(head, common))
                done = (
                    {(min(k, m), max(k, m)) for m in (i, j)} for k in between if k not in (i, j)
                )
                if not any(map(min, heads[i], heads[j])) or any(map(pairs.keys().isdisjoint, done)):
                    continue
                leads = basis[i].leading_coefficient() * basis[j].leading_coefficient()
                self._afford_multiples(basis[i], basis[j], leads.bit_length())
                g = basis[i].spoly(basis[j])
            if not (g := self.reduce(g, basis)).is_zero():
                if g.is_constant():
                    return [g]
                limits.afford_terms(len(pairs) + len(g) + sum(map(len, basis)), 0, self.n)
                head = tuple(map(int, g.monomial(0)))
                pairs |= {(k, len(basis)): tuple(map(max, h, head)) for k, h in enumerate(heads)}
                basis, heads = [*basis, g], [*heads, head]
        needed = [
            g for k, g in enumerate(basis) if not any(_divides(h, heads[k]) for h in heads[k + 1 :])
        ]
        return [self.reduce(g, needed[:k] + needed[k + 1 :]) for k, g in enumerate(needed)]

    def components(self, system: list[Any], ratio: tuple[Poly, Poly]) -> Iterator[Any]:
        """Cover the zeros by finite sets, as bases, and by sets where the ratio has one value."""
        waiting = [system]
        while waiting:  # Each factor enlarges the ideal, which cannot go on for ever.
            basis = self.groebner(waiting.pop())
            heads = [g.monomial(0) for g in basis]
            if all(any(sum(head) == head[i] for head in heads) for i in range(self.n)):
                yield from [basis] if all(map(any, heads)) else []
            elif (value := self._constant(*ratio, basis)) is not None:
                yield value
            else:
                factored = map(self._factors, basis)
                factors: Any = next((f for f in factored if sum(power for _, power in f) > 1), [])
                require(factors, "the critical points are not shown to be finitely many")
                waiting += [[*basis, factor] for factor, _ in factors]

    def _factors(self, g: Any) -> list[tuple[Any, int]]:
        """Factor over the rationals: over the integers, python-flint 0.9 overflows in sorting.

        That cannot be interrupted, so a large polynomial is left whole.
        """
        check_time()
        degree, variables = int(g.total_degree()), sum(map(bool, g.degrees()))
        words = 1 + max(map(fmpz.bit_length, g.coeffs())) // 64
        if degree * math.comb(variables + degree, degree) * words > MAX_FACTORING:
            return [(g, 1)]
        found = fmpq_mpoly(g, fmpq_mpoly_ctx.get(("x", self.n + 1), "degrevlex")).factor()[1]
        terms = (
            {sum(((i,) * int(k) for i, k in enumerate(e)), ()): c for e, c in factor.terms()}
            for factor, _ in found
        )
        return [(self.element(p), power) for p, (_, power) in zip(terms, found)]

    def _constant(self, p: Poly, q: Poly, basis: Sequence[Any]) -> Number | None:
        """The c with p = c q modulo an ideal, if there is one."""
        top, bottom = self.normal_form(p, basis), self.normal_form(q, basis)
        value = next((top.get(e, 0) / c for e, c in bottom.items()), None)
        return value if top == {e: value * c for e, c in bottom.items() if value} else None

    def real_zeros(self, basis: list[Any]) -> list[list[Interval]]:
        """Enclose each real zero of a zero-dimensional ideal in a box of its own.

        They are the eigenvalues of the multiplications by x_i. Once a combination t of those has
        no repeated eigenvalue, each x_i is a rational function of t (Rouillier).
        """
        for attempt in range(1, MAX_ZEROS):
            matrices = self._multiplications(basis)
            t = matrices[0]
            for i, M in enumerate(matrices[1:], start=1):
                check_time()
                t += M * (attempt + 2) ** (i * attempt)
            if (chi := _characteristic(t)).gcd(chi.derivative()).degree() == 0:
                return _enclosures(chi, t, matrices)
            if attempt == 1:
                basis = self._radical(basis, matrices)
        raise Invalid("the zeros were not told apart")

    def _radical(self, basis: Sequence[Any], matrices: Sequence[Any]) -> list[Any]:
        """Make each zero simple, by adding a squarefree polynomial in each x_i (Seidenberg)."""
        system = list(basis)
        for i, M in enumerate(matrices):
            chi = _characteristic(M)
            simple = (chi // chi.gcd(chi.derivative())).coeffs()
            system.append(self.element({(i,) * k: c for k, c in enumerate(simple) if c}))
        return self.groebner(system)

    def _multiplications(self, basis: Sequence[Any]) -> list[Any]:
        heads, gens = [g.monomial(0) for g in basis], self.context.gens()[: self.n]
        standard = [self.context.constant(1)]
        for m in standard:
            check_time()
            fresh = (
                m * x for x in gens if not any(_divides(h, (m * x).monomial(0)) for h in heads)
            )
            standard += [u for u in fresh if u not in standard]
            require(len(standard) <= MAX_ZEROS, "a system has too many zeros")
        exponents = [m.monomial(0) for m in standard]
        limits.afford(2 * limits.REFERENCE_BYTES * self.n * len(standard) ** 2)
        matrices, store = [], limits.Store()
        for x in gens:
            rows = []
            for m in standard:
                form = self.normal_form(m * x, basis)
                store(list(form.values()))
                rows.append([form.get(e, 0) for e in exponents])
            matrices.append(fmpq_mat(rows))
        return matrices


def _bits(g: Any) -> int:
    """Return the bits of all the coefficients of an element."""
    return sum(map(fmpz.bit_length, g.coeffs()))


def _divides(u: Sequence[int], v: Sequence[int]) -> bool:
    return all(a <= b for a, b in zip(u, v))


def _characteristic(M: Any) -> Any:
    if limits.are_on():
        limits.afford_terms(M.nrows() ** 2, limits.cleared_height(M.entries()))
    integers, denominator = M.numer_denom()
    bits = max(c.bit_length() for c in [denominator, *integers.entries()])
    check_time(M.nrows() ** 3 * bits * (M.nrows() + bits / 100) / 4e9)  # Twice what was measured.
    return M.charpoly()


def _enclosures(chi: Any, t: Any, matrices: Sequence[Any]) -> list[list[Interval]]:
    """For a linear functional l, sum_k l(v t^k) / T^(k+1) = g_v(T) / chi(T) has residues l_z v(z).

    So x_i(z) = g_xi(t(z)) / g_1(t(z)) at each zero z, unless g_1 vanishes there.
    """
    size = t.nrows()
    ends = fmpq_mat([[int(j == 0) for j in range(size)], *(M.tolist()[0] for M in matrices)])
    for seed in count(1):  # Each zero rules out fewer than `size` points of the moment curve.
        functional, series = fmpq_mat(size, 1, [seed**k for k in range(size)]), []
        for _ in range(size):
            check_time()
            series.append((ends * functional).entries())
            functional = t * functional
        g = [(fmpq_poly(list(s[::-1])) * chi).right_shift(size) for s in zip(*series)]
        if g[0].gcd(chi).degree() == 0:
            break
    roots = RealRoots(chi.numer())
    for bits in (ACCURACY * 2**k for k in range(1, 6)):
        with precision(bits):
            rounded, balls = [flint.arb_poly(v.coeffs()) for v in g], []
            for low, high in roots.narrowed(bits):
                check_time()
                z = flint.arb(low).union(flint.arb(high))
                balls.append([v(z) for v in rounded])
            zeros = [[v / first for v in others] for first, *others in balls]
            if all(x.is_finite() and x.rad() < Rational(1, 2**ACCURACY) for z in zeros for x in z):
                exact = ([(x.mid().fmpq(), x.rad().fmpq()) for x in z] for z in zeros)
                return [[(mid - rad, mid + rad) for mid, rad in z] for z in exact]
    raise Invalid("the zeros were not enclosed")
