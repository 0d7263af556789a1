"""MATLAB's ``.mat`` files.

scipy reads the numbers. It trusts a file's sizes and type codes, and can crash on wrong ones, so it
is given a file of one numeric variable, which ``matlab_elements`` has found and checked.
"""

from __future__ import annotations

import io
import re
from collections import Counter

import numpy as np

from polymoment.errors import InputError
from polymoment.files.messages import decoding, quote
from polymoment.files.tables.formats.arrays import Shape, check_shape, dense_table, likely_names
from polymoment.files.tables.formats.matlab_elements import ElementReader
from polymoment.files.tables.table import BinaryFile, Options, Table, choose

_HEADER_BYTES = 128
#: The last four bytes of the header give the version and the byte order, here as in ``struct``.
#: Versions 5 to 7 share one layout. The text before these bytes is free, and proves nothing.
_VERSION_5 = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")
#: MATLAB 5.0 MAT-file
_USUAL_TEXT = re.compile(rb"MATLAB \d\.\d MAT-file")
#: Where the SuiteSparse Matrix Collection keeps the matrix, beside others that describe it.
_SUITESPARSE = "Problem.A"


def is_mat(file: BinaryFile) -> bool:
    """Tell whether a file is, or was meant to be, a binary ``.mat`` file."""
    data = file.data
    # Version 4 has no signature, but starts with a small integer, as no text does.
    is_version_4 = file.name.lower().endswith(".mat") and b"\0\0" in data[:4]
    has_version = _version_bytes(data) in (*_VERSION_5, *_VERSION_7_3)
    return is_version_4 or has_version or _USUAL_TEXT.match(data) is not None


def read_mat(file: BinaryFile, options: Options) -> Table:
    """Read a variable, or a struct's field such as ``Problem.A``, of a file of version 4 to 7."""
    with decoding(".mat file"), np.errstate(all="ignore"):
        if 0 in file.data[:4]:  # This is how MATLAB itself tells version 4.
            return _read_version_4(file.data, options.variable)
        return _read_version_5(file.data, options.variable)


def _version_bytes(data: bytes) -> bytes:
    return data[_HEADER_BYTES - 4 : _HEADER_BYTES]


def _read_version_4(data: bytes, variable: str | None) -> Table:
    from scipy.io import loadmat, whosmat

    listed = [(name, shape) for name, shape, kind in whosmat(io.BytesIO(data)) if kind != "char"]
    name = _chosen(listed, variable)
    return dense_table(loadmat(io.BytesIO(data), variable_names=[name])[name])


def _read_version_5(data: bytes, variable: str | None) -> Table:
    from scipy.io import loadmat

    version = _version_bytes(data)
    if version in _VERSION_7_3:
        raise InputError("a version 7.3 .mat file cannot be read; save it with the flag -v7")
    if version not in _VERSION_5:
        raise InputError("not a readable .mat file; its header names no known version")
    reader = ElementReader(byte_order=_VERSION_5[version])
    arrays = list(reader.numeric_arrays(memoryview(data)[_HEADER_BYTES:]))
    name = _chosen([(array.name, array.shape) for array in arrays], variable)
    [chosen] = [array for array in arrays if array.name == name]
    file_of_one = data[:_HEADER_BYTES] + reader.as_variable(chosen, b"A")
    return dense_table(loadmat(io.BytesIO(file_of_one))["A"])


def _chosen(listed: list[tuple[str, Shape]], variable: str | None) -> str:
    """Choose among names with their shapes. A variable is likelier than a field of a struct."""
    shapes = dict(listed)
    likely = likely_names(shapes)
    variables = [name for name in likely if "." not in name]
    if variables:
        likely = variables
    elif _SUITESPARSE in shapes:
        likely = [_SUITESPARSE]
    chosen = choose(shapes, likely, variable, "numeric variable")
    uses = Counter(name for name, _ in listed)
    if uses[chosen] > 1:
        raise InputError("two variables have the same name")
    check_shape(shapes[chosen], quote(chosen))
    return chosen
