"""Lets EMA Workbench drive a model. That package is slow to import, so only `connector` imports it."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

from sdflow.errors import InputError
from sdflow.model import Model, Params

__all__ = ["ema_model"]


def ema_model(
    model: Model,
    *,
    name: str | None = None,
    params: Params | None = None,
    seed: int = 0,
    engine: str = "native",
) -> Any:
    """A model for EMA Workbench, to be given its `uncertainties`, `levers`, `constants` and `outcomes`.

    Each experiment goes on top of `params`. All have the same `seed`, unless a parameter is named "seed".
    """
    if find_spec("ema_workbench") is None:
        raise InputError("EMA Workbench is not installed. Run: pip install ema-workbench")
    from sdflow.experiments.ema.connector import Connector

    return Connector(model, name, params, seed, engine)
