"""Results as plain JSON values: what ``--json`` prints, and what a batch keeps to resume from."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from cpcone_ext.problems.certificate import Certificate
from cpcone_ext.problems.results import Classification, Result
from polymoment.extension import plain, read_step
from polymoment.orthant.ledger import Verdict

FORMAT, VERSION = "cpcone-result", 1

_ARRAYS = ("factor", "witness", "direction", "weights", "atoms")
_NUMBERS = ("residual", "lower", "upper", "tol", "margin")


def to_record(result: Result | None, **extra: Any) -> dict[str, Any]:
    """Return a result's fields, without its certificate, after the given ones."""
    return {"format": FORMAT, "version": VERSION, **extra, **(plain(result) or {})}


def read_classification(record: dict[str, Any], certificate: Certificate | None) -> Classification:
    """Undo :func:`to_record`; raises ``KeyError``, ``TypeError`` or ``ValueError`` if it cannot."""
    if (record["format"], record["version"]) != (FORMAT, VERSION):
        raise ValueError("not a result of a known version")
    given = {f.name: record[f.name] for f in fields(Classification) if f.name != "certificate"}
    for name, value in given.items():
        if value is not None and name in _ARRAYS:
            given[name] = np.array(value, dtype=float)
        elif value is not None and name in _NUMBERS:
            given[name] = float(value)
    given["verdict"], given["steps"] = (
        Verdict(given["verdict"]),
        tuple(replace(read_step(step), sense="maximize") for step in given["steps"]),
    )
    given["labels"] = given["labels"] and tuple(given["labels"])
    return Classification(**given, certificate=certificate)
