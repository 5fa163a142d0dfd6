"""Hands out the runs of an experiment, and takes their outcomes back in order.

A run depends on its parameters and seed alone, and a search on the outcomes so far. So the number of
workers changes nothing, and an experiment resumes by starting again with the journal answering for it.
"""

from __future__ import annotations

import math
import os
import warnings
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self, TypedDict

import numpy as np

from sdflow.engines.run import Progress
from sdflow.errors import InputError, SdflowWarning, SimulationError, import_extra
from sdflow.experiments.runs.cases import Case, Stretch, stretches
from sdflow.experiments.runs.journal import Journal
from sdflow.experiments.runs.threads import thread_workers
from sdflow.experiments.runs.trial import Batch, Reader, Trial
from sdflow.experiments.runs.workers import Workers, require_count
from sdflow.model import Model, Params, Scale, Table, number_text
from sdflow.results.result import Floats

_LARGEST_BATCH, _BATCHES_PER_WORKER = 1000, 3


class RunOptions(TypedDict, total=False):
    engine: str  # "native" unless given
    workers: int | None  # threads; one for each core unless given
    scheduler: Any  # the address of a Dask scheduler, or a client
    journal: str | os.PathLike[str] | None  # a file that keeps each run, and from which to resume
    progress: Progress | None  # called now and then with the share that is done


class Failure(NamedTuple):
    """`params` are the values that this run varied, on top of those of the whole experiment."""

    run: int
    params: Params
    seed: int
    message: str

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {_shown(value)}" for name, value in self.params.items())
        return f"Run {self.run} ({values + ', ' if values else ''}seed {self.seed}): {self.message}"


class Runner:
    """A context manager. `description` tells this experiment from others, beside the model and the runs.

    A journal may differ from it in the keys of `renewed`. Without a reader, the series are the outcome.
    """

    def __init__(
        self,
        model: Model,
        elements: Sequence[str],
        reader: Reader | None,
        description: Mapping[str, Any],
        *,
        renewed: Collection[str] = (),
        engine: str = "native",
        workers: int | None = None,
        scheduler: Any = None,
        journal: str | os.PathLike[str] | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.runs = 0
        self.expected = 1  # runs in all, as far as that is known
        self.failures: list[Failure] = []
        self._trial, self._progress = Trial(model, elements, reader, engine), progress
        self._stack, self._opening = ExitStack(), _open_workers(self._trial, workers, scheduler)
        self._warned: Failure | None = None
        self._run_seconds = math.inf
        self._description, self._renewed = {**description, "engine": engine}, renewed
        self.journal = Journal(journal) if journal else None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._workers: Workers = stack.enter_context(self._opening)
            self._held = 0
            if self.journal is not None:
                description = {**self._description, "model": self._trial.fingerprint()}
                self._held = self.journal.begin(description, self._renewed)
                stack.callback(self.journal.commit)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._stack.close()
        if kind is None:
            self.require_a_success()
            self._warn()
            if self._progress:
                self._progress(1.0)

    def require_a_success(self) -> None:
        if self.failures and len(self.failures) == self.runs:
            raise SimulationError(f"Every run failed. {self.failures[0]}")

    def table(self, cases: Iterable[Case], count: int, width: int) -> Floats:
        """A row of numbers for each case. That of a failed run is NaN."""
        table, first = np.full((count, width), np.nan), self.runs + 1
        for batch in self.batches(cases if isinstance(cases, Sequence) else list(cases)):
            for run, _, outcomes in batch:
                if outcomes.values is not None:
                    table[run - first : run - first + outcomes.runs] = outcomes.values
        return table

    def batches(self, cases: Sequence[Case]) -> Iterator[list[Stretch]]:
        """The runs of these cases, in order."""
        recalled = min(len(cases), max(0, self._held - self.runs))
        if self.journal is not None:
            for stretch in self.journal.recall(self.runs + 1, cases[:recalled]):
                yield self._counted([stretch])
        for given, batch in self._made(cases[recalled:]):
            made = list(stretches(self.runs + 1, given, batch.outcomes))
            if self.journal is not None:
                self.journal.append(made)
            yield self._counted(made)

    def _made(self, cases: Sequence[Case]) -> Iterator[tuple[Sequence[Case], Batch]]:
        """Only a few batches are under way at once, so that memory does not grow with the experiment."""
        pending: deque[tuple[Sequence[Case], Callable[[], Batch]]] = deque()
        handed, together = 0, self._trial.made_together(cases) if cases else 1
        while handed < len(cases) or pending:
            threads = self._workers.size() if handed < len(cases) else 0
            even_share = math.ceil((len(cases) - handed) / threads) if threads else 0
            while handed < len(cases) and len(pending) < _BATCHES_PER_WORKER * threads:
                timely = int(min(self._workers.batch_seconds / self._run_seconds, _LARGEST_BATCH))
                size = together * math.ceil(max(1, min(timely, even_share)) / together)
                given = cases[handed : handed + size]
                pending.append((given, self._workers.submit(given)))
                handed += len(given)
            given, wait = pending.popleft()
            batch = wait()
            self._run_seconds = max(batch.seconds / max(len(given), together), 1e-6)
            yield given, batch

    def _counted(self, batch: list[Stretch]) -> list[Stretch]:
        for run, cases, (values, message, _) in batch:
            if values is None:
                self.failures.append(Failure(run, *cases[0], message))
            elif message and not self._warned:
                self._warned = Failure(run, *cases[0], message)
            self.runs += len(cases)
        if self._progress:
            self._progress(min(1.0, self.runs / self.expected))
        return batch

    def _warn(self) -> None:
        if self.failures:
            message = (
                f"{len(self.failures):,} of {self.runs:,} runs failed and are left out. {self.failures[0]}"
            )
            warnings.warn(message, SdflowWarning, stacklevel=4)
        if self._warned:
            message = f"Some runs gave finite outputs, but with a warning. {self._warned}"
            warnings.warn(message, SdflowWarning, stacklevel=4)


def began_without(key: str, options: RunOptions) -> bool:
    """Whether there is a journal whose description lacks the key, and so has to go on as it began."""
    path = options.get("journal")
    with suppress(InputError):  # the runner says what is wrong with the file
        return bool(path and Path(path).is_file() and key not in Journal(path).description())
    return False


def random_numbers(seed: int) -> np.random.Generator:
    if not isinstance(seed, int | np.integer) or abs(seed) > 2**53:
        raise InputError(f"The seed has to be a whole number no larger than 2**53, not {seed!r}.")
    return np.random.default_rng(int(seed) % 2**64)


def _shown(value: float | Scale | Table) -> str:
    if isinstance(value, Table):
        return "a policy"
    return f"x{number_text(value.factor)}" if isinstance(value, Scale) else number_text(value)


def _open_workers(trial: Trial, count: int | None, scheduler: Any) -> AbstractContextManager[Workers]:
    if count is not None:
        require_count(count, "workers")
    if scheduler is None:
        return thread_workers(trial, count)
    import_extra("distributed", "cluster", "A cluster")
    from sdflow.experiments.runs.cluster import cluster_workers

    return cluster_workers(trial, scheduler)
