"""One compiled form of a model: its program, and its code for each engine that has been asked for."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from sdflow.compiler.call_outputs import with_call_outputs
from sdflow.compiler.pipeline import compile_model
from sdflow.compiler.selection import Instrument
from sdflow.engines.choice import Race
from sdflow.engines.inputs import NewValues, beyond_inputs, still_missing, write_inputs
from sdflow.engines.machine import Executable, State
from sdflow.engines.numpy_engine import NumpyMachine
from sdflow.engines.program_cache import ProgramCache
from sdflow.engines.run import Run
from sdflow.errors import InputError, ModelError, Problem, SdflowWarning
from sdflow.garbage import without_collection
from sdflow.inputs.outside import bind_outside_data
from sdflow.model.edits import with_values
from sdflow.model.model import Model
from sdflow.program.program import Program
from sdflow.results.missing import MissingValues, reached_by_missing
from sdflow.results.result import Output

_LARGEST_SEED = 2**53


class Variant:
    def __init__(
        self,
        model: Model,
        wanted: Sequence[str] | Instrument | None,
        unread: Mapping[str, Sequence[Problem]],
        replaced: NewValues,
        fingerprint: str = "",
    ) -> None:
        self.model, self._wanted, self._unread, self._replaced = model, wanted, unread, replaced
        self._cache = ProgramCache(model, wanted, unread, fingerprint)
        self.program = self._cache.get("program", lambda: compile_model(model, wanted, unread))
        for problem in self.program.warnings:
            warnings.warn(str(problem), SdflowWarning, stacklevel=1)
        self.outputs = [Output(*output) for output in self.program.outputs]
        lacking = {key: inputs for key, inputs in self.program.inputs.items() if inputs.missing}
        self.incomplete = {key: inputs for key, inputs in lacking.items() if not inputs.dispensable}
        self._dispensable = {key: inputs for key, inputs in lacking.items() if inputs.dispensable}
        self._executables: dict[str, Executable] = {"numpy": partial(NumpyMachine, self.program)}
        self._no_rows = np.empty((0, self.program.saved))
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """Code cannot travel, so the copy compiles again, or finds it in the cache. It reads no data file."""
        return Variant, (self.model, self._wanted, self._unread, self._replaced, self._cache.fingerprint)

    @property
    def cache(self) -> ProgramCache:
        return self._cache

    def output_slots(self, elements: Sequence[str]) -> list[int]:
        slots = {
            label: slot
            for output in self.outputs
            for label, slot in zip(output.labels(), output.columns.tolist(), strict=True)
        }
        return [slots[element] for element in elements]

    @classmethod
    @without_collection()
    def of(cls, model: Model, wanted: Sequence[str] | Instrument | None) -> Variant:
        """The model as it was written."""
        bound, unread, absent, _ = bind_outside_data(model)
        if any(subscript.key in unread for subscript in model.subscripts):
            raise ModelError(problem for problems in unread.values() for problem in problems)
        return cls(with_call_outputs(bound), wanted, {**absent, **unread}, {})

    @without_collection()
    def replacing(self, values: NewValues) -> Variant:
        variables = (with_values(self.model.shape(key), cells) for key, cells in values.items())
        return Variant(self.model.with_variables(*variables), self._wanted, self._unread, values)

    def serves(self, values: NewValues) -> bool:
        """Whether each value is an input here, or else the very one that was compiled in."""
        beyond = beyond_inputs(self.program, values)
        return all(value == self._replaced[key][cell] for key, cell, value in beyond)

    def begin(
        self, values: NewValues, seed: int, engine: str, by_slot: Mapping[int, float] | None = None
    ) -> Run:
        state = self.first_state(values, seed, by_slot)
        run = Run(self.program, self.executable(self.chosen(engine, state)), state)
        if self._dispensable:
            run.notices = tuple(dict.fromkeys(still_missing(self._dispensable, values)))
        run.start()
        return run

    def chosen(self, engine: str, state: State) -> str:
        return self._race.winner(state) if engine == "auto" else engine

    def first_state(self, values: NewValues, seed: int, by_slot: Mapping[int, float] | None = None) -> State:
        """The inputs of a run, before anything is computed."""
        if not isinstance(seed, int | np.integer) or abs(seed) > _LARGEST_SEED:
            raise InputError(f"The seed has to be a whole number no larger than 2**53, not {seed!r}.")
        program = self.program
        if self.incomplete and (problems := still_missing(self.incomplete, values)):
            raise ModelError(problems)
        # Copied as bytes: NumPy would let go of the GIL, and winning it back takes longer than the copy.
        state = State(
            np.frombuffer(bytearray(program.memory.data)), program.heap, program.directory, self._no_rows
        )
        for slot, number in {program.clock.seed: seed, **(by_slot or {})}.items():
            state.memory[slot] = number
        if values:
            write_inputs(program, state, values)
        return state

    def executable(self, engine: str) -> Executable:
        with self._lock:
            if engine not in self._executables:
                self._executables[engine] = executable_for(self.program, engine, self._cache)
        return self._executables[engine]

    @cached_property
    def missing(self) -> MissingValues:
        return MissingValues(self.model, self._cache.get("missing", lambda: reached_by_missing(self.model)))

    @cached_property
    def _race(self) -> Race:
        return self._cache.get("race", lambda: Race(self.program))


@without_collection()
def executable_for(program: Program, engine: str, cache: ProgramCache | None = None) -> Executable:
    if engine != "numpy":
        try:
            from sdflow.engines.native.machine import compile_native

            return compile_native(program, cache)
        except Exception as error:  # whatever stops llvmlite, NumPy can still give the numbers
            cause = " ".join(str(error).split()) or type(error).__name__
            message = f"Native code cannot be used, so the model runs on the slower NumPy engine: {cause}"
            warnings.warn(message, SdflowWarning, stacklevel=1)
    return partial(NumpyMachine, program)
