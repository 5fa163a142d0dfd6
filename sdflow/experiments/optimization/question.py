"""What `optimize` is asked, once it has been read and checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdflow.errors import InputError
from sdflow.experiments.controls.lines import named_file
from sdflow.experiments.controls.payoff_equations import WrittenPayoff
from sdflow.experiments.controls.search_file import Searched, read_search
from sdflow.experiments.design.factors import require_some, with_base
from sdflow.experiments.design.measures import Condition, Measuring
from sdflow.experiments.optimization.payoffs import (
    EVERY_CASE,
    Payoff,
    Summary,
    Texts,
    listed,
    read_constraint,
    read_payoffs,
)
from sdflow.experiments.optimization.space import Space, read_space
from sdflow.experiments.optimization.uncertain import Draws, certain, read_draws
from sdflow.experiments.runs.trial import base_model
from sdflow.model import Model, Params
from sdflow.results.result import Floats


@dataclass(frozen=True, eq=False)
class Question:
    given: Model
    params: Params | None
    model: Model  # with `params` written in
    space: Space
    payoffs: Sequence[Payoff]
    constraints: Sequence[str]
    summaries: Mapping[Condition, Summary]  # of every condition, also those that the space keeps
    conditions: Sequence[Condition]  # those that only a run can check
    draws: Draws
    uncertain: bool
    seed: int
    files: Sequence[WrittenPayoff]
    one_start: bool  # as a .voc may ask

    @property
    def cases(self) -> int:
        return len(self.draws.seeds)

    @property
    def signs(self) -> Floats:
        return np.array([payoff.sign for payoff in self.payoffs])

    def measuring(self, conditions: Sequence[Condition]) -> Measuring:
        return Measuring([*(each.measure for each in self.payoffs), *(each.measure for each in conditions)])

    def summarized(self, table: Floats, conditions: Sequence[Condition]) -> Floats:
        """From a row of measures for each run, one for each candidate. A case that fails makes it NaN."""
        if not self.uncertain:
            return table
        summaries = [*(each.summary for each in self.payoffs), *(self.summaries[each] for each in conditions)]
        columns = np.ascontiguousarray(table.T).reshape(len(summaries), -1, self.cases)
        return np.column_stack([each.of(own) for each, own in zip(summaries, columns, strict=True)])

    def whole_params(self, found: Params) -> dict[str, Any]:
        """For the model as it was given."""
        return with_base(self.model, self.params, found)


def read_question(
    given: Model,
    vary: Searched,
    *,
    maximize: Texts,
    minimize: Texts,
    constraints: Texts,
    uncertain: Any,
    samples: int | None,
    params: Params | None,
    seed: int,
    decimal: str | None,
) -> Question:
    vary, params, starts = read_search(given, vary, params, "optimize")
    model, maximize, files = _with_payoff_files(given, maximize, minimize)
    model, texts = base_model(model, params), listed(constraints)
    for file in files:
        file.tell_of_unused_data(model)
    doubtful = uncertain is not None or samples is not None
    payoffs = read_payoffs(model, maximize, minimize, doubtful)
    read = [pair for text in texts for pair in read_constraint(model, text, doubtful).items()]
    space, conditions = read_space(model, vary, [condition for condition, _ in read])
    require_some([*space.factors, *files])
    draws = read_draws(model, uncertain, samples, seed, decimal, space.factors) if doubtful else certain(seed)
    for condition, summary in read:
        if doubtful and condition.equality and condition in conditions and summary is EVERY_CASE:
            raise InputError(
                f"'{condition.measure.text}' cannot be made to hold exactly in every uncertain case. "
                "Write expected(MEASURE) = NUMBER, or use <= or >=."
            )
    return Question(
        given,
        params,
        model,
        space,
        payoffs,
        texts,
        dict(read),
        conditions,
        draws,
        doubtful,
        seed,
        files,
        starts == 1,
    )


def _with_payoff_files(
    model: Model, maximize: Texts, minimize: Texts
) -> tuple[Model, list[str], list[WrittenPayoff]]:
    for text in listed(minimize):
        if named_file(model, text, ".vpd"):
            raise InputError(f"'{text}' has to be maximized: its weights say what is bad by their sign.")
    texts, files = [], []
    for text in listed(maximize):
        if path := named_file(model, text, ".vpd"):
            files.append(WrittenPayoff(model, path))
            model, text = files[-1].model, files[-1].name
        texts.append(text)
    return model, texts, files
