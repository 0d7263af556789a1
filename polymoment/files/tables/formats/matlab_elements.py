"""The binary layout of a ``.mat`` file of version 5 to 7, as far as is needed to find its arrays.

After the header the file is a list of *elements*. Each is a tag, which gives a type code and a
size, and then its content, padded to a multiple of eight bytes. A variable is one element, perhaps
compressed, whose content is again a list of elements:

- for a numeric array its flags, its shape, its name and its numbers;
- for a struct its flags, its shape, its name, the width of a field's name, all those names, and
  then one nameless variable for each field.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.tables.formats.arrays import Shape

_TAG_BYTES = 8

# The type codes of elements.
_INT8 = 1
_VARIABLE = 14
_COMPRESSED = 15
#: Those that a numeric array may be made of: integers, floats, and UTF-8 for its name.
_NUMERIC_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16})

# The flags of a variable, whose lowest byte is its class.
_CLASS_MASK = 0xFF
_COMPLEX_FLAG = 0x800
_STRUCT_CLASS = 2
_SPARSE_CLASS = 5
#: Sparse, double, single, and the integers of each width.
_NUMERIC_CLASSES = range(5, 16)

#: Structs are searched to this depth.
_DEEPEST = 8


class Element(NamedTuple):
    """A type code, and the bytes that it describes."""

    type: int
    content: memoryview


class NumericArray(NamedTuple):
    """An array's full name, such as "Problem.A", its shape, and the elements that make it up."""

    name: str
    shape: Shape
    parts: list[Element]


class ElementReader:
    """Reads and writes elements in one byte order, which is "<" or ">" as in ``struct``."""

    def __init__(self, byte_order: str) -> None:
        self._byte_order = byte_order

    def numeric_arrays(self, data: memoryview) -> Iterator[NumericArray]:
        """Yield the numeric variables after a file's header, and the numeric fields of structs."""
        inflated_bytes = 0
        for type, content in self._elements(data):
            if type == _COMPRESSED:
                room = limits.MAX_FILE_BYTES - inflated_bytes
                inflated = zlib.decompressobj().decompress(content, room + 1)
                inflated_bytes += len(inflated)
                limits.check_size(inflated_bytes, "the uncompressed file")
                content = memoryview(inflated)[_TAG_BYTES:]
            yield from self._arrays_in(content, path=())

    def as_variable(self, array: NumericArray, name: bytes) -> bytes:
        """Write an array as an uncompressed variable of another name."""
        flags, shape, _, *numbers = array.parts
        parts = [flags, shape, Element(_INT8, memoryview(name)), *numbers]
        content = b"".join(map(self._packed, parts))
        return self._packed(Element(_VARIABLE, memoryview(content)))

    def _packed(self, element: Element) -> bytes:
        size = len(element.content)
        tag = struct.pack(self._byte_order + "II", element.type, size)
        return b"".join([tag, element.content, bytes(_padding(size))])

    def _elements(self, data: memoryview) -> Iterator[Element]:
        offset = 0
        while offset < len(data):
            type, size = struct.unpack_from(self._byte_order + "II", data, offset)
            # A small element has its size and its type in four bytes, and its content in the rest.
            small_size, small_type = divmod(type, 2**16)
            if small_size:
                type = small_type
                size = small_size
                start = offset + _TAG_BYTES // 2
                offset += _TAG_BYTES
            else:
                start = offset + _TAG_BYTES
                offset = start + size
                if type != _COMPRESSED:
                    offset += _padding(size)
            if start + size > min(offset, len(data)):
                raise _damaged()
            yield Element(type, data[start : start + size])

    def _arrays_in(self, variable: memoryview, path: tuple[str, ...]) -> Iterator[NumericArray]:
        """Yield a numeric variable, or each one inside a struct. Only a field comes with a path."""
        if not variable:
            return
        (flags,) = struct.unpack_from(self._byte_order + "I", variable, _TAG_BYTES)
        is_struct = flags & _CLASS_MASK == _STRUCT_CLASS
        is_numeric = flags & _CLASS_MASK in _NUMERIC_CLASSES
        if not is_struct and not is_numeric:
            return
        parts = list(self._elements(variable))
        _, shape_part, name_part, *content = parts
        path = path or (bytes(name_part.content).decode("latin-1"),)
        if is_numeric:
            _check_numeric(parts, flags)
            if path[0]:  # MATLAB's own workspace has no name.
                yield NumericArray(".".join(path), self._shape(shape_part), parts)
        elif self._shape(shape_part) == (1, 1) and len(path) <= _DEEPEST:
            for name, field in self._fields(content):
                yield from self._arrays_in(field, (*path, name))

    def _shape(self, part: Element) -> Shape:
        return tuple(np.frombuffer(part.content, self._byte_order + "i4").tolist())

    def _fields(self, content: list[Element]) -> Iterator[tuple[str, memoryview]]:
        """Yield the name and the variable of each field of a struct."""
        width_part, names_part, *fields = content
        (width,) = struct.unpack(self._byte_order + "i", width_part.content)
        for k, field in enumerate(fields):
            padded = bytes(names_part.content[k * width : (k + 1) * width])
            name, _, _ = padded.partition(b"\0")
            yield name.decode("latin-1"), field.content


def _padding(size: int) -> int:
    return -size % _TAG_BYTES


def _check_numeric(parts: list[Element], flags: int) -> None:
    """Require as many parts as the flags promise, each of a type that scipy can read."""
    expected = 4  # The flags, the shape, the name and the real parts.
    if flags & _CLASS_MASK == _SPARSE_CLASS:
        expected += 2  # The rows, and the offsets of the columns.
    if flags & _COMPLEX_FLAG:
        expected += 1
    has_whole_flags = len(parts[0].content) == _TAG_BYTES
    has_known_types = all(part.type in _NUMERIC_TYPES for part in parts)
    if len(parts) != expected or not has_whole_flags or not has_known_types:
        raise _damaged()


def _damaged() -> InputError:
    return InputError("not a readable .mat file; a variable is damaged")
