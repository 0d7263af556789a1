"""What the readers of both formats share: fractions, and the error for a malformed file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from flint import fmpz

from polymoment.algebra.rationals import Rational
from polymoment.errors import CertificateError

#: An integer, and perhaps a denominator that is not zero.
_FRACTION = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*))?")


def malformed(fault: str) -> CertificateError:
    """Return the error for a file that does not have the shape of a certificate."""
    return CertificateError(f"the certificate is malformed: {fault}")


def expect(condition: object, fault: str) -> None:
    """Refuse a file as malformed, unless the condition holds."""
    if not condition:
        raise malformed(fault)


@contextmanager
def limited_nesting() -> Iterator[None]:
    """Refuse a file as malformed if reading it inside the block exhausts Python's stack."""
    try:
        yield
    except RecursionError:
        raise malformed("it is nested too deeply") from None


def read_fraction(text: object, longest: int | None = None) -> Rational | None:
    """Read a string that holds a fraction, in at most so many characters; or return None.

    Numbers are saved as strings, since many readers of JSON would round them to floats.

    >>> read_fraction("-6/4"), read_fraction("1/0"), read_fraction(3), read_fraction("100", 2)
    (-3/2, None, None, None)
    """
    if not isinstance(text, str) or (longest is not None and len(text) > longest):
        return None
    found = _FRACTION.fullmatch(text)
    if found is None:
        return None
    numerator, denominator = found.groups(default="1")
    return Rational(fmpz(numerator), fmpz(denominator))
