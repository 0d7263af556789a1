"""What a package that is built on polymoment needs, beyond the users' names.

Such an *extension* states its questions as moment problems, and words the answers for its own
users. From here it takes the parts that every extension would otherwise write again:

- numbers and time: ``rationals``, ``Floats``, ``Bools``, ``clock`` and ``limited``;
- searches: ``Hierarchy``, ``Attempt`` and ``climb`` for a hierarchy of relaxations, ``Solver`` for
  the type of ``solver=``, and ``orthant`` for quadratic forms and second moments on x >= 0;
- files: ``load_table``, ``BaseCertificate``, ``sealed`` and ``write_atomically``;
- batches: ``Task`` or ``CertifiedTask``, and ``run_batch``;
- a command line: ``command_parser``, the ``add_*`` options, ``run_command``, ``BatchCommand`` and
  ``show_verification``;
- display: bounds that are rounded outward, tables and plots.

Each name is imported on first use, so that a command's ``--help`` pays for none of the numerics.
"""

import ast
from importlib.util import resolve_name
from pathlib import Path
from typing import Any


def _read_homes() -> dict[str, str]:
    """Map each name that extension.pyi imports to the module that it is imported from.

    The stub is thus the one list of names, for type checkers and at run time. The library
    lazy_loader does the same for the top level, but it serves only a package's own ``__init__``.
    """
    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
    homes = {}
    for statement in stub.body:
        if isinstance(statement, ast.ImportFrom):
            home = resolve_name("." + (statement.module or ""), __package__)
            for imported in statement.names:
                homes[imported.name] = home
    return homes


_HOMES = _read_homes()
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # This is "from home import name", which also loads a name that is a submodule.
    home = __import__(_HOMES[name], fromlist=[name])
    value = getattr(home, name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
