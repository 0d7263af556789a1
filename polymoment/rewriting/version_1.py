"""Match a certificate of version 1 to a problem. Nothing else uses this module.

Such a file holds no statement, but only a polynomial problem, in which an integer with many values
is a sum of binary digits. So the statement is rewritten as that version did, and compared.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice

import sympy

from polymoment.algebra.inequalities import scalars
from polymoment.algebra.integers import has_few_values, kept_whole, vanishing_on
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import Infinity, Rational
from polymoment.algebra.symbolic import constant, tidied
from polymoment.errors import Invalid, TooLargeError
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.derivation import require_relaxation_suffices
from polymoment.judge.derivation.lifting import Lifting
from polymoment.judge.derivation.matching import matches
from polymoment.judge.derivation.programs import (
    Part,
    cover,
    program_of,
    stated_minimization,
    stated_moments,
)
from polymoment.judge.derivation.quotients import Denominator, Quotient, as_quotient
from polymoment.judge.polynomials import statements as st
from polymoment.judge.rules import require
from polymoment.judge.statement.domains import Domain
from polymoment.judge.statement.problems import OverMeasures, OverPoints
from polymoment.model.assumptions import assumed_signs
from polymoment.model.conditions import read_conditions
from polymoment.model.door import Door
from polymoment.model.presolving import hull, proved_box
from polymoment.model.rewritten import read_real
from polymoment.model.sets import SemialgebraicSet
from polymoment.rewriting.equations import Tester
from polymoment.rewriting.questions import Question


def is_about(proof: st.Proof, question: Question) -> bool:
    """Tell whether a proof's problem is one that version 1 made of a statement."""
    statement = question.statement
    proved = proof.problem
    try:
        require_relaxation_suffices(statement, proof)
        if isinstance(statement, OverPoints) and isinstance(proved, st.Minimization):
            unnamed = _unnamed(proved, statement)
            candidates = _minimizations(statement, question)
            return any(matches(unnamed, _unnamed(problem, statement)) for problem in candidates)
        if isinstance(statement, OverMeasures) and isinstance(proved, st.Moments):
            return matches(proved, _moments(statement, question, len(proved.equalities)))
    except (Invalid, TooLargeError):  # Version 1 would have refused the statement.
        return False
    return False


def _minimizations(statement: OverPoints, question: Question) -> Iterator[st.Minimization]:
    """Yield the polynomial problems that version 1 could have made of a minimisation."""
    [K] = question.sets
    quotient = as_quotient(statement)
    if quotient.denominator is UNIT:
        yield stated_minimization(quotient, _lifting(K, statement.domain), statement.sign)
        return
    # The common denominator was sympy's, which has the same zeros but may be rounded.
    assert isinstance(question.written, sympy.Expr)  # Nothing else has a denominator.
    _, (p, q) = read_real(K, question.written.as_numer_denom())
    p = p.scaled(statement.sign)
    difference = tidied(p * quotient.denominator - q * quotient.numerator)
    if difference.terms:
        return
    lifting = _lifting(K, K.domain)
    for choice in (Denominator.POSITIVE, Denominator.NEGATIVE):
        yield stated_minimization(
            Quotient(K.domain, p, q).expanded(choice), lifting, statement.sign
        )


def _moments(statement: OverMeasures, question: Question, equalities: int) -> st.Moments:
    """Return the polynomial problem that version 1 made of a moment problem."""
    covering = zip(question.sets, cover(statement, by_pieces=False))
    parts = [Part(source, piece, _lifting(K, piece.domain)) for K, (source, piece) in covering]
    if question.posed is not None and statement.equations:
        statement = _tested(statement, question.posed.testers, equalities)
    liftings = [part.lifting for part in parts]
    return stated_moments(program_of(statement, parts), liftings, statement.scalars, statement.sign)


def _tested(statement: OverMeasures, testers: Sequence[Tester], equalities: int) -> OverMeasures:
    """Test the equations between measures at the first order that gives so many equalities."""
    order = 1
    while True:  # A tester refuses too high an order, so this ends.
        forms = list(statement.equalities)
        for tester in testers:
            forms += [test.form for test in replace(tester, order=order).single_tests]
        if len(forms) >= equalities:
            return replace(statement, equalities=forms)
        order += 1


def _lifting(K: SemialgebraicSet, domain: Domain) -> Lifting:
    """Return the polynomial set, in which only equalities keep a variable whole."""
    if K.is_polynomial and domain is K.domain:
        lifting, _ = K.lifted(domain)
        lifting = replace(lifting, integers=())
        for i in domain.integers:  # Only a file's set is polynomial and has integers.
            lifting = _with_file_digits(lifting, i)
        return lifting
    # The signs that the symbols are declared to have were stated a second time.
    signs = read_conditions(assumed_signs(K.variables, integers=True), Door(K.coordinates))
    lifting = lift(replace(domain, conditions=[*domain.conditions, *signs]))
    lifting = replace(lifting, integers=())
    for union in range(len(lifting.unions)):
        rule = hull(lifting, union)
        if rule:
            lifting = rule.applied_to(lifting)
    if not domain.integers:
        return lifting
    box = proved_box(lifting.stated)
    for i in domain.integers:
        low, high = box[i]
        if isinstance(low, Infinity) or isinstance(high, Infinity):
            raise Invalid("version 1 had no unbounded integer")
        lifting = _made_whole(lifting, i, int(low.ceil()), int(high.floor()))
    return lifting


def _made_whole(lifting: Lifting, i: int, first: int, last: int) -> Lifting:
    """Keep a symbol whole between two bounds: by listing its values, or by binary digits."""
    if has_few_values(first, last):
        lifting = _with(lifting, zero=[vanishing_on(i, first, last)])
    else:
        lifting = _with_digits(lifting, i, first, last)
    if first >= last:
        return lifting
    x = Polynomial.monomial((i,))
    between = (x - constant(first)) * (constant(last) - x)
    return _with(lifting, nonnegative=[between])


def _with_file_digits(lifting: Lifting, i: int) -> Lifting:
    """Keep a file's integer whole. Its bounds are the last two inequalities that hold it alone."""
    inequalities = scalars(lifting.region.inequalities).values()
    bounds = [g for g in inequalities if g.variables == {i}][-2:]
    if not bounds:
        require(_is_pinned(i, lifting.region.equalities), "nothing keeps an integer whole")
        return lifting
    slopes = [g.varying.terms for g in bounds]
    require(slopes == [{(i,): 1}, {(i,): -1}], "an integer is unbounded")
    from_below, from_above = bounds
    first = -from_below.terms.get((), 0)
    last = from_above.terms.get((), 0)
    require(first == int(first) and last == int(last), "an integer's bound is not whole")
    return _with_digits(lifting, i, int(first), int(last))


def _is_pinned(i: int, equalities: Sequence[Polynomial]) -> bool:
    """Tell whether an equality lists a variable's whole values, or fixes it at one of any size."""
    values = (h.terms.get((), 0) for h in equalities if h.varying.terms == {(i,): 1})
    return i in kept_whole(equalities) or any(value == int(value) for value in values)


def _with_digits(lifting: Lifting, i: int, first: int, last: int) -> Lifting:
    """Add x_i = first + z_0 + 2 z_1 + 4 z_2 + ..., for binary z."""
    start = len(lifting.names)
    places = range(start, start + (last - first).bit_length())
    taken = {*lifting.names, *lifting.domain.variables}
    unused = (f"w{k}" for k in count(1) if f"w{k}" not in taken)
    names = [*lifting.names, *islice(unused, len(places))]
    digits = Polynomial({(place,): Rational(2**k) for k, place in enumerate(places)})
    expansion = Polynomial.monomial((i,)) - constant(first) - digits
    binary = [vanishing_on(place, 0, 1) for place in places]
    return _with(replace(lifting, names=names), zero=[expansion, *binary])


def _with(
    lifting: Lifting, nonnegative: Sequence[Polynomial] = (), zero: Sequence[Polynomial] = ()
) -> Lifting:
    """Add constraints to a polynomial set, and any variables that have been given names."""
    added = tuple(((g,),) for g in nonnegative)
    region = replace(
        lifting.region,
        n=len(lifting.names),
        inequalities=(*lifting.region.inequalities, *added),
        equalities=(*lifting.region.equalities, *zero),
    )
    return replace(lifting, region=region)


def _unnamed(problem: st.Minimization, statement: OverPoints) -> st.Minimization:
    """Forget the names of the added variables and the order of the equalities.

    In both, the digits of a file's integers differed from those of a sympy symbol.
    """
    K = problem.set
    names = [name if i < statement.domain.n else "" for i, name in enumerate(K.variables)]
    equalities = sorted(K.equalities, key=lambda h: sorted(h.items()))
    return replace(problem, set=replace(K, variables=names, equalities=equalities))
