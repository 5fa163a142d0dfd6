"""The lines of a control file, without its comments."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from sdflow.errors import Location
from sdflow.files import read_bytes
from sdflow.model import Model
from sdflow.text import decode

QUOTED = r'"(?:[^"\\\n]|\\.)*"'

_BRACED = re.compile(rf"({QUOTED})|\{{[^{{}}]*\}}")
_COMMENT = re.compile(r"\s*(:C\b|:COM|\{|!)", re.IGNORECASE)


def control_lines(path: Path) -> Iterator[Location]:
    text = re.sub(r"\r\n?", "\n", decode(read_bytes(path), path).text)
    text = _BRACED.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not _COMMENT.match(line):
            yield Location(str(path), number, text=line)


def named_file(model: Model, given: object, *suffixes: str) -> Path | None:
    """The path, if this is one with such a suffix and not a name in the model."""
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else ""
    return Path(text) if text.lower().endswith(suffixes) and text not in model else None
