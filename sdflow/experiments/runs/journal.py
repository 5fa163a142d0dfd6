"""The runs of an experiment in an SQLite file, written as they end. docs/long-jobs.md gives the format."""

from __future__ import annotations

import itertools
import os
import sqlite3
import time
import weakref
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import orjson

from sdflow.errors import InputError, Location
from sdflow.experiments.runs.cases import Case, Outcomes, Stretch
from sdflow.files import read_bytes
from sdflow.model import Params, Scale, Table, TimeSeries

VERSION = 1

_APPLICATION_ID = int.from_bytes(b"sdfl")
_COMMIT_SECONDS = 1.0
_ROWS_AT_ONCE = 190  # older SQLite takes 999 values in a statement
_BYTES_AT_ONCE = 2**21
_PAGE_BYTES = 2**16  # SQLite's largest, since it reads and writes one page at a time
_TABLES = (
    "CREATE TABLE experiment (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE runs (run INTEGER PRIMARY KEY, seed INTEGER NOT NULL, params TEXT NOT NULL,"
    " message TEXT NOT NULL, numbers BLOB)",
)
_ADVICE = "Name another journal, or delete this one to start again."

_Row: TypeAlias = tuple[int, int, str, str, bytes | None]


class Journal:
    """It holds runs 1 to n without a gap."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.place = Location(str(path))
        self._committed = time.monotonic()
        with self.located():
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(
                Path(path).absolute(),
                check_same_thread=False,
                cached_statements=0,  # a cached statement holds on to the runs that it wrote
            )
        self.close = weakref.finalize(self, self._database.close)

    def __len__(self) -> int:
        with self.located():
            return int(self._value("SELECT count(*) FROM runs"))

    @classmethod
    def existing(cls, path: str | os.PathLike[str]) -> Journal:
        if not Path(path).is_file():
            read_bytes(Path(path))  # says what is there instead
        return cls(path)

    def begin(self, description: Mapping[str, Any], renewed: Collection[str] = ()) -> int:
        """Start the experiment, or make sure that this is the same one. Gives the number of runs held.

        The keys of `renewed` may differ, and are replaced if all the others agree.
        """
        texts = {key: orjson.dumps(value).decode() for key, value in description.items()}
        with self.located():
            if not self._value("SELECT count(*) FROM sqlite_master"):
                self._create(texts)
            held = self.description()
            changed = [key for key, text in texts.items() if held.get(key) != orjson.loads(text)]
            if differing := [key for key in changed if key not in renewed]:
                raise InputError(
                    f"This journal is of another experiment. What differs: {', '.join(differing)}. {_ADVICE}",
                    self.place,
                )
            with self._database:
                rows = [(key, texts[key]) for key in changed]
                self._database.executemany("REPLACE INTO experiment VALUES (?, ?)", rows)
            return len(self)

    def description(self) -> dict[str, Any]:
        with self.located():
            if self._value("PRAGMA application_id") != _APPLICATION_ID:
                raise InputError("This is not the journal of an sdflow experiment.", self.place)
            if (version := self._value("PRAGMA user_version")) > VERSION:
                raise InputError(
                    f"This journal has format {version}, and sdflow reads up to {VERSION}. Upgrade sdflow.",
                    self.place,
                )
            rows = self._database.execute("SELECT key, value FROM experiment")
            return {key: orjson.loads(text) for key, text in rows}

    def recall(self, run: int, cases: Sequence[Case]) -> Iterator[Stretch]:
        """The runs from this number on, which have to be of these cases."""
        expected = iter(cases)
        for stretch in self.stretches(run, run + len(cases) - 1):
            for number, case in enumerate(stretch.cases, stretch.run):
                if case != next(expected):
                    raise InputError(
                        f"This journal is of another experiment: run {number} has other parameters. "
                        + _ADVICE,
                        self.place,
                    )
            yield stretch

    def append(self, stretches: Iterable[Stretch]) -> None:
        rows = (
            (run, int(seed), _encoded(params), stretch.outcomes.message, numbers)
            for stretch in stretches
            for run, (params, seed), numbers in zip(
                itertools.count(stretch.run), stretch.cases, _blobs(stretch.outcomes), strict=False
            )
        )
        with self.located():
            # Many rows a statement: each statement lets go of the GIL, and has to win it back from the runs.
            while some := list(itertools.islice(rows, _ROWS_AT_ONCE)):
                marks = ", ".join(["(?, ?, ?, ?, ?)"] * len(some))
                self._database.execute(f"INSERT INTO runs VALUES {marks}", list(itertools.chain(*some)))
        if time.monotonic() - self._committed > _COMMIT_SECONDS:
            self.commit()

    def commit(self) -> None:
        with self.located():
            self._database.commit()
        self._committed = time.monotonic()

    def cases(self) -> list[Case]:
        with self.located():
            rows = self._database.execute("SELECT params, seed FROM runs ORDER BY run").fetchall()
            return [Case(_decoded(params), seed) for params, seed in rows]

    def stretches(self, first: int, last: int) -> Iterator[Stretch]:
        """A page at a time: a query that stayed open would stop a running experiment from writing."""
        query = "SELECT run, seed, params, message, numbers FROM runs WHERE run BETWEEN ? AND ? ORDER BY run"
        size, largest = 1, 0
        with self.located():
            while first <= last:
                stop = min(first + size, last + 1)
                page = self._database.execute(query, (first, stop - 1)).fetchall()
                if len(page) < stop - first:
                    raise ValueError("a run is missing")
                for _, alike in itertools.groupby(page, _ending):
                    yield _stretch(list(alike))
                largest = max(largest, *(len(row[2]) + len(row[4] or b"") for row in page))
                first, size = stop, min(2 * size, 1 + _BYTES_AT_ONCE // largest)

    def _create(self, texts: Mapping[str, str]) -> None:
        self._database.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
        with self._database:
            self._database.execute("BEGIN")
            self._database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            self._database.execute(f"PRAGMA user_version = {VERSION}")
            for statement in _TABLES:
                self._database.execute(statement)
            self._database.executemany("INSERT INTO experiment VALUES (?, ?)", texts.items())

    def _value(self, query: str) -> Any:
        return self._database.execute(query).fetchone()[0]

    @contextmanager
    def located(self) -> Iterator[None]:
        """Turns what a bad file can cause into an error that names it."""
        try:
            yield
        except (sqlite3.Error, OSError, ValueError, TypeError, KeyError, AttributeError) as error:
            code = getattr(error, "sqlite_errorname", "")
            if code == "SQLITE_NOTADB":
                cause = "This is not the journal of an sdflow experiment."
            elif code.startswith(("SQLITE_BUSY", "SQLITE_CONSTRAINT")):
                cause = "Another program is using this journal."
            else:
                cause = f"The journal is damaged, or cannot be read or written: {error}."
            raise InputError(cause, self.place) from error


def _blobs(outcomes: Outcomes) -> Iterable[memoryview | None]:
    if outcomes.values is None:
        return [None]
    times = np.broadcast_to(outcomes.times, (outcomes.runs, len(outcomes.times)))
    return (row.data for row in np.ascontiguousarray(np.hstack([times, outcomes.values]), "<f8"))


def _ending(row: _Row) -> object:
    """It is equal for runs that can share a stretch."""
    run, _, _, message, numbers = row
    return run if numbers is None else (message, len(numbers))


def _stretch(rows: Sequence[_Row]) -> Stretch:
    run, _, _, message, numbers = rows[0]
    cases = [Case(_decoded(params), seed) for _, seed, params, _, _ in rows]
    if numbers is None:
        return Stretch(run, cases, Outcomes(None, message))
    if not numbers or len(numbers) % 8:
        raise ValueError("a run lacks some of its numbers")
    values = np.frombuffer(b"".join(row[4] or b"" for row in rows), "<f8")
    return Stretch(run, cases, Outcomes(values.reshape(len(rows), -1), message))


def _encoded(params: Params) -> str:
    return orjson.dumps(params, default=_plain, option=orjson.OPT_PASSTHROUGH_DATACLASS).decode()


def _plain(value: Scale | Table) -> dict[str, Any]:
    return {"scale": value.factor} if isinstance(value, Scale) else {"times": value.xs, "values": value.ys}


def _decoded(text: str) -> Params:
    return {name: _typed(value) for name, value in orjson.loads(text).items()}


def _typed(value: Any) -> float | Scale | TimeSeries:
    if not isinstance(value, dict):
        return float(value)
    if "scale" in value:
        return Scale(float(value["scale"]))
    return TimeSeries(tuple(value["times"]), tuple(value["values"]))
