"""The appendix as one HTML file, with no script and nothing to fetch."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import assert_never

from sdflow.document.contents import Contents
from sdflow.document.outline import Block, Card, Code, Grid, Heading, Paragraph, Picture, outline
from sdflow.files import write_bytes

_SMALLEST_SCALE = 0.5
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 62em;
       margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h2 { margin-top: 2em; border-bottom: 1px solid #999 }
h2, h3, .name { break-after: avoid }
nav a { margin-right: 1em; color: #005a8f }
figure { margin: 0.5em 0; break-inside: avoid }
svg { max-width: 100%; height: auto }
pre { font: 13px/1.4 ui-monospace, Consolas, monospace; white-space: pre-wrap; margin: 0.25em 0;
      padding: 0.3em 0.6em; background: #f4f5f6 }
.card { margin: 1.1em 0 }
.card p { margin: 0.2em 0 }
.name span { color: #595959; margin-left: 0.5em }
.grid { overflow-x: auto; margin: 0.5em 0 }
table { border-collapse: collapse; font-size: 14px }
th, td { text-align: left; vertical-align: top; padding: 0.2em 0.7em; border-bottom: 1px solid #ddd }
td:last-child:not(.number) { overflow-wrap: anywhere; min-width: 12em }
th { border-bottom-color: #777 }
tr { break-inside: avoid }
.number { text-align: right; font-variant-numeric: tabular-nums }
@media screen { figure { overflow: auto; max-height: 95vh } svg { min-width: var(--least) } }
@media print { body { font-size: 10pt; margin: 0; max-width: none } table, pre { font-size: 8.5pt }
               nav { display: none } svg { max-height: 22cm } .grid { overflow: visible } }
"""


def write_html(contents: Contents, path: Path) -> None:
    blocks = list(outline(contents))
    sections = {
        at: each.text for at, each in enumerate(blocks) if isinstance(each, Heading) and each.level == 2
    }
    links = " ".join(f'<a href="#{_anchor(title)}">{title}</a>' for title in sections.values())
    body = list(map(_html, blocks))
    body.insert(min(sections), f"<nav>{links}</nav>")
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(contents.model.name)}</title>\n<style>{_STYLE}</style>"
    )
    write_bytes(path, "\n".join([head, "<main>", *body, "</main>\n</html>\n"]).encode(errors="replace"))


def _html(block: Block) -> str:
    match block:
        case Heading(level, text):
            anchor = f' id="{_anchor(text)}"' * (level == 2)
            return f"<h{level}{anchor}>{escape(text)}</h{level}>"
        case Paragraph(text):
            return f"<p>{escape(text)}</p>"
        case Code(text):
            return f"<pre>{escape(text)}</pre>"
        case Picture(_, svg):
            return _figure(svg)
        case Grid(header, rows, numeric):
            body = "\n".join(_row("td", row, numeric) for row in rows)
            return (
                f'<div class="grid"><table><thead>{_row("th", header, numeric)}</thead>\n{body}</table></div>'
            )
        case Card(name, facts, parts):
            title = f'<p class="name"><b>{escape(name)}</b> <span>{escape(facts)}</span></p>'
            return f'<div class="card">{title}{"".join(map(_html, parts))}</div>'
    assert_never(block)


def _figure(svg: str) -> str:
    """A picture shrinks to fit for as long as it can be read, and then scrolls."""
    least = round(float(re.findall(r'width="([\d.]+)"', svg[:200])[0]) * _SMALLEST_SCALE)
    return f'<figure style="--least: {least}px">{svg}</figure>'


def _row(tag: str, cells: Sequence[str], numeric: range) -> str:
    written = (
        f"<{tag}{' class=number' * (at in numeric)}>{escape(cell)}</{tag}>" for at, cell in enumerate(cells)
    )
    return f"<tr>{''.join(written)}</tr>"


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")
