"""The given integrals L(p_i) = b_i of an unknown measure, and whether a measure has them.

This part knows nothing of how a measure is searched for. It reads the data, settles the tolerance,
and evaluates a candidate exactly, against the statement and in the user's own variables.
"""

from __future__ import annotations

from typing import NamedTuple

from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import Origin, half_degree
from polymoment.algebra.rationals import ZERO, Rational, rational
from polymoment.judge.statement.problems import OverMeasures
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.door import Door
from polymoment.model.sequences import moment_dict
from polymoment.model.sets import SemialgebraicSet
from polymoment.model.stored import read_value
from polymoment.model.unknowns import Measure
from polymoment.rewriting.modelling import Posed
from polymoment.rewriting.restoring import Restored

#: The default relative tolerance for floats,
FLOAT_TOL = 1e-6
#: and for exact data, which atoms in floats can match only to their rounding.
EXACT_TOL = 1e-12
#: The imaginary part of a real integral may be this share of its real part, from rounding.
STRAY = 1e-12


class Given(NamedTuple):
    """The statement that a measure has some integrals, and the user's key for each equality."""

    keys: list[object]
    statement: OverMeasures


def read_given(moments: object, K: SemialgebraicSet) -> Given:
    """State that a measure on K has the given integrals.

    A complex integral is two equalities, for its real and its imaginary part.
    """
    values = moment_dict(moments)
    door = Door(K.coordinates)
    domain, integrands = K.read(list(values))
    keys: list[object] = []
    equalities: list[Form] = []
    for (key, value), integrand in zip(values.items(), integrands):
        real, imaginary = read_value(key, value, door.complex)
        keys.append(key)
        equalities.append({0: integrand.real, CONSTANT: -real})
        is_stray = imaginary.origin is Origin.FLOAT and imaginary.norm <= STRAY * real.norm
        has_complex_value = bool(imaginary.terms) and not is_stray
        if integrand.imaginary.terms or has_complex_value:
            keys.append(key)
            equalities.append({0: integrand.imaginary, CONSTANT: -imaginary})
    return Given(keys, OverMeasures([domain], [], {}, equalities))


class Errors(NamedTuple):
    """By how much a measure misses each given integral, and by how much it may."""

    actual: list[Rational]
    allowed: list[Rational]


class GivenIntegrals:
    """The conditions L(p_i) = b_i for a measure on a set.

    Attributes
    ----------
    K
        The polynomial set that stands for the user's.
    given, given_values
        The polynomials p_i in its variables, and the values b_i.
    origins
        The kinds of numbers that were typed: rationals, floats or irrational ones.
    exact
        Whether the data are meant exactly: no float occurs, and no error was allowed for.
    tol, noise
        The relative and the absolute error that an integral may have.
    min_order
        The least order of a relaxation that holds every polynomial.
    """

    def __init__(
        self, moments: object, K: SemialgebraicSet, tol: float | None, noise: float
    ) -> None:
        self.keys, statement = read_given(moments, K)
        self.model = Posed(statement, [Measure(K)]).model
        self.K = self.model.measures[0].set
        self.problem = self.model.problem
        forms = self.model.program.equalities
        self.given = [form[0] for form in forms]
        self.given_values: list[Rational] = [-form[CONSTANT].terms.get((), ZERO) for form in forms]

        polynomials = self.model.program.polynomials
        self.origins = {p.origin for p in polynomials}
        self.min_order = max(1, half_degree(polynomials))
        self.exact = Origin.FLOAT not in self.origins and not noise and tol is None
        self.tol = tol or (EXACT_TOL if self.exact else FLOAT_TOL)
        self.noise = noise

        # Exact evaluation is slow, and a search asks about the same measure more than once.
        self._restored: dict[AtomicMeasure, Restored] = {}
        self._errors: dict[AtomicMeasure, Errors] = {}

    def restored(self, measure: AtomicMeasure) -> Restored:
        """Take a measure on the polynomial set back to the user's variables."""
        if measure not in self._restored:
            self._restored[measure] = Restored(self.model, [measure])
        return self._restored[measure]

    def errors(self, measure: AtomicMeasure) -> Errors:
        """Return the exact error of each integral as it was typed, and the allowed error."""
        if measure not in self._errors:
            integrals = self.restored(measure).integrals(rational(self.tol))
            found = [integrals.value(form) for form in self.model.posed.statement.equalities]
            self._errors[measure] = Errors(
                actual=[each.value for each in found],
                allowed=[each.allowed + rational(self.noise) for each in found],
            )
        return self._errors[measure]

    def matches(self, measure: AtomicMeasure) -> bool:
        """Tell whether a measure lies on the user's set and has the given integrals."""
        if not self.restored(measure).are_inside:
            return False
        errors = self.errors(measure)
        return all(abs(error) <= allowed for error, allowed in zip(errors.actual, errors.allowed))
