"""Cutting an LP file at its headings."""

from polymoment.files.problems.lp.sections import Heading, sections


def test_a_headings_word_may_be_a_variable_or_a_label():
    text = "max\n gen + x\nst\n bounds: 2 x <= 1\nbounds\n gen <= 3 \\ end\nend"
    found = sections(text)
    assert [(section.heading, section.line) for section in found] == [
        (Heading.MAXIMIZE, 1),
        (Heading.CONSTRAINTS, 3),
        (Heading.BOUNDS, 5),
        (Heading.END, 7),
    ]
    assert found[1].body.strip() == "bounds: 2 x <= 1"
