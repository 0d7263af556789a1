"""Turn bytes into plain text, whichever program saved them.

The encoding is told by a byte-order mark, else by the user, else by the zero bytes of UTF-16, and
else it is UTF-8. If that fails, Windows-1252 is guessed. The guess cannot change a digit, but it
can change a name, so the readers refuse a name that depends on it.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.messages import line_at, quote

#: Bytes that are enough to recognise UTF-16 without a byte-order mark.
_PROBE = 4096
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: Characters without width, which come along when text is copied from a web page.
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_LINE_ENDS = ("\r\n", "\r", "\x85", "\u2028", "\u2029")
_DOS_END_OF_FILE = "\x1a"
#: The control characters before the tab, such as the zero byte. No text holds one.
_BINARY = re.compile("[\x00-\x08]")


class Decoded(NamedTuple):
    """A text, and whether its encoding had to be guessed."""

    text: str
    is_guessed: bool = False

    def check_unaffected(self, names: Iterable[str], noun: str) -> None:
        """Refuse a name or a label from the text that another guess would spell otherwise."""
        if not self.is_guessed:
            return
        for name in names:
            if not name.isascii():
                place = line_at(self.text, max(self.text.find(name), 0))
                raise InputError(
                    f"{place}: the file is not UTF-8, so the {noun} {quote(name)} depends on its "
                    f"code page; set encoding (to cp1252 if that {noun} looks right)"
                )


def decode(content: str | bytes, encoding: str | None) -> Decoded:
    """Return the text of a file, with plain line ends and without invisible characters.

    >>> decode("1\\r\\n2".encode("utf-16"), None)
    Decoded(text='1\\n2', is_guessed=False)
    """
    decoded = Decoded(content) if isinstance(content, str) else _from_bytes(content, encoding)
    text = decoded.text
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    for character in _INVISIBLE:
        text = text.replace(character, "")
    text = text.rstrip(_DOS_END_OF_FILE)
    if control := _BINARY.search(text):
        raise InputError(f"{line_at(text, control.start())}: binary data, in no known format")
    return Decoded(text, decoded.is_guessed)


def _from_bytes(data: bytes, encoding: str | None) -> Decoded:
    known = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    try:
        return Decoded(data.decode(known or "utf-8"))
    except UnicodeDecodeError as error:
        if known is None:
            return Decoded(data.decode("cp1252", errors="replace"), is_guessed=True)
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not {known} text; check encoding") from None
    except (LookupError, ValueError):
        raise InputError(f"{quote(known)} is not a text encoding") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 by the zero byte that accompanies each digit."""
    even = data[0:_PROBE:2]
    odd = data[1:_PROBE:2]
    if _are_high_and_low_bytes(odd, even):
        return "utf-16-le"
    if _are_high_and_low_bytes(even, odd):
        return "utf-16-be"
    return None


def _are_high_and_low_bytes(high: bytes, low: bytes) -> bool:
    """Tell whether most of the first bytes are zero, and most of the second are not."""
    half = len(high) / 2
    return high.count(0) > half and low.count(0) < half
