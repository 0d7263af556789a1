"""A JSON object that names its format and its version, and carries a checksum.

The checksum shows whether a file has been damaged since it was written. It is no signature: anyone
can compute it again, and so no proof rests on it.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Collection, Mapping
from typing import Any

from polymoment.errors import CertificateError
from polymoment.judge.formats.reading import expect

#: The largest file that is read. A certificate for a matrix of order 1000 has about 150 MiB.
MAX_FILE_BYTES = 2**30
#: The field that holds the checksum.
CHECKSUM = "sha256"


def checksum(fields: Mapping[str, object]) -> str:
    """Hash all fields but the checksum, as compact JSON with sorted keys."""
    content = {key: value for key, value in fields.items() if key != CHECKSUM}
    return hashlib.sha256(_compact(content).encode()).hexdigest()


def dumps(fields: Mapping[str, object]) -> str:
    """Write the fields and their checksum ``"sha256"``, one top-level field a line."""
    sealed = {**fields, CHECKSUM: checksum(fields)}
    lines = (f"{_compact(key)}: {_compact(value)}" for key, value in sealed.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def loads(text: str | bytes, format: str, versions: Collection[int]) -> tuple[dict[str, Any], bool]:
    """Return the fields, and whether the checksum shows them unchanged.

    Raises ``CertificateError`` unless ``"format"`` and ``"version"`` are among those given.

    >>> fields, intact = loads(dumps({"format": "demo", "version": 1}), "demo", [1])
    >>> fields["version"], intact
    (1, True)
    """
    try:
        fields = json.loads(text)
        _check_heading(fields, format, versions)
        return fields, fields[CHECKSUM] == checksum(fields)
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"not a certificate: the file is not valid JSON ({error})") from None


def _check_heading(fields: object, format: str, versions: Collection[int]) -> None:
    """Check that a JSON value is an object of some format and version, with a checksum."""
    if not isinstance(fields, dict) or fields.get("format") != format:
        raise CertificateError(f'not a certificate: "format" is not "{format}"')
    version = fields.get("version")
    if type(version) is not int or version not in versions:
        known = " or ".join(map(str, sorted(versions)))
        raise CertificateError(
            f"the certificate has version {version!r:.20}, but this release reads version "
            f"{known}; upgrade polymoment"
        )
    expect(CHECKSUM in fields, f'a field "{CHECKSUM}" is missing')


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return a file of at most ``MAX_FILE_BYTES``, or raise a ``CertificateError`` naming it."""
    try:
        with open(path, "rb") as stream:
            _check_size(path, os.fstat(stream.fileno()).st_size)
            data = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise CertificateError(f"{os.fspath(path)}: {error.strerror}") from None
    _check_size(path, len(data))  # A pipe does not know its size beforehand.
    return data


def _check_size(path: str | os.PathLike[str], size: int) -> None:
    if size > MAX_FILE_BYTES:
        limit = MAX_FILE_BYTES // 2**20
        raise CertificateError(f"{os.fspath(path)}: larger than the limit of {limit} MiB")


def _compact(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))
