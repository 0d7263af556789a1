"""Results as plain JSON values: what ``--json`` prints, and what a batch keeps to resume from."""

from __future__ import annotations

import math
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

#: The metadata of a field that a record leaves out, because its reader knows it from the problem.
NOT_SAVED = {"saved": False}


def plain(value: object) -> Any:
    """Turn a result into JSON values: a dataclass becomes its fields, without ``certificate``.

    >>> plain((np.array([1.0, np.inf]), None))
    [[1.0, 'inf'], None]
    """
    if is_dataclass(value):
        return {
            field.name: plain(getattr(value, field.name))
            for field in fields(value)
            if field.metadata != NOT_SAVED and field.name != "certificate"
        }
    if isinstance(value, np.ndarray | np.generic):
        if np.isfinite(value).all():  # Then no entry needs a visit, which is slow in a large array.
            return value.tolist()
        return plain(value.tolist())
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)  # JSON has no infinity, and float() reads "inf", "-inf" and "nan" back.
    return value
