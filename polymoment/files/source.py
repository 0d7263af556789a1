"""Fetch the content of a path, of standard input or of an open stream, within the size limit."""

from __future__ import annotations

import gzip
import io
import os
import sys
import zipfile
from typing import IO, TypeAlias

from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.messages import decoding, quote

#: What a user may ask to read. The text "-" stands for standard input.
Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

#: The bytes that a zip file starts with; the second kind holds no member.
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP_SIGNATURE = b"\x1f\x8b"
#: A stream is read in pieces of this size, so that an endless one is stopped at the limit.
_CHUNK = limits.MEBIBYTE
#: No path is this long. Such a text is probably a file's content, given in place of its name.
_LONGEST_PATH = 4096


def source_name(source: Source) -> str:
    """Return what messages call the source."""
    if _is_standard_input(source):
        return "standard input"
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(path, str | os.PathLike):
        return "the input"
    name = os.fsdecode(path)
    if name.isprintable() and len(name) < _LONGEST_PATH:
        return name
    return quote(name)


def fetch(source: Source) -> str | bytes:
    """Return the whole content, uncompressed if it is a gzip file."""
    try:
        content = _stored_content(source)
    except InputError:
        raise
    except UnicodeDecodeError as error:
        raise InputError(f"it is not {error.encoding} text; open it in binary mode") from None
    except (OSError, ValueError, EOFError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {cause}") from None
    if isinstance(content, bytes) and content.startswith(_GZIP_SIGNATURE):
        with decoding("gzip file"):
            return _drain(gzip.GzipFile(fileobj=io.BytesIO(content)), "the uncompressed file")
    return content


def _is_standard_input(source: Source) -> bool:
    return isinstance(source, str) and source == "-"


def _stored_content(source: Source) -> str | bytes:
    if _is_standard_input(source):
        return _drain(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as stream:
            limits.check_size(os.fstat(stream.fileno()).st_size)
            return _drain(stream)
    return _drain(source)


def _drain(stream: object, what: str = "the file") -> str | bytes:
    """Read a stream to its end. The user gave it, so it may turn out to be no stream."""
    if not hasattr(stream, "read"):
        raise InputError(f"expected a path or an open file, not {type(stream).__name__}")
    chunks = []
    size = 0
    # A pipe may deliver less than was asked for, so only an empty read ends the input.
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        size += len(chunk)
        limits.check_size(size, what)
    if chunks and isinstance(chunks[0], str):
        return "".join(chunks)
    return b"".join(chunks)


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Open a zip file whose members, which cannot outgrow their declared sizes, fit the limit."""
    with decoding("zip file (.npz or .xlsx)"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    limits.check_size(sum(member.file_size for member in members), "the uncompressed file")
    # zipfile inflates the other methods in one piece, whatever size was declared.
    bounded_methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(member.compress_type not in bounded_methods for member in members):
        raise InputError("the zip file uses a compression that .npz and .xlsx files do not")
    return archive
