"""What a sampler hands back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdflow.experiments.runs.runner import Failure
from sdflow.results.result import Floats


class Chains(NamedTuple):
    points: Floats  # by chain, draw and factor
    diverged: NDArray[np.bool_] | None  # by chain and draw, if the sampler can diverge
    method: str
    runs: int
    failures: Sequence[Failure]
    interrupted: bool
