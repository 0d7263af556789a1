"""HTML tables, by which results show themselves in a notebook."""

from __future__ import annotations

import html
from collections.abc import Sequence
from itertools import accumulate, zip_longest

#: Longer tables are cut.
MAX_ROWS = 20
#: Wider tables are cut,
MAX_COLUMNS = 14
#: and so are those with more characters in a line than a notebook's width holds.
LINE_WIDTH = 110
#: The space between two columns, in characters.
COLUMN_GAP = 2
#: A longer text in a cell is cut. The longest reasons for a status still fit.
MAX_CHARACTERS = 600


def table_html(
    caption: str, rows: Sequence[Sequence[object]], header: Sequence[object] = ()
) -> str:
    """Lay out a table, abridged if large. Every cell is escaped, so text stays text."""
    shown = _fitting_columns([header, *rows[:MAX_ROWS]])
    lines = []
    if header:
        lines.append(_row_html(header, shown, "th"))
    for row in rows[:MAX_ROWS]:
        lines.append(_row_html(row, shown, "td"))
    if len(rows) > MAX_ROWS:
        more = f"... {len(rows) - MAX_ROWS:,} more rows"
        lines.append(f'<tr><td colspan="{shown + 1}" style="text-align:left">{more}</td></tr>')
    # The classes keep MathJax from typesetting a label that holds dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f'<caption style="text-align:left;white-space:nowrap">{html.escape(caption)}</caption>'
        f"{''.join(lines)}</table>"
    )


def formula_html(latex: str) -> str:
    """Return a paragraph with a formula between dollar signs, which the notebook typesets."""
    return f"<p>{html.escape(latex)}</p>"


def _fitting_columns(rows: Sequence[Sequence[object]]) -> int:
    """Count the columns to show. Only numbers count by their width, since text can be wrapped."""
    columns = zip_longest(*(row[:MAX_COLUMNS] for row in rows))
    widths = (max(map(_number_width, column)) + COLUMN_GAP for column in columns)
    return sum(total <= LINE_WIDTH for total in accumulate(widths))


def _number_width(cell: object) -> int:
    return len(_cell_text(cell)) if isinstance(cell, float | complex) else 0


def _row_html(cells: Sequence[object], shown: int, tag: str) -> str:
    texts = [_cell_text(cell) for cell in cells[:shown]]
    if len(cells) > shown:
        texts.append(f"... {len(cells) - shown:,} more" if tag == "th" else "...")
    return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"


def _cell_text(cell: object) -> str:
    text = f"{cell:.8g}" if isinstance(cell, float | complex) else str(cell)
    return text if len(text) <= MAX_CHARACTERS else f"{text[:MAX_CHARACTERS]} ..."
