"""Reports as one HTML file that needs no network. Every string given here is shown as text, never as markup.

table = ReportTable(["Case", "Roll"], [["final", "2.7°"]])
chart = Chart("Roll", "hours", "deg", [Line("truth", t, roll)])
page = render_html("Title", [ReportSection("Pointing", ["A paragraph.", table, chart])])
"""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from .svg import Chart, Line, render_svg

__all__ = ["Chart", "Line", "ReportSection", "ReportTable", "render_html"]


@dataclass(frozen=True)
class ReportTable:
    """A header and rows of cells, each shown as text."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""


@dataclass(frozen=True)
class ReportSection:
    """A heading and what stands under it. A string is a paragraph; charts that follow one another sit side by side."""

    title: str
    blocks: Sequence[str | ReportTable | Chart]


_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; color: #1c2128; max-width: 1000px; margin: 24px auto; padding: 0 16px; }
h1 { font-size: 24px; margin-bottom: 4px; }
h2 { font-size: 17px; margin: 22px 0 6px; border-bottom: 1px solid #d0d7de; }
p { margin: 6px 0; } .subtitle, caption { color: #57606a; } caption { text-align: left; padding: 4px 0; }
table { border-collapse: collapse; margin: 8px 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: 3px 16px 3px 0; border-bottom: 1px solid #e4e8ec; }
td { white-space: pre-wrap; }
svg { width: 49%; min-width: 320px; vertical-align: top; break-inside: avoid; }
@media print { body { font-size: 11px; margin: 0; } h2 { margin-top: 10px; } }
"""


def render_html(title: str, sections: Sequence[ReportSection], subtitle: str = "") -> str:
    """The whole page as HTML."""
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body><h1>{escape(title)}</h1>",
    ]
    if subtitle:
        parts.append(f'<p class="subtitle">{escape(subtitle)}</p>')
    for section in sections:
        parts.append(f"<h2>{escape(section.title)}</h2>")
        parts.extend(_block(block) for block in section.blocks)
    return "\n".join([*parts, "</body></html>\n"])


def _block(block: str | ReportTable | Chart) -> str:
    if isinstance(block, Chart):
        return render_svg(block)
    if isinstance(block, ReportTable):
        caption = f"<caption>{escape(block.caption)}</caption>" if block.caption else ""
        header = _row("th", block.header) if block.header else ""
        return f"<table>{caption}{header}{''.join(_row('td', row) for row in block.rows)}</table>"
    return f"<p>{escape(block)}</p>"


def _row(tag: str, cells: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"
