"""A model in a few lines: its size, and how it steps through time."""

from __future__ import annotations

from collections import Counter

from sdflow.model import TIME_SETTINGS, Macro, Model, Variable
from sdflow.model.descriptions import kind_of
from sdflow.model.notation import expression_text
from sdflow.results.summary import time_units

_PLURALS = {
    "stock": "stocks",
    "flow": "flows",
    "auxiliary": "auxiliaries",
    "constant": "constants",
    "lookup": "lookups",
    "data": "data variables",
}
_METHODS = {
    "euler": "Euler's method",
    "difference": "difference equations",
    "rk2": "second-order Runge-Kutta",
    "rk2-heun": "second-order Runge-Kutta (Heun's method)",
    "rk2-auto": "second-order Runge-Kutta with an automatic step",
    "rk4": "fourth-order Runge-Kutta",
    "rk4-auto": "fourth-order Runge-Kutta with an automatic step",
}


def time_settings(model: Model) -> list[Variable]:
    return [model[key] for key in TIME_SETTINGS if key in model]


def signature(macro: Macro) -> str:
    outputs = f" : {', '.join(macro.outputs)}" * bool(macro.outputs)
    return f"{macro.name}({', '.join(macro.inputs)}{outputs})"


def size_sentence(model: Model) -> str:
    kinds = Counter(kind_of(each) for each in model.variables if each.key not in TIME_SETTINGS)
    counts = [
        *((kinds[kind], kind.replace("data", "data variable"), plural) for kind, plural in _PLURALS.items()),
        (len(model.subscripts), "subscript", "subscripts"),
        (len(model.macros), "macro", "macros"),
    ]
    parts = [f"{count:,} {one if count == 1 else many}" for count, one, many in counts if count]
    return f"{', '.join(parts) or 'No variables yet'}."


def time_sentence(model: Model) -> str:
    start, end, step = (
        expression_text(model[key].equations[0].value) if key in model else "?" for key in TIME_SETTINGS[:3]
    )
    units = f" ({time_units(model)})" * bool(time_units(model))
    sentence = f"Time{units} runs from {start} to {end} in steps of {step}, by {_METHODS[model.method]}."
    if calendar := model.calendar:
        sentence += f" Time {calendar.time:g} is {calendar.date.isoformat()}."
    return sentence
