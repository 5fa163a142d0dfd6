"""The libraries of the `posterior` extra."""

from __future__ import annotations

import warnings
from types import ModuleType

from sdflow.errors import import_extra


def library(name: str) -> ModuleType:
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # ArviZ announces its next version
        return import_extra(name, "posterior", "A posterior")
