"""Give an exact identity the short numbers that a paper would print.

An exact identity comes from a solver's floats, so its fractions are as long as those. But unless
its bound is attained, it has room around it. So it is written again in the user's variables, with
its Gram matrices and multipliers as unknowns (``unknown_identities``). These are rounded coarsely
(``certify.coarse_rounding``), and each matrix is split into squares (``certify.short_squares``).

Far from the origin, polynomials are shorter in powers of x - c than in those of x. So a few centres
c are tried. Of all the results that the judge accepts, the shortest is kept.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from polymoment import clock
from polymoment.algebra.rationals import INF, ZERO, Rational, nearest, simplest
from polymoment.certify.short_squares import length
from polymoment.errors import CertificateError
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.arithmetic import combine
from polymoment.relaxations.shown_identities import ShownIdentities
from polymoment.relaxations.terms import Display
from polymoment.relaxations.unknown_identities import Centre, UnknownIdentities

#: Shortening gains no bound, so it gets no more than these seconds. An identity that needs more
#: has too many terms to be read.
SECONDS = 5.0
#: A short centre may lie this share of its frame's scale from the frame's own.
CENTRE_ERROR = 0.25


def shortened(proof: st.Proof) -> st.Proof:
    """Return a proof of the same bound with the shortest identities found, or else this one."""
    best = proof
    least = None
    # A proof that is no plain identity raises CertificateError, and is left as it is.
    with suppress(TimeoutError, CertificateError), clock.within(SECONDS):
        for candidate in _candidates(proof):
            own_length = _length(candidate)
            is_shorter = least is None or own_length < least
            if is_shorter and verify.fault(candidate) is None:
                best = candidate
                least = own_length
    return best


def _candidates(proof: st.Proof) -> Iterator[st.Proof]:
    """Yield roundings about each centre: of the very bound, or if none is found, of a stronger."""
    displays = _displays(proof)
    for centres in _centres(displays):
        unknown = UnknownIdentities(proof, displays, centres)
        is_found = False
        for candidate in unknown.rounded(with_surplus=False):
            is_found = True
            yield candidate
            if candidate.lower == INF and candidate.multipliers is None:
                yield _without_constant(candidate)
        if not is_found and unknown.surplus > 0:
            yield from unknown.rounded(with_surplus=True)


def _without_constant(proof: st.Proof) -> st.Proof:
    """Turn an empty set's identity  -1 = c + terms  into  -1 = terms / (1 + c)."""
    [display] = _displays(proof)
    constant = ZERO
    kept = []
    for term in display.squares:
        source = term.source
        squares = []
        for square in term.exact_squares:
            q, *_ = display.combination(source, square.vector)
            if not source.facts and set(q) == {()}:
                constant += square.weight * q[()] ** 2
            else:
                squares.append(square)
        if squares:
            kept.append((source, squares))
    scale = 1 / (1 + constant)
    sums = [
        replace(source, gram=st.Gram([scale * w for w, _ in squares], [v for _, v in squares]))
        for source, squares in kept
    ]
    multiples = [st.Multiple(k, combine([(scale, q)])) for k, q in display.identity.multiples]
    last = replace(display.identity, squares=sums, multiples=multiples)
    return replace(proof, inferences=[*proof.inferences[:-1], last])


def _centres(displays: Sequence[Display]) -> Iterator[list[Centre]]:
    """Yield a centre for each set: a short one near its frame's, the origin, and the frame's."""
    frames = [display.identity.frame for display in displays]
    short = [_nonzero({i: _short(c, scale) for i, c, scale in frame}) for frame in frames]
    origin: list[Centre] = [{} for _ in frames]
    own = [_nonzero({i: c for i, c, _ in frame}) for frame in frames]
    tried = []
    for centres in (short, origin, own):
        if centres not in tried:
            tried.append(centres)
            yield centres


def _short(centre: Rational, scale: Rational) -> Rational:
    return simplest(nearest(centre), CENTRE_ERROR * nearest(scale))


def _nonzero(centre: Centre) -> Centre:
    return {i: c for i, c in centre.items() if c}


def _displays(proof: st.Proof) -> list[Display]:
    return ShownIdentities(proof, measures=(), is_exact=True, is_by_pieces=False).displays


def _length(proof: st.Proof) -> int:
    """Measure all the numbers that a reader of a proof's identities sees."""
    return sum(length(display.numbers()) for display in _displays(proof))
