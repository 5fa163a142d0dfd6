"""What sdflow raises and warns about. Every message names a place and a cause."""

from __future__ import annotations

import difflib
import importlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

_EXCERPT_WIDTH = 100
_WARNINGS_SHOWN = 6


class Location(NamedTuple):
    """A place in a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 0
    text: str = ""  # the whole source line, shown under the message

    def __str__(self) -> str:
        return ":".join([self.file, *(str(number) for number in (self.line, self.column) if number)])

    def excerpt(self) -> str:
        """The source line with carets under the place, or nothing when the line is unknown."""
        if not self.text.strip():
            return ""
        line = "".join(letter if letter.isprintable() else " " for letter in self.text).rstrip()
        start = max(len(line) - len(line.lstrip()), self.column - _EXCERPT_WIDTH * 2 // 3)
        shown = f"    {line[start : start + _EXCERPT_WIDTH]}"
        if not self.column:
            return shown
        indent = max(0, self.column - 1 - start)
        return f"{shown}\n    {' ' * indent}{'^' * max(1, min(self.length, _EXCERPT_WIDTH - indent))}"


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong, and where."""

    message: str
    location: Location | None = None

    def __str__(self) -> str:
        if self.location is None:
            return self.message
        return f"{self.location}: {self.message}\n{self.location.excerpt()}".rstrip()


class SdflowError(Exception):
    """Base of every error that bad input can cause. `problems` holds all that were found."""

    def __init__(self, problems: str | Iterable[Problem], location: Location | None = None) -> None:
        found = [Problem(problems, location)] if isinstance(problems, str) else problems
        self.problems: tuple[Problem, ...] = tuple(dict.fromkeys(found))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows: the user's own lines, since sdflow's would bury the message."""
        import traceback

        own = [
            (frame, line)
            for frame, line in traceback.walk_tb(self.__traceback__)
            if not str(frame.f_globals.get("__name__")).startswith(("sdflow", "IPython"))
        ]
        lines = (each.rstrip() for each in traceback.StackSummary.extract(iter(own)).format())
        return [*lines, f"{type(self).__name__}: {self}"]


class ModelError(SdflowError):
    """The model cannot be read, compiled or written as it stands."""


class InputError(SdflowError):
    """A file, parameter or option given with the model is wrong."""


class SimulationError(SdflowError):
    """A run cannot go on."""


class SdflowWarning(UserWarning):
    """The work went on, but the result deserves a look."""


def warn_of(problems: Sequence[Problem]) -> None:
    """A warning for each of the first few, and a count of the rest."""
    more = len(problems) - _WARNINGS_SHOWN
    for text in (
        *problems[:_WARNINGS_SHOWN],
        *[f"There are {more:,} more warnings like these."] * (more > 0),
    ):
        warnings.warn(str(text), SdflowWarning, stacklevel=3)


def did_you_mean(name: str, candidates: Iterable[str], cutoff: float = 0.7) -> str:
    """A sentence to append that offers the nearest candidate, or nothing when none is near."""
    by_plain_name = {candidate.lower().replace("_", " "): candidate for candidate in candidates}
    nearest = difflib.get_close_matches(name.lower().replace("_", " "), by_plain_name, n=1, cutoff=cutoff)
    return f" Did you mean '{by_plain_name[nearest[0]]}'?" if nearest else ""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra, which is not installed ({error}). "
            f'In the folder of sdflow\'s source, run: pip install ".[{extra}]"'
        ) from error
