"""HTML tables, by which results show themselves in a notebook."""

from __future__ import annotations

import html
from collections.abc import Sequence

#: Longer tables are cut.
MAX_ROWS = 20
#: Wider tables are cut.
MAX_COLUMNS = 14


def table_html(
    caption: str, rows: Sequence[Sequence[object]], header: Sequence[object] = ()
) -> str:
    """Lay out a table, abridged if large. Every cell is escaped, so text stays text."""
    lines = []
    if header:
        lines.append(_row_html(header, "th"))
    for row in rows[:MAX_ROWS]:
        lines.append(_row_html(row, "td"))
    if len(rows) > MAX_ROWS:
        lines.append(_row_html([f"... {len(rows) - MAX_ROWS} more rows"], "td"))
    # The classes keep MathJax from typesetting a label that holds dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f'<caption style="text-align:left">{html.escape(caption)}</caption>{"".join(lines)}</table>'
    )


def _row_html(cells: Sequence[object], tag: str) -> str:
    texts = [_cell_text(cell) for cell in cells[:MAX_COLUMNS]]
    if len(cells) > MAX_COLUMNS:
        texts.append("...")
    return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"


def _cell_text(cell: object) -> str:
    return f"{cell:.8g}" if isinstance(cell, float) else str(cell)
