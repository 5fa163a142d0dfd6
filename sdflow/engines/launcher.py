"""Begins runs of one model, each on the compiled form that its parameters need."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterable

from sdflow.engines.choice import ENGINES
from sdflow.engines.inputs import NewValues, PlainNumbers, beyond_inputs
from sdflow.engines.run import Run
from sdflow.engines.variant import Variant
from sdflow.errors import InputError
from sdflow.model.edits import new_values
from sdflow.model.expressions import Table
from sdflow.model.model import Model
from sdflow.model.params import Params

_VARIANTS_KEPT = 8


class Launcher:
    """What `Simulator` and the experiments share. It hands over the bare `Run`, and does not warn."""

    def __init__(self, model: Model, outputs: Iterable[str] | None, engine: str, lazy: bool = False) -> None:
        """If `lazy`, the engine's code waits for the first run."""
        if engine not in ENGINES:
            raise InputError(f"'{engine}' is not an engine. Choose from: {', '.join(ENGINES)}.")
        names = outputs if outputs is None else [outputs] if isinstance(outputs, str) else list(outputs)
        self.__setstate__((model, engine, Variant.of(model, names)))
        if engine != "auto" and not (lazy or self._base.incomplete):
            self._base.executable(engine)

    def __getstate__(self) -> tuple[Model, str, Variant]:
        return self.model, self.engine, self._base

    def __setstate__(self, state: tuple[Model, str, Variant]) -> None:
        self.model, self.engine, self._base = state
        self._plain = PlainNumbers(self._base.model, self._base.program)
        self._variants: dict[Hashable, Variant] = {}
        self._lock = threading.Lock()

    def begin(self, params: Params | None, seed: int) -> tuple[Variant, Run]:
        variant, values, numbers = self.resolved(params)
        return variant, variant.begin(values, seed, self.engine, numbers)

    def resolved(self, params: Params | None) -> tuple[Variant, NewValues, dict[int, float] | None]:
        """The variant that `params` need, and their values: by variable, or else by slot."""
        numbers = None if self._base.incomplete else self._plain.by_slot(params or {})
        values = new_values(self._base.model, params or {}) if numbers is None else {}
        return self._variant(values) if values else self._base, values, numbers

    def _variant(self, values: NewValues) -> Variant:
        replaced: dict[str, dict[int, float | Table]] = {}
        for key, cell, value in beyond_inputs(self._base.program, values):
            replaced.setdefault(key, {})[cell] = value
        if not replaced:
            return self._base
        signature = frozenset(
            (key, cell, type(value)) for key in replaced for cell, value in replaced[key].items()
        )
        with self._lock:
            variant = self._variants.pop(signature, None)
            if variant is None or not variant.serves(replaced):
                variant = self._base.replacing(replaced)
            self._variants[signature] = variant
            if len(self._variants) > _VARIANTS_KEPT:
                del self._variants[next(iter(self._variants))]
        return variant
