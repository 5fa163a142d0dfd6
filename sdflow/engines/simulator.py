"""A model made ready for many runs."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from sdflow.engines.launcher import Launcher
from sdflow.engines.run import Progress
from sdflow.engines.stepper import Stepper
from sdflow.errors import SdflowWarning
from sdflow.model.model import Model
from sdflow.model.params import Params
from sdflow.results.result import Result


class Simulator:
    """Made by `model.compile()`. Runs share nothing that changes, so threads may run at the same time.

    Constants, lookups and data change without compiling again. Replacing an equation compiles a variant,
    which later runs that replace the same equations reuse.

    A simulator pickles, with the outside data that it has read. The copy compiles from the cache.
    """

    def __init__(self, model: Model, outputs: Iterable[str] | None, engine: str) -> None:
        self._launcher = Launcher(model, outputs, engine)

    def __repr__(self) -> str:
        return f"<Simulator of '{self._launcher.model.name}', engine {self._launcher.engine}>"

    def run(self, params: Params | None = None, seed: int = 0, *, progress: Progress | None = None) -> Result:
        """One whole run. `progress` is called now and then with the share that is done."""
        variant, run = self._launcher.begin(params, seed)
        run.advance(progress=progress)
        if variant.missing.reached:
            run.warnings += tuple(variant.missing.warnings(run.result(variant.outputs)))
        for problem in (*run.notices, *run.warnings):
            warnings.warn(str(problem), SdflowWarning, stacklevel=2)
        return run.result(variant.outputs)

    def start(self, params: Params | None = None, seed: int = 0) -> Stepper:
        """A run that waits at its first step, to be advanced bit by bit."""
        variant, run = self._launcher.begin(params, seed)
        return Stepper(variant.model, variant.outputs, run)
