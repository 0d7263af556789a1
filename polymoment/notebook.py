"""HTML tables for notebooks."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

#: Longer or wider tables are cut.
MAX_ROWS, MAX_COLUMNS = 20, 14


def table_html(caption: str, rows: Sequence[Sequence[Any]], header: Sequence[Any] = ()) -> str:
    """Lay out a table, abridged if large. Every cell is escaped, so text stays text."""

    def line(cells: Sequence[Any], tag: str) -> str:
        shown = [*cells[:MAX_COLUMNS], *["..."] * (len(cells) > MAX_COLUMNS)]
        texts = (f"{c:.8g}" if isinstance(c, float) else str(c) for c in shown)
        return "<tr>" + "".join(f"<{tag}>{html.escape(t)}</{tag}>" for t in texts) + "</tr>"

    lines = [line(header, "th")] if header else []
    lines += [line(row, "td") for row in rows[:MAX_ROWS]]
    if len(rows) > MAX_ROWS:
        lines.append(line([f"... {len(rows) - MAX_ROWS} more rows"], "td"))
    # The classes keep MathJax from typesetting a label that holds dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f'<caption style="text-align:left">{html.escape(caption)}</caption>{"".join(lines)}</table>'
    )
