"""A run that the caller advances, changes, saves and branches."""

from __future__ import annotations

import math
import pickle
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from sdflow.engines.inputs import beyond_inputs, write_inputs
from sdflow.engines.machine import Floats, State
from sdflow.engines.run import Run
from sdflow.errors import InputError, Problem, SdflowWarning
from sdflow.model.edits import new_values
from sdflow.model.expressions import Table, is_call
from sdflow.model.model import Model
from sdflow.model.params import Params
from sdflow.program.arrays import Array, Role
from sdflow.program.program import Inputs, Program
from sdflow.results.result import Output, Result


@dataclass(frozen=True)
class Snapshot:
    """A moment of a run, for `Stepper.restore`. Delays and random streams are part of it."""

    time: float
    _program: Program = field(repr=False)
    _state: State = field(repr=False)
    _warnings: tuple[Problem, ...] = field(repr=False)
    _earlier: tuple[Floats, ...] = field(repr=False)


class _CannotPickle(InputError, pickle.PicklingError, TypeError):
    pass


class Stepper:
    """Made by `simulator.start()`. It always stands at a step whose values are all computed."""

    def __init__(self, model: Model, outputs: Sequence[Output], run: Run) -> None:
        self._model, self._outputs, self._run = model, outputs, run
        columns = np.concatenate([np.zeros(0, np.intp), *(output.columns for output in outputs)])
        self._fixed_slots = np.unique(columns[columns >= run.program.saved])
        self._earlier: tuple[Floats, ...] = ()  # for each saved row, the outputs that only `set` changes
        self._advance(-math.inf, known=())

    def __repr__(self) -> str:
        return f"<Stepper of '{self._model.name}' at time {self.time:g}>"

    def __reduce__(self) -> NoReturn:
        raise _CannotPickle(
            "A run that is under way cannot be pickled. Pickle its simulator or its result(), or fork() it."
        )

    def __copy__(self) -> Stepper:
        return self.fork()

    def __deepcopy__(self, memo: object) -> Stepper:
        return self.fork()

    @property
    def time(self) -> float:
        return self._run.time

    @property
    def finished(self) -> bool:
        return bool(self._run.state.memory[self._run.program.clock.stop])

    def __getitem__(self, name: str) -> float | Floats:
        """The current value of an output: a number, or an array over its subscripts."""
        program, memory = self._run.program, self._run.state.memory
        row, fixed = memory[np.newaxis, : program.saved], memory[program.saved : program.settled.stop]
        value = Result(row[:, 0], row, fixed, self._outputs)[name][0]
        return value if np.ndim(value) else float(value)

    def advance(self, to: float | None = None) -> None:
        """Take one step, or go on to the step nearest to time `to`. It never passes the final time."""
        half_step = self._run.state.memory[self._run.program.clock.time_step] / 2
        if to is not None and not to >= self.time - half_step:
            raise InputError(
                f"The run is at time {self.time:g} and cannot go back to {to}. Restore a snapshot."
            )
        self._advance(self.time + half_step if to is None else to - half_step, self._told())

    def set(self, params: Params) -> None:
        """Change constants, lookups, data, GAME variables or the level of a stock, from this step on."""
        run, program = self._run, self._run.program
        values, levels = new_values(self._model, params), {}
        for key, cell, value in beyond_inputs(program, values):
            array = _settable(program.inputs[key], cell)
            if array is None or isinstance(value, Table):
                raise InputError(
                    f"'{program.inputs[key].shape.label(cell)}' follows an equation in this run. "
                    "To set it along the way, give it a value of this kind in start(params) too."
                )
            if array in program.places:
                levels[program.slot(array, cell)] = value
        known, self._earlier = self._told(), self._fixed_by_row(run.state.saved_rows)
        write_inputs(program, run.state, values)
        run.state.memory[list(levels)] = list(levels.values())
        run.machine.prepare()
        run.settle()
        self._advance(-math.inf, known)

    def snapshot(self) -> Snapshot:
        return Snapshot(
            self.time, self._run.program, self._run.state.copy(), self._run.warnings, self._earlier
        )

    def restore(self, snapshot: Snapshot) -> None:
        if snapshot._program is not self._run.program:
            raise InputError(
                "This snapshot is of another simulator, or of a run that replaced other equations."
            )
        self._run = Run(snapshot._program, self._run.executable, snapshot._state.copy())
        self._run.warnings, self._earlier = snapshot._warnings, snapshot._earlier

    def fork(self) -> Stepper:
        """A second run that stands where this one does, and goes its own way from here."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin.restore(self.snapshot())
        return twin

    def result(self) -> Result:
        """What has been saved up to now."""
        rows, width = self._run.rows(), self._run.program.saved
        fixed = np.array(self._fixed_by_row(len(rows))).reshape(len(rows), len(self._fixed_slots))
        outputs = [
            each._replace(
                columns=np.where(
                    each.columns < width, each.columns, width + self._fixed_slots.searchsorted(each.columns)
                )
            )
            for each in self._outputs
        ]
        return Result(
            rows[:, 0].copy(),
            np.hstack([rows, fixed]),
            np.zeros(0),
            outputs,
            tuple(map(str, self._run.warnings)),
        )

    def _fixed_by_row(self, rows: int) -> tuple[Floats, ...]:
        return self._earlier + (self._run.state.memory[self._fixed_slots],) * (rows - len(self._earlier))

    def _told(self) -> tuple[Problem, ...]:
        return *self._run.notices, *self._run.warnings

    def _advance(self, until: float, known: tuple[Problem, ...]) -> None:
        run = self._run
        run.advance(until)
        if run.done:  # the last step stays open to changes, like any other
            run.done = False
            run.state.saved_rows -= 1
        for problem in (each for each in self._told() if each not in known):
            warnings.warn(str(problem), SdflowWarning, stacklevel=3)


def _settable(inputs: Inputs, cell: int) -> Array | None:
    """Where a number goes for an element that follows an equation, if it can take one along the way."""
    if inputs.array is not None and inputs.array.role is Role.STOCK:
        return inputs.array
    shape = inputs.shape
    return inputs.played if is_call(shape.variable.equations[shape.definers[cell]].value, "GAME") else None
