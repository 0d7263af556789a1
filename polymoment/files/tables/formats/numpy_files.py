"""The binary files of numpy: ``.npy`` holds one array, and ``.npz`` is a zip file of several.

Each array starts with a header that gives its shape and type. That is checked before any data is
unpacked, so a huge array is never allocated and a pickle is never run.
"""

from __future__ import annotations

import io
import zipfile
from typing import IO, NamedTuple

import numpy as np

from polymoment.errors import InputError
from polymoment.files.messages import decoding, quote
from polymoment.files.source import ZIP_SIGNATURES, open_archive
from polymoment.files.tables.formats.arrays import Shape, check_shape, dense_table, likely_names
from polymoment.files.tables.table import BinaryFile, Options, Table, choose

#: numpy's letters for Booleans, signed and unsigned integers, floats and complex numbers.
_NUMERIC_KINDS = "biufc"
#: The arrays that scipy's ``save_npz`` writes for every kind of sparse matrix.
_SPARSE_PARTS = {"format", "shape", "data"}


class _Header(NamedTuple):
    shape: Shape
    dtype: np.dtype


def is_npy(file: BinaryFile) -> bool:
    """Tell whether a file starts with numpy's signature."""
    return file.data.startswith(b"\x93NUMPY")


def read_npy(file: BinaryFile, options: Options) -> Table:
    """Read a file written by ``numpy.save``."""
    with decoding(".npy file"):
        return _read_array(io.BytesIO(file.data), "the array")


def is_npz(file: BinaryFile) -> bool:
    """Tell whether a file is a zip file that holds an array."""
    if not file.data.startswith(ZIP_SIGNATURES):
        return False
    return any(member.endswith(".npy") for member in open_archive(file.data).namelist())


def read_npz(file: BinaryFile, options: Options) -> Table:
    """Read one array of a file written by ``numpy.savez``, or that of scipy's ``save_npz``."""
    archive = open_archive(file.data)
    with decoding(".npz file"):
        shapes = _shapes(archive)
        if options.variable is None and _SPARSE_PARTS.issubset(shapes):
            return _read_sparse(file.data, archive)
        name = choose(shapes, likely_names(shapes), options.variable, "array")
        with archive.open(f"{name}.npy") as stream:
            return _read_array(stream, quote(name))


def _shapes(archive: zipfile.ZipFile) -> dict[str, Shape]:
    shapes = {}
    for member in archive.namelist():
        if member.endswith(".npy"):
            with archive.open(member) as stream:
                shapes[member.removesuffix(".npy")] = _read_header(stream).shape
    return shapes


def _read_header(stream: IO[bytes]) -> _Header:
    version = np.lib.format.read_magic(stream)
    if version == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    return _Header(shape, dtype)


def _read_array(stream: IO[bytes], name: str) -> Table:
    shape, dtype = _read_header(stream)
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled objects, which are never loaded; save numbers")
    if dtype.kind not in _NUMERIC_KINDS:
        raise InputError(f"{name} holds {quote(dtype)}, not numbers")
    check_shape(shape, name)
    stream.seek(0)
    return Table(np.lib.format.read_array(stream, allow_pickle=False))


def _read_sparse(data: bytes, archive: zipfile.ZipFile) -> Table:
    from scipy.sparse import load_npz

    with archive.open("shape.npy") as stream:
        lengths = np.lib.format.read_array(stream, allow_pickle=False)
    # Three lengths are enough to refuse it, and keep the message short.
    check_shape(tuple(lengths[:3].tolist()), "the sparse matrix")
    return dense_table(load_npz(io.BytesIO(data)))
