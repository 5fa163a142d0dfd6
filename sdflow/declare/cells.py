"""Tells one run of a notebook's cell, or one entry at a prompt, from the next."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterator
from types import FrameType
from typing import Generic, TypeVar

from sdflow.model.names import canonical

_Thing = TypeVar("_Thing")


class _Cells:
    def __init__(self) -> None:
        self._mark: object = self
        self._number = 0

    def current(self) -> int:
        """The number of the cell that is running, which only grows. It is 0 in a file."""
        frame = inspect.currentframe()
        while frame is not None:
            if (shell := getattr(frame.f_globals.get("get_ipython"), "__self__", None)) is not None:
                # IPython runs each statement of a cell apart, but records a result only once it has ended.
                return self._numbered(getattr(shell, "last_execution_result", None))
            if frame.f_code.co_name == "<module>":
                return 0 if _is_file(frame) else self._numbered(frame)
            frame = frame.f_back
        return 0

    def end(self) -> None:
        """What follows counts as another cell."""
        self._mark = self

    def _numbered(self, mark: object) -> int:
        if mark is not self._mark:
            self._mark, self._number = mark, self._number + 1
        return self._number


def _is_file(frame: FrameType) -> bool:
    name = frame.f_code.co_filename
    return name == frame.f_globals.get("__file__") or os.path.isfile(name)  # noqa: PTH113 (never raises)


cells = _Cells()


class Replaceable(Generic[_Thing]):
    """Named things, in the order that they came. One takes the place of its namesakes from earlier cells."""

    def __init__(self) -> None:
        self._things: list[tuple[str, int, _Thing]] = []

    def __iter__(self) -> Iterator[_Thing]:
        return (thing for _, _, thing in self._things)

    def add(self, name: str, thing: _Thing) -> None:
        key, cell = canonical(name), cells.current()
        earlier = [at for at, (own, since, _) in enumerate(self._things) if own == key and since < cell]
        for place in reversed(earlier):
            del self._things[place]
        self._things.insert(earlier[0] if earlier else len(self._things), (key, cell, thing))
