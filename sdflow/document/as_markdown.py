"""The appendix as Markdown. Its pictures are SVG files, in a folder beside it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import assert_never
from urllib.parse import quote

from sdflow.document.contents import Contents
from sdflow.document.outline import Block, Card, Code, Grid, Heading, Paragraph, Picture, outline
from sdflow.files import write_bytes

# What is markup anywhere in a line, for CommonMark, GitHub or Pandoc; and what is so at its start.
_MARKUP = re.compile(r"[\\`*\[\]<>|$~^&#@{}]|(?<![^\W_])_|_(?![^\W_])")
_OPENING_MARKUP = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+=:](?![\d.])))(.)")


def write_markdown(contents: Contents, path: Path) -> None:
    writer = _Writer(f"{path.stem}_files")
    text = "\n\n".join(map(writer.markdown, outline(contents)))
    for name, svg in writer.pictures.items():
        write_bytes(path.parent / name, svg.encode(errors="replace"))
    write_bytes(path, f"{text}\n".encode(errors="replace"))


class _Writer:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        self.pictures: dict[str, str] = {}

    def markdown(self, block: Block) -> str:
        match block:
            case Heading(level, text):
                return f"{'#' * level} {_escaped(text)}"
            case Paragraph(text):
                return _OPENING_MARKUP.sub(r"\1\\\2", _escaped(text))
            case Code(text):
                fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
                return f"{fence}text\n{text}\n{fence}"
            case Picture(title, svg):
                stem = "-".join([str(len(self.pictures) + 1), *re.findall(r"\w+", title[:40].lower())])
                self.pictures[name := f"{self._folder}/{stem}.svg"] = svg
                return f"![{_escaped(title)}]({quote(name)})"
            case Grid(header, rows, numeric):
                rule = "".join("|--:" if at in numeric else "|---" for at in range(len(header)))
                return "\n".join([_row(header), f"{rule}|", *map(_row, rows)])
            case Card(name, facts, parts):
                title = f"**{_escaped(name)}** {_escaped(facts)}".rstrip()
                return "\n\n".join([title, *map(self.markdown, parts)])
        assert_never(block)


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(map(_escaped, cells))} |"


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
