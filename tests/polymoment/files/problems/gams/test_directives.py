"""Which lines GAMS compiles."""

from itertools import product

import pytest

from polymoment.files.problems.gams.directives import code_lines

NESTED = """$ifthen set a
$ifthen set b
both
$else
only a
$endif
$elseif set b
only b
$else
neither
$endif"""


@pytest.mark.parametrize(("a", "b"), list(product(["", "$set a 1"], ["", "$setglobal b 1"])))
def test_nested_branches_agree_with_python(a, b):
    if a:
        meant = "both" if b else "only a"
    else:
        meant = "only b" if b else "neither"
    assert [line.text for line in code_lines(f"{a}\n{b}\n{NESTED}") if line.text] == [meant]
