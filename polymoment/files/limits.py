"""The sizes beyond which a file is refused before time or memory is spent on it.

A short file can describe something huge: a sparse matrix of order 10^9, the number 1e999999999, or
power(x + y + z, 200). Each limit is far above what a relaxation could use, so it turns a hang into
a message and excludes no problem that could be solved.
"""

from polymoment.errors import InputError

MEBIBYTE = 2**20

#: Bytes in a file, before and after decompression. Holds MAX_ORDER squared doubles.
MAX_FILE_BYTES = 256 * MEBIBYTE
#: Rows of a matrix.
MAX_ORDER = 5000
#: Characters in one number. Python's conversion of integers takes quadratic time.
MAX_DIGITS = 1000
#: Size of a written exponent. An exact value has this many digits.
MAX_EXPONENT = 1000
#: Rows or columns of a table besides the entries: titles, labels, notes and margins.
MAX_MARGIN = 100
#: Lines of a table, blank lines and comments included.
MAX_LINES = 100_000

#: Characters in a problem file.
MAX_PROBLEM_CHARACTERS = 32 * MEBIBYTE
#: Variables of a problem.
MAX_VARIABLES = 100_000
#: Measures of a moment problem.
MAX_MEASURES = 1000
#: Degree of a polynomial in a problem.
MAX_DEGREE = 200
#: Terms that reading a problem may form, products expanded. Long ones count more than once.
MAX_TERMS = 2_000_000
#: Digits above or below the bar of a coefficient, so that it can be written and read again.
MAX_COEFFICIENT_DIGITS = 900
#: Numbers, operations and functions in the formula of one exact constant, such as 1 + sqrt(2).
MAX_CONSTANT_PARTS = 100
#: Parts of such formulas that reading may form, however short the file is.
MAX_CONSTANT_WORK = 10_000
#: Further parts for each character, since a long file may well hold many constants.
CONSTANT_WORK_PER_CHARACTER = 3
#: Parentheses within parentheses. Each pair takes a few frames of Python's stack.
MAX_NESTING = 100
#: Size of the bounds that constraints imply. Beyond it, floats cannot hold every integer.
MAX_INTEGER = 2**53


def check_size(size: int, what: str = "the file") -> None:
    """Refuse more than ``MAX_FILE_BYTES`` bytes."""
    if size > MAX_FILE_BYTES:
        raise InputError(f"{what} is larger than the limit of {MAX_FILE_BYTES // MEBIBYTE} MiB")


def check_order(count: int, place: str, margin: int = 0) -> None:
    """Refuse more than ``MAX_ORDER + margin`` rows or columns."""
    if count > MAX_ORDER + margin:
        raise InputError(f"{place}: more rows or columns than the limit of order {MAX_ORDER}")


def check_lines(count: int) -> None:
    """Refuse a table of more than ``MAX_LINES`` lines."""
    if count > MAX_LINES:
        raise InputError(f"more than the limit of {MAX_LINES} lines for a table")
