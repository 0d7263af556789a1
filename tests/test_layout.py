"""The rule between the packages that import-linter cannot see."""

import ast
from pathlib import Path

import polymoment

ROOT = Path(__file__).parent.parent


def nodes(package):
    for path in (ROOT / package).rglob("*.py"):
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def defined(node):
    if isinstance(node, ast.FunctionDef):
        return node.name
    if isinstance(getattr(node, "ctx", None), ast.Store):
        return getattr(node, "attr", None) or getattr(node, "id", None)
    return None


def test_cpcone_ext_uses_no_private_name_of_polymoment():
    private = {name for name in map(defined, nodes("polymoment")) if name and name[0] == "_"}
    private -= set(map(defined, nodes("cpcone_ext")))
    for node in nodes("cpcone_ext"):
        if isinstance(node, ast.ImportFrom) and node.module == "polymoment":
            assert {alias.name for alias in node.names} <= set(polymoment.__all__)
        if isinstance(node, ast.Attribute):
            assert node.attr not in private or node.attr.startswith("__")
            if getattr(node.value, "id", None) == "pm":
                assert node.attr in polymoment.__all__
