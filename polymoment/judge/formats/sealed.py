"""Versioned JSON with a checksum, which shows whether a file has changed since it was written."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Collection, Mapping
from typing import Any

from polymoment.errors import CertificateError

#: The largest file that is read. A certificate for a matrix of order 1000 has about 150 MiB.
MAX_FILE_BYTES = 2**30


def checksum(fields: Mapping[str, Any]) -> str:
    """Hash all fields but the checksum, as compact JSON with sorted keys."""
    content = {key: value for key, value in fields.items() if key != "sha256"}
    return hashlib.sha256(_compact(content).encode()).hexdigest()


def dumps(fields: Mapping[str, Any]) -> str:
    """Write the fields and their checksum ``"sha256"``, one top-level field a line."""
    sealed = {**fields, "sha256": checksum(fields)}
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
        if not isinstance(fields, dict) or fields.get("format") != format:
            raise CertificateError(f'not a certificate: "format" is not "{format}"')
        if type(version := fields.get("version")) is not int or version not in versions:
            raise CertificateError(
                f"the certificate has version {version!r:.20}, but this release reads version "
                f"{' or '.join(map(str, sorted(versions)))}; upgrade polymoment"
            )
        if "sha256" not in fields:
            raise CertificateError('the certificate is malformed: a field "sha256" is missing')
        return fields, fields["sha256"] == checksum(fields)
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"not a certificate: the file is not valid JSON ({error})") from None


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return a file of at most ``MAX_FILE_BYTES``, or raise a ``CertificateError`` naming it."""
    try:
        with open(path, "rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise CertificateError(f"{os.fspath(path)}: {error.strerror}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        limit = MAX_FILE_BYTES // 2**20
        raise CertificateError(f"{os.fspath(path)}: larger than the limit of {limit} MiB")
    return data


def _compact(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))
