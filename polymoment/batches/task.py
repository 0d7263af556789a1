"""What a batch has to know about the call that it repeats.

A *batch* makes one call, such as ``minimize``, on many inputs. Its runner, ``run_batch``, knows
nothing of moments or matrices. A :class:`Task` tells it how to read one input, how to solve it, and
how to keep its result for a later run. A task must pickle, since it is sent to worker processes.

``journal.py`` keeps the results. A later run uses a decided one again if the problem and the
options in ``Task.question`` are the same, and an undecided one only if all the options are.
"""

from __future__ import annotations

import inspect
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from polymoment.errors import InputError
from polymoment.files.certificates import BaseCertificate

#: A JSON object.
Record = dict[str, Any]


class HasCertificate(Protocol):
    """A result that carries a certificate if it has proved something."""

    @property
    def certificate(self) -> BaseCertificate | None: ...


Problem = TypeVar("Problem")
Result = TypeVar("Result")
Certified = TypeVar("Certified", bound=HasCertificate)


class Task(ABC, Generic[Problem, Result]):
    """One call with its options, for :func:`run_batch`. Subclass it; it must pickle.

    Attributes
    ----------
    options
        The call's keyword arguments, defaults included.
    noun
        What messages call the inputs.
    question
        The names of the options that say what is asked. The others only say how hard to try, so
        a kept answer outlives a change in them, and an undecided result does not.
    """

    noun: ClassVar[str] = "problems"
    question: ClassVar[tuple[str, ...]] = ()

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = dict(options)

    @abstractmethod
    def read(self, source: Any) -> Problem:
        """Turn one input, such as a path, into a problem. This runs in the caller's process."""

    @abstractmethod
    def solve(self, problem: Problem) -> Result:
        """Make the call. This runs in a worker."""

    @abstractmethod
    def fingerprint(self, problem: Problem) -> str:
        """Return text that changes whenever the problem does, and is the same in every run."""

    @abstractmethod
    def is_decided(self, result: Result) -> bool:
        """Tell whether more effort could not change the result."""

    @abstractmethod
    def to_record(self, result: Result) -> Record:
        """Return a result, with its certificate, as JSON values."""

    @abstractmethod
    def from_record(self, record: Record, problem: Problem) -> Result:
        """Undo ``to_record``, or raise ``KeyError``, ``TypeError`` or ``ValueError``."""


class CertifiedTask(Task[Problem, Certified]):
    """The usual :class:`Task`: inputs may be files, and each result has a ``certificate`` or None.

    A subclass defines ``load``, ``validate``, ``describe`` and ``restore`` in place of ``read``,
    ``to_record`` and ``from_record``.
    """

    @abstractmethod
    def load(self, path: str | os.PathLike[str]) -> Problem:
        """Read a problem from a file."""

    @abstractmethod
    def validate(self, value: object) -> Problem:
        """Turn an input that is no path into a problem, or raise ``InputError``."""

    @abstractmethod
    def describe(self, result: Certified) -> Record:
        """Return a result, without its certificate, as JSON values."""

    @abstractmethod
    def restore(self, record: Record, problem: Problem, certificate: str | None) -> Certified:
        """Undo ``describe``, given the saved text of the certificate if there was one."""

    def read(self, source: Any) -> Problem:
        """Read a path, a problem, or a function of no arguments that returns a problem."""
        if isinstance(source, str | os.PathLike):
            return self.load(source)
        # Some libraries' matrices can be called too.
        is_function = callable(source) and not hasattr(source, "shape")
        return self.validate(source() if is_function else source)

    def to_record(self, result: Certified) -> Record:
        """Return what ``describe`` does, with the certificate in its saved format."""
        certificate = result.certificate
        saved = None if certificate is None else json.loads(certificate.to_json())
        return self.describe(result) | {"certificate": saved}

    def from_record(self, record: Record, problem: Problem) -> Certified:
        """Undo ``to_record``, or raise ``KeyError``, ``TypeError`` or ``ValueError``."""
        saved = record["certificate"]
        return self.restore(record, problem, None if saved is None else json.dumps(saved))


def with_defaults(call: Callable[..., object], options: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in the arguments after a call's first, and refuse a name that it does not take.

    >>> with_defaults(lambda problem, tol=1e-6, seed=0: None, {"seed": 1})
    {'tol': 1e-06, 'seed': 1}
    """
    try:
        bound = inspect.signature(call).bind(None, **options)  # None stands in for the problem.
    except TypeError as error:
        raise InputError(f"{call.__name__} {error}") from None
    bound.apply_defaults()
    _problem, *others = bound.arguments.items()
    return dict(others)
