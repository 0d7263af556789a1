"""Write reference.md from the signatures and docstrings of the public names."""

from __future__ import annotations

import dataclasses
import enum
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import cpcone_ext
import polymoment
from polymoment import extension

PAGE = Path(__file__).with_name("reference.md")
INTRODUCTION = """# API reference

Written from the docstrings by `docs/write_reference.py`. `pm` is `polymoment`, and `cp` is
`cpcone_ext`. A class that is shown without arguments comes from a call, and its constructor is not
public. Users need only the first two parts; the third is for those who write an extension."""
OURS = (polymoment.__name__, cpcone_ext.__name__)
#: The classes that users construct themselves.
CONSTRUCTED = {
    *("AtomicMeasure", "GapRank", "Measure", "MomentProblem", "MomentSequence", "PSD"),
    *("RelativeRank", "SemialgebraicSet", "Settings", "Step", "Flatness", "SymbolicMoments"),
    *("BatchCommand", "CertifiedTask", "Task", "Stopwatch", "until", "Strategy", "PartialMatrix"),
    *("CompletionSearch", "DistanceBracket", "MarginBracket", "Shortening"),
}


def signature(name: str, value: Any) -> str:
    """Write a call without annotations."""
    given = inspect.signature(value).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
    text = f"{name}{inspect.Signature(bare)}"
    return text.replace(repr(extension.orthant.STRATEGIES), "STRATEGIES")


def markdown(value: Any) -> str:
    """Turn a numpydoc docstring into Markdown, without its examples."""
    text = re.split(r"^(?:Examples\n-+|>>> )", inspect.getdoc(value) or "", flags=re.MULTILINE)[0]
    text = re.sub(r":\w+:(?=`)", "", text).replace("``", "`")
    prose, *sections = re.split(r"^(\w+)\n-+\n", text, flags=re.MULTILINE)
    parts = [prose.strip()]
    for title, body in zip(sections[::2], sections[1::2]):
        entries = re.findall(r"^(\S.*)\n((?: +.*\n?)+)", body, flags=re.MULTILINE)
        items = (f"- `{name}`: {' '.join(meaning.split())}" for name, meaning in entries)
        parts += [f"{title}:", "\n".join(items)]
    return "\n\n".join(parts)


def is_ours(cls: type, name: str) -> bool:
    """Tell whether a member is defined in our packages, and not inherited from a library."""
    owner = next(base for base in cls.__mro__ if name in vars(base))
    return owner.__module__.partition(".")[0] in OURS


def members(cls: type) -> Iterator[str]:
    """Describe a class's values, fields, properties and methods."""
    if issubclass(cls, enum.Enum):
        yield "Values: " + ", ".join(f'`"{member.value}"`' for member in cls) + "."
        return
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    if names := [f"`{f.name}`" for f in fields if f.name[0] != "_"]:
        yield f"Fields: {', '.join(names)}."
    lines = []
    for name in (name for name in dir(cls) if name[0] != "_" and is_ours(cls, name)):
        value = getattr(cls, name)
        if "not for users" in (inspect.getdoc(value) or ""):
            continue
        if inspect.isroutine(value) or isinstance(value, property | cached_property):
            label = signature(name, value) if callable(value) else name
            lines.append(f"- `{label}`: {' '.join(markdown(value).split())}")
    yield from ["Members:", "\n".join(lines)] if lines else []


def public_names(module: ModuleType) -> list[str]:
    """List a module's ``__all__``, or else the functions that it defines."""
    if hasattr(module, "__all__"):
        return sorted(module.__all__, key=lambda name: (name[0].isupper(), name))
    functions = inspect.getmembers(module, inspect.isfunction)
    return [name for name, f in functions if name[0] != "_" and f.__module__ == module.__name__]


def entry(short: str, name: str, value: Any) -> Iterator[str]:
    """Describe a function, a class, a constant, or a module with its public names."""
    yield f"### {short}.{name}"
    if inspect.ismodule(value):
        yield markdown(value)
        for inner in public_names(value):
            yield from entry(f"{short}.{name}", inner, getattr(value, inner))
        return
    if not getattr(value, "__module__", "").startswith(OURS) or not callable(value):
        yield "A constant or a type; its module says more."
        return
    if name in CONSTRUCTED or not inspect.isclass(value):
        yield f"`{signature(name, value)}`"
    yield markdown(value)
    yield from members(value) if inspect.isclass(value) else ()


def paragraphs() -> Iterator[str]:
    """Yield the page."""
    yield INTRODUCTION
    for short, package in (("pm", polymoment), ("cp", cpcone_ext), ("extension", extension)):
        yield f"## {package.__name__}"
        if package is extension:
            yield markdown(extension)
        for name in public_names(package):
            yield from entry(short, name, getattr(package, name))


def page() -> str:
    """Return the text that reference.md should have."""
    return "\n\n".join(paragraphs()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
