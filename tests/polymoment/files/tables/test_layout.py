"""Titles, labels and notes around the entries."""

from polymoment.files.tables.layout import find_layout
from polymoment.files.tables.table import Row


def layout(*lines):
    rows = [Row(f"line {k}", line.split(",")) for k, line in enumerate(lines, 1)]
    return find_layout(rows, is_spaced=False, expects_labels=False)


def test_each_line_gets_its_role():
    found = layout("Moments", "name,a,b", "a,4,-1", "b,-1,5", "Source,a survey")
    assert [row.cells for row in found.body] == [["4", "-1"], ["-1", "5"]]
    assert found.row_labels == ["a", "b"]
    assert found.header.place == "line 2"
    assert [line.place for line in found.prose] == ["line 1", "line 5"]


def test_words_below_a_triangle_stay_as_they_may_be_its_last_row():
    assert len(layout("4", "1,5", "x,y,z").body) == 3
