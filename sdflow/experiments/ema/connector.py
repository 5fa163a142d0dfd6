"""The class that EMA Workbench drives. It suits versions 2.5 and 3."""

from __future__ import annotations

import multiprocessing
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from ema_workbench import CategoricalParameter, Constant, IntegerParameter, ScalarOutcome, TimeSeriesOutcome
from ema_workbench.em_framework.model import SingleReplication

from sdflow.engines.simulator import Simulator
from sdflow.errors import InputError, Problem, SdflowError, SdflowWarning, SimulationError
from sdflow.experiments.design.measures import Measure
from sdflow.experiments.ema.reading import names_in, read_experiment, read_output, value_of
from sdflow.experiments.runs.runner import random_numbers
from sdflow.experiments.runs.trial import base_model
from sdflow.model import Model, Params
from sdflow.model.edits import new_values
from sdflow.model.names import FINAL_TIME
from sdflow.parameters.changes import refuse

_PARAMETERS = ("uncertainties", "levers", "constants")


class Connector(SingleReplication):  # type: ignore[misc]
    """Names are checked as they are given: an error in one of EMA's worker processes would hang its pool."""

    def __init__(self, model: Model, name: str | None, params: Params | None, seed: int, engine: str) -> None:
        super().__init__(name or _plain_name(model.name))
        random_numbers(seed)
        self._model, self._seed, self._engine = base_model(model, params), seed, engine
        self._outputs: dict[str, list[Measure | str]] = {}  # by outcome
        self._simulator: Simulator | None = None
        self._compiled()  # for a wrong engine to show now

    def __getstate__(self) -> dict[str, Any]:
        """Each process compiles for itself."""
        return {**vars(self), "_simulator": None}

    def __setattr__(self, attribute: str, given: Any) -> None:
        if attribute in (*_PARAMETERS, "outcomes"):
            given = list(given) if isinstance(given, Iterable) else [given]
            if attribute == "outcomes":
                self._read_outcomes(given)
            else:
                self._check_parameters(given)
        super().__setattr__(attribute, given)

    def initialized(self, policy: Any) -> bool:
        """Never: EMA would reuse the values of an earlier policy of the same name."""
        return False

    def model_init(self, policy: Any) -> None:
        """EMA would take out each lever that is named like one of its attributes."""
        self.policy = policy

    def run_model(self, scenario: Any, policy: Any, *constants: Any) -> None:
        declared = {each.name for each in (*self.uncertainties, *self.levers)}  # version 3 mixes the two
        for sample, kind in ((scenario, "uncertainties"), (policy, "levers")):
            for name in sorted(set(sample) - declared) if len(getattr(self, kind)) else ():
                self._warn(f"'{name}' is not among the {kind}, so EMA Workbench leaves it out.")
        super().run_model(scenario, policy, *constants)

    def run_experiment(self, experiment: Mapping[str, Any]) -> dict[str, Any]:
        """The value of each outcome. A run that fails is told of, and the rest go on."""
        try:
            self._read_outcomes([each for each in self.outcomes if each.name not in self._outputs])
            result = self._compiled().run(*read_experiment(self._model, experiment, self._seed))
            values = {
                each.name: [value_of(output, result) for output in self._outputs[each.name]]
                for each in self.outcomes
            }
        except SdflowError as error:
            if not isinstance(error, SimulationError) and multiprocessing.parent_process() is None:
                raise
            given = ", ".join(f"{name} = {value}" for name, value in experiment.items())
            self._warn(f"The run with {given} failed, and has no outcomes. {error}")
            return self._nothing()
        return {each.name: each.process(values[each.name]) for each in self.outcomes}

    @property
    def outcomes_output(self) -> dict[str, Any]:
        """By outcome, not by variable as in EMA, since one variable may give a number and a series."""
        return self._outcomes_output

    @outcomes_output.setter
    def outcomes_output(self, outcomes: dict[str, Any]) -> None:
        self._outcomes_output = outcomes

    def _check_parameters(self, parameters: Iterable[Any]) -> None:
        problems: list[Problem] = []
        for parameter in parameters:
            names = getattr(parameter, "variable_name", [parameter.name])
            several = getattr(parameter, "multivalue", False)
            try:
                for value in _some_values(parameter):
                    values = dict(zip(names, value if several else [value] * len(names), strict=False))
                    new_values(self._model, read_experiment(self._model, values, 0)[0])
            except InputError as error:
                problems.append(Problem(f"The parameter '{parameter.name}': {error}"))
        refuse(problems)

    def _read_outcomes(self, outcomes: Iterable[Any]) -> None:
        read, problems = {}, []
        for outcome in outcomes:
            try:
                read[outcome.name] = self._outputs_of(outcome)
            except InputError as error:
                problems.append(Problem(f"The outcome '{outcome.name}': {error}"))
        refuse(problems)
        if read:
            self._outputs, self._simulator = self._outputs | read, None
            self._compiled()

    def _outputs_of(self, outcome: Any) -> list[Measure | str]:
        direct, scalar = outcome.function is None, isinstance(outcome, ScalarOutcome)
        outputs = [read_output(self._model, text, direct and scalar) for text in outcome.variable_name]
        if direct and len(outputs) > 1:
            raise InputError("It names several variables, so it needs a function to combine them.")
        if direct and not scalar and isinstance(outputs[0], Measure):
            raise InputError(f"'{outputs[0].text}' is one number for each run. Make it a ScalarOutcome.")
        for name in (name for output in outputs for name in names_in(output)):
            shape, cells = self._model.select(name)
            if direct and isinstance(outcome, TimeSeriesOutcome) and len(cells) > 1:
                first = shape.label(int(cells[0]))
                raise InputError(
                    f"'{name}' has {len(cells):,} elements. Name one, such as '{first}', "
                    "or make it an ArrayOutcome."
                )
        return outputs

    def _compiled(self) -> Simulator:
        if self._simulator is None:
            names = [name for own in self._outputs.values() for output in own for name in names_in(output)]
            self._simulator = self._model.compile(names or [FINAL_TIME], self._engine)
        return self._simulator

    def _nothing(self) -> dict[str, Any]:
        """EMA masks the series that a run leaves out, but its optimisers need every scalar."""
        return {each.name: np.nan for each in self.outcomes if isinstance(each, ScalarOutcome)}

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", SdflowWarning, stacklevel=2)


def _some_values(parameter: Any) -> list[Any]:
    if isinstance(parameter, Constant):
        return [parameter.value]
    if isinstance(parameter, CategoricalParameter):
        return [category.value for category in parameter.categories]
    shape = getattr(parameter, "shape", None)
    return [np.ones(shape) if shape else 1 if isinstance(parameter, IntegerParameter) else 0.5]


def _plain_name(name: str) -> str:
    """Version 2 takes letters and digits, and version 3 an identifier."""
    plain = "".join(letter for letter in name if letter.isascii() and letter.isalnum())
    return plain if plain.isidentifier() else f"model{plain}"
