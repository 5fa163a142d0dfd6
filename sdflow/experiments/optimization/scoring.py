"""What a search asks of the model. It counts the runs, and repeats none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from sdflow.errors import SimulationError
from sdflow.experiments.optimization.exact import ExactSlopes
from sdflow.experiments.optimization.question import Question
from sdflow.experiments.optimization.space import Space
from sdflow.experiments.runs.cases import Case
from sdflow.experiments.runs.runner import Runner
from sdflow.results.result import Floats

Notice: TypeAlias = Callable[[Space, Floats, Floats], None]
"""Is told of the points that were run for the first time, and of their scores."""

_REMEMBERED = 50_000
_RUNS_AT_ONCE = 50_000
_HOPELESS = 100  # candidates, of which none got through all the uncertain cases


class OutOfRuns(Exception):
    """Ends a search, wherever it stands."""


class Scoring:
    """A score is the cost of each payoff, then how far each condition is above zero for its size.

    A candidate with a failed run has NaN.
    """

    def __init__(self, question: Question, runner: Runner, exact: ExactSlopes | None, max_runs: int) -> None:
        self.equalities = np.array([each.equality for each in question.conditions], bool)
        self._question, self._runner, self._exact, self._max_runs = question, runner, exact, max_runs
        self._width = len(question.payoffs) + len(question.conditions)
        self._offsets = np.array([each.measure.offset for each in question.conditions])
        self._divisors: Floats | None = None
        self._space: Space | None = None
        self._known: dict[bytes, Floats] = {}

    def scores(self, space: Space, points: Floats, notice: Notice) -> Floats:
        if space is not self._space or len(self._known) > _REMEMBERED:
            self._space, self._known = space, {}
        new = {key: point for point in points if (key := point.tobytes()) not in self._known}
        allowed = np.array(list(new.values())[: (self._max_runs - self._runner.runs) // self._question.cases])
        if len(allowed):
            scores = self._scaled(self._measured(space, allowed))
            self._known.update(zip(new, scores, strict=False))
            notice(space, allowed, scores)
        if self._runner.runs >= _HOPELESS * self._question.cases:
            self.require_a_whole_candidate()
        if len(allowed) < len(new):
            raise OutOfRuns
        rows = [self._known[point.tobytes()] for point in points]
        return np.reshape(rows, (len(points), self._width))

    def exact_slopes(self, space: Space, point: Floats) -> Floats | None:
        """Those of the scores, a row for each coordinate. None where differences are cheaper, or needed."""
        found = self._exact.at(space, point) if self._exact else None
        return None if found is None or self._divisors is None else found / self._divisors

    def require_a_whole_candidate(self) -> None:
        """To leave out the cases that fail would flatter the candidates that fail most."""
        if self._question.uncertain and self._divisors is None and self._runner.failures:
            raise SimulationError(
                "Every candidate failed in at least one uncertain case, and so has no payoff. "
                f"Keep the uncertain values to those that the model can run. {self._runner.failures[0]}"
            )

    def _measured(self, space: Space, points: Floats) -> Floats:
        question, tables = self._question, []
        together = max(1, _RUNS_AT_ONCE // question.cases)
        for first in range(0, len(points), together):
            cases = self._cases(space, points[first : first + together])
            table = self._runner.table(cases, len(cases), self._width)
            tables.append(question.summarized(table, question.conditions))
        return np.vstack(tables)

    def _cases(self, space: Space, points: Floats) -> Sequence[Case]:
        if self._question.uncertain:
            return self._question.draws.crossed(space, points)
        return [Case(params, self._question.seed) for params in space.params(points)]

    def _scaled(self, table: Floats) -> Floats:
        """A condition's size is that of its limit. For a limit of zero, the first runs settle it."""
        if self._divisors is None:
            finished = table[~np.isnan(table[:, 0]), len(self._question.payoffs) :]
            if not len(finished):
                return table
            sizes = np.where(self._offsets, abs(self._offsets), np.median(abs(finished), axis=0))
            self._divisors = np.append(self._question.signs, np.where(sizes, sizes, 1))
        return table / self._divisors
