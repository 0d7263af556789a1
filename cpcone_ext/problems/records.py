"""Results as plain JSON values: what ``--json`` prints, and what a batch keeps to resume from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from cpcone_ext.problems.certificate import Certificate
from cpcone_ext.problems.results import Classification, Result, Verdict
from polymoment.extension import plain, read_step

FORMAT = "cpcone-result"
VERSION = 1

#: What reads each field of a classification that JSON does not give back as it was.
_READERS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(("residual", "lower", "upper", "tol", "margin"), float),
    **dict.fromkeys(
        ("factor", "witness", "direction", "weights", "atoms"), partial(np.array, dtype=float)
    ),
    "verdict": Verdict,
    "labels": tuple,
    # The paper's hierarchy maximises lambda, so its bounds are upper ones.
    "steps": lambda steps: tuple(read_step(step, "maximize") for step in steps),
}


def to_record(result: Result | None, **extra: object) -> dict[str, Any]:
    """Return a result's fields, without its certificate, after the given ones."""
    record = {"format": FORMAT, "version": VERSION, **extra}
    return record if result is None else record | plain(result)


def read_classification(record: dict[str, Any], certificate: Certificate | None) -> Classification:
    """Undo :func:`to_record`; raises ``KeyError``, ``TypeError`` or ``ValueError`` if it cannot."""
    if record["format"] != FORMAT or record["version"] != VERSION:
        raise ValueError("not a result of a known version")
    names = [field.name for field in fields(Classification) if field.name != "certificate"]
    values = {name: record[name] for name in names}
    for name, read in _READERS.items():
        if values[name] is not None:
            values[name] = read(values[name])
    return Classification(**values, certificate=certificate)
