"""Keeps the compiler's work on a large model on disk, so that the next process need not repeat it."""

from __future__ import annotations

import functools
import hashlib
import io
import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from sdflow import cache
from sdflow.engines.program_pickle import pickled, unpickled
from sdflow.model.expressions import Index, Number, Ref, Table, Text
from sdflow.model.model import Model

_Made = TypeVar("_Made")

_FEWEST_VARIABLES = 300  # a smaller model compiles about as fast as it loads
_STAGES = (
    "model",
    "program",
    "functions",
    "compiler",
    "results",
    "engines",
    "engines/native",
    "engines/lanes",
)


class ProgramCache:
    """For one model, whose outside data is bound and so is part of the key, and one choice of outputs."""

    def __init__(self, model: Model, outputs: object, unread: object, fingerprint: str = "") -> None:
        """A copy of a model needs the `fingerprint` of its original, since it would not pickle alike."""
        self._model, self._key, self.fingerprint = model, "", fingerprint
        is_passing = model.source is not None and model.source.is_edited  # no other process will have it
        if len(model.variables) >= _FEWEST_VARIABLES and not (callable(outputs) or is_passing):
            content = (
                model.variables,
                model.subscripts,
                model.macros,
                model.method,
                model.calendar,
                outputs,
                unread,
            )
            self.fingerprint = fingerprint or _fingerprint(content)
            self._key = cache.key_of(self.fingerprint, _compiler_version())

    def get(self, stage: str, make: Callable[[], _Made]) -> _Made:
        if not self._key:
            return make()
        key = cache.key_of(self._key, stage)
        if (stored := cache.read(key)) is not None:
            return cast(_Made, unpickled(stored, self._model))
        made = make()
        cache.write(key, pickled(made))
        return made


def _fingerprint(content: object) -> str:
    """Of a pickle that is never loaded, so the many small nodes can be plain lists of their fields."""
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.dispatch_table = {kind: _by_fields(kind) for kind in (Index, Number, Ref, Table, Text)}
    pickler.dump(content)
    return hashlib.sha256(stream.getbuffer()).hexdigest()


def _by_fields(kind: type) -> Callable[[Any], Any]:
    read = attrgetter(*(each.name for each in fields(kind)))
    return lambda node: (kind, (read(node),))


@functools.cache
def _compiler_version() -> str:
    """The version number alone would not do for a checkout that is being edited."""
    package = Path(__file__).parents[1]
    files = sorted(
        (each for stage in ("", *_STAGES) for each in os.scandir(package / stage) if each.is_file()),
        key=lambda each: each.path,
    )
    return repr(
        [
            sys.version,
            np.__version__,
            *((each.path, each.stat().st_size, each.stat().st_mtime_ns) for each in files),
        ]
    )
