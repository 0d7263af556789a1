"""What POEMA's format cannot say, and we write under the key "polymoment".

- "reported", since version 1: the variables that results show, as polynomials in the others.
- "integers", since version 2: the numbers of the variables that must be whole.
- "constants", since version 2: the formula of each irrational coefficient, with the number of its
  term. Terms count from 1 through the objective, the constraints and the reported variables. The
  term itself holds the leading digits, so that other programs read nearly the same problem.
"""

from __future__ import annotations

from polymoment.algebra.rationals import Rational
from polymoment.files import limits
from polymoment.files.problems import reals
from polymoment.files.problems.arithmetic import Arithmetic, decimal_value
from polymoment.files.problems.poema import keys
from polymoment.files.problems.poema.entries import read_variable
from polymoment.files.problems.poema.nodes import Node
from polymoment.files.problems.reals import Real
from polymoment.judge.formats.constants import read_constant

#: The significant digits that stand for an irrational coefficient among the terms.
WRITTEN_DIGITS = 30
#: The relative error of rounding to those digits is less than this.
_WRITTEN_ERROR = Rational(1, 10 ** (WRITTEN_DIGITS - 1))

_KEYS_BY_VERSION = {"1": ("reported",), "2": ("reported", "integers", "constants")}


def check_version(own: Node) -> None:
    """Require a version that this release knows, and only that version's keys."""
    version = own["version"].value
    if not isinstance(version, str) or version not in _KEYS_BY_VERSION:
        newest = max(_KEYS_BY_VERSION)
        raise own.error(f"this release reads up to version {newest}; upgrade polymoment")
    keys.check_only(own, *_KEYS_BY_VERSION[version])


def read_integers(own: Node, n: int) -> tuple[int, ...]:
    """Return the numbers of the integers among n variables."""
    if own["version"].value == "1":
        return ()
    return tuple(sorted({read_variable(node, n) for node in own["integers"].items()}))


class Coefficients:
    """Reads the coefficients of a file in their order, with each irrational one restored."""

    def __init__(self, own: Node | None, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._terms_read = 0
        #: The formulas that are still to come, by the numbers of their terms.
        self._formulas: dict[int, Node] = {}
        if own is not None:
            for constant in own.items_under("constants"):
                term = constant["term"].whole(1, limits.MAX_TERMS, "a term's number")
                self._formulas[term] = constant["value"]

    def read_next(self, node: Node) -> Real:
        """Read the next term's number, or the irrational constant that it stands for."""
        self._terms_read += 1
        formula = self._formulas.pop(self._terms_read, None)
        if formula is None:
            return node.rational()
        # The digits are only compared, so the limit on a coefficient's length is not theirs.
        written = node.rational(decimal_value)
        with formula.located():
            exact = self._arithmetic.counted(reals.checked(read_constant(formula.value)))
            value = reals.near(exact)
        if abs(value - written) > abs(value) * _WRITTEN_ERROR:
            raise node.error(
                f'this is not the constant that "{keys.OWN_KEY}" has for it; was it edited?'
            )
        return exact

    def check_all_used(self) -> None:
        """Refuse a formula whose term never came."""
        unused = list(self._formulas.values())
        if unused:
            raise unused[0].error("this constant belongs to no term")
