"""What a page offers of a model: its compiled code, and the inputs, outputs and scenarios that go with it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sdflow.engines.wasm import BrowserBuild, compile_for_browser
from sdflow.errors import InputError, SdflowError, SdflowWarning
from sdflow.model import TIME_SETTINGS, Constant, Graph, Model, ScenarioList
from sdflow.model.variables import has_values
from sdflow.parameters.scenarios import list_scenarios, read_scenario
from sdflow.workbench.messages import Json, edits_of

_SMALL_ARRAY = 200  # these are the outputs of a model that computes no scalar


@dataclass(frozen=True)
class Choices:
    """None stands for the usual: every constant and lookup, every scalar, every scenario, every view."""

    inputs: Sequence[str] | None = None
    outputs: Sequence[str] | None = None
    scenarios: Sequence[str] | None = None
    views: Sequence[str] | None = None
    labels: bool | str = False
    hide: Sequence[str] = ()


class Scenario(NamedTuple):
    description: str
    edits: Json


class Offer:
    def __init__(self, model: Model, choices: Choices) -> None:
        self.model, self.choices = model, choices
        self._bound = model.with_outside_data(partial=True)
        self.scenarios = dict(self._scenarios())
        self.build = self._compile()

    @cached_property
    def inputs(self) -> set[str]:
        """The elements that a reader can set. A scenario may set others."""
        if self.choices.inputs is None:
            return _elements(self.build)
        selected = map(self._bound.select, self.choices.inputs)
        return {shape.label(cell) for shape, cells in selected for cell in cells.tolist()}

    @cached_property
    def outputs(self) -> set[str]:
        return {each["name"] for each in self.build.manifest["outputs"]}

    def _compile(self) -> BrowserBuild:
        inputs, outputs = self.choices.inputs, list(dict.fromkeys(self._outputs()))
        needed = {name for scenario in self.scenarios.values() for name in scenario.edits}
        if inputs is None:
            build = compile_for_browser(self.model, None, outputs)
            if needed <= _elements(build):
                return build
            inputs = sorted(_elements(build))  # a scenario puts a number in an equation's place
        return compile_for_browser(self.model, [*inputs, *sorted(needed)], outputs)

    def _outputs(self) -> Iterator[str]:
        """Whole variables, so that no sum over a subscript lacks an element."""
        model = self._bound
        if self.choices.outputs is not None:
            yield from (model.select(name)[0].variable.name for name in self.choices.outputs)
            return
        charted = [each for each in model.variables if has_values(each)]
        yield from (scalars := [each.name for each in charted if not each.equations[0].subscripts])
        graphs = (
            node.control for view in model.views for node in view.nodes if isinstance(node.control, Graph)
        )
        for name in (name for graph in graphs for name in graph.variables):
            with suppress(SdflowError):
                if (variable := model.select(name)[0].variable) in charted:
                    yield variable.name
        if all(isinstance(model[name], Constant) or model[name].key in TIME_SETTINGS for name in scalars):
            yield from (each.name for each in charted if model.shape(each.key).size <= _SMALL_ARRAY)

    def _scenarios(self) -> Iterator[tuple[str, Scenario]]:
        """One that was not asked for by name is left out if a page cannot run it."""
        asked = self.choices.scenarios
        for name in self._usual_scenarios() if asked is None else asked:
            try:
                scenario = read_scenario(name, self.model)
                edits = edits_of(self._bound, scenario.params)
                if series := [own for own, edit in edits.items() if isinstance(edit, dict)]:
                    raise InputError(
                        f"The scenario '{name}' gives '{series[0]}' a time series, which a page cannot."
                    )
            except SdflowError as error:
                if asked is not None:
                    raise
                warnings.warn(
                    f"The page leaves out the scenario '{name}'. {error}", SdflowWarning, stacklevel=2
                )
            else:
                yield scenario.name, Scenario(scenario.description, edits)

    def _usual_scenarios(self) -> list[str]:
        """Those that a panel lists, if it does, and else all."""
        lists = (node.control for view in self.model.views for node in view.nodes)
        listed = [name for each in lists if isinstance(each, ScenarioList) for name, _ in each.choices]
        return list(dict.fromkeys(listed)) or list_scenarios(self.model)


def _elements(build: BrowserBuild) -> set[str]:
    return {name for each in build.manifest["inputs"] for name in each["elements"]}
