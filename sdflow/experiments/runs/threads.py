"""Runs on threads of this process."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager

from sdflow.experiments.runs.trial import Batch, Case, Trial
from sdflow.experiments.runs.workers import Workers


@contextmanager
def thread_workers(trial: Trial, count: int | None) -> Iterator[Workers]:
    """Without a `count`, one for each core."""
    size, stopping = count or cores(), threading.Event()

    def stop_if_asked(_: float) -> None:
        if stopping.is_set():
            raise CancelledError

    def submit(cases: Sequence[Case]) -> Callable[[], Batch]:
        future = pool.submit(trial.run, cases, stop_if_asked)

        def batch() -> Batch:
            while not future.done():  # on Windows, an endless wait would not see Ctrl-C
                wait([future], timeout=0.2)
            return future.result()

        return batch

    trial.launchers()
    with ThreadPoolExecutor(size, "sdflow") as pool:
        try:
            yield Workers(submit, lambda: size, 0.05)
        finally:
            stopping.set()
            pool.shutdown(cancel_futures=True)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
