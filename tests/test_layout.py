"""The rules between the packages that import-linter cannot see."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import polymoment
from polymoment import extension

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
            assert {alias.name for alias in node.names} <= {*polymoment.__all__, "extension"}
        if isinstance(node, ast.Attribute):
            assert node.attr not in private or node.attr.startswith("__")
            if getattr(node.value, "id", None) == "pm":
                assert node.attr in polymoment.__all__
            if (module := getattr(node.value, "id", None)) in ("clock", "orthant", "rationals"):
                assert node.attr in getattr(extension, module).__all__


def lines(package):
    return sum(len(path.read_text("utf-8").splitlines()) for path in (ROOT / package).rglob("*.py"))


def test_the_extension_is_thin():
    assert 8 * lines("cpcone_ext") <= lines("cpcone_ext") + lines("polymoment")


def test_only_the_clock_reads_the_time():
    readers = {
        path.name
        for package in ("polymoment", "cpcone_ext")
        for path in (ROOT / package).rglob("*.py")
        if re.search(r"monotonic\(|perf_counter|settings\.remaining", path.read_text("utf-8"))
    }
    assert readers == {"clock.py"}


def test_extension_imports_each_name_on_first_use():
    script = (
        "import sys, polymoment.extension as e; assert 'numpy' not in sys.modules;"
        "assert all(getattr(e, name) for name in reversed(e.__all__))"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


@pytest.mark.parametrize(
    "name", ["negative_direction", "plot_axes", "single_thread", "table_html", "weighted_squares"]
)
def test_helpers_for_extensions_stay_at_the_top_level_unlisted(name):
    assert getattr(polymoment, name) is getattr(extension, name)
    assert name not in polymoment.__all__
