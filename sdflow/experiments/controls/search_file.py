"""What to search for, in a .voc file, and what was found, in a .out file of the same form."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from sdflow.errors import InputError, Location, Problem, SdflowWarning
from sdflow.experiments.controls.lines import QUOTED, control_lines, named_file
from sdflow.experiments.design.factors import Factor, Vary, names_meant
from sdflow.experiments.design.measures import NUMBER, elements_of
from sdflow.files import write_bytes
from sdflow.model import Constant, Model, Params, Stock, number_text, quoted
from sdflow.parameters.changes import collecting, located, refuse

Searched: TypeAlias = Vary | str | os.PathLike[str]

_PART = rf'(?:{QUOTED}|[^"<=|])+'
_LINE = re.compile(
    rf"(?:(?P<first>{_PART})<=)?(?P<second>{_PART})(?:=(?P<start>{_PART}))?(?:<=(?P<high>{_PART}))?"
    r"(?:\|(?P<tolerance>.*))?"
)
_OPTION = re.compile(r"\s*:\s*(\w+)\s*=?\s*(.*?)\s*")
_REACH = 10  # times its start: how far a parameter without a bound is searched


class Search(NamedTuple):
    vary: dict[str, Any]
    params: Params | None  # those given, and then the file's starting values
    starts: int | None = None


def read_search(
    model: Model, vary: Any, params: Params | None, command: Literal["calibrate", "optimize"]
) -> Search:
    """`vary` is a mapping, a file, or a mapping with a file among its keys. The others replace its lines."""
    given: Any = {vary: None} if isinstance(vary, str | os.PathLike) else vary
    if not hasattr(given, "items"):
        return Search(vary, params)
    files = {name: path for name in given if (path := named_file(model, name, ".voc", ".out"))}
    own = {name: values for name, values in given.items() if name not in files}
    if not files:
        return Search(vary, params)
    if len(files) > 1:
        raise InputError("Give one file of parameters to search for, not several.")
    (path,) = files.values()
    lines = list(control_lines(path))
    ranges, starts, problems = {}, dict[str, float](), list[Problem]()
    reader = _Reader(model.with_params(params) if params else model)
    for line in (each for each in lines if not _OPTION.fullmatch(each.text)):
        with collecting(problems), located(line):
            for element, bounds, start in reader.parameters(line):
                ranges[element] = bounds
                starts |= {} if start is None else {element: start}
    refuse(problems)

    searching, count, unheeded = _options(lines, command)
    unheeded += ["the tolerances of single parameters"] * reader.has_tolerances
    if unheeded:
        _warn(path, f"sdflow searches in its own way, so these are not honoured: {', '.join(unheeded)}.")
    if reader.unbounded:
        others = f", and so are {len(reader.unbounded) - 1} more" * (len(reader.unbounded) > 1)
        _warn(path, f"A search needs bounds, so {reader.unbounded[0]}{others}.")
    replaced = {each for name in own for each in _elements(model, name)}
    kept = {name: bounds for name, bounds in ranges.items() if searching and name not in replaced}
    return Search(kept | own, {**(params or {}), **starts} or None, count)


def write_found(path: Path, model: Model, factors: Sequence[Factor], params: Params, remark: str) -> None:
    """In the form of Vensim's. It serves as changes to a model, and as the start of another search."""
    lines = [f":COMSYS {remark}"]
    if others := [name for name in params if name not in {factor.name for factor in factors}]:
        lines.append(f":COMSYS The search also set these, which are not in this file: {', '.join(others)}")
    for factor in factors:
        value = params[factor.name]
        if not isinstance(value, float):
            message = (
                f"A .out file holds plain values, and '{factor.name}' is a scaling or a policy. Use .toml."
            )
            raise InputError(message, Location(str(path)))
        low = f"{number_text(factor.low)} <= " if math.isfinite(factor.low) else ""
        high = f" <= {number_text(factor.high)}" if math.isfinite(factor.high) else ""
        shape, cells = model.select(factor.name)
        for cell in cells.tolist():
            elements = f"[{','.join(map(quoted, shape.elements(cell)))}]" * bool(shape.dimensions)
            lines.append(f"{low}{quoted(shape.variable.name)}{elements} = {number_text(value)}{high}")
    text = "".join(f"{line}\r\n" for line in lines)
    write_bytes(path, ("{UTF-8}\r\n" * (not text.isascii()) + text).encode())


def _options(lines: Sequence[Location], command: str) -> tuple[bool, int | None, list[str]]:
    """Whether to search at all, from how many starts, and the options that are left."""
    matches = filter(None, (_OPTION.fullmatch(line.text) for line in lines))
    # Four letters name an option, but for those of Markov chains. The last word on each counts.
    left = {each[1].upper()[: 20 if each[1].upper().startswith("MC") else 4]: each for each in matches}
    values = {key: each[2].lower() for key, each in left.items()}
    heeded = {key for key, value in values.items() if value == "off"}
    heeded |= {"MULT"} if values.get("MULT") in ("random", "rrandom") else set()
    starts = 1 if values.get("MULT") == "off" else None
    if command == "calibrate":
        heeded.discard("OPTI")
        if not starts and int(values["REST"] if values.get("REST", "").isdigit() else 0):
            starts = int(values["REST"]) + 1
            heeded.add("REST")
    return (
        "OPTI" not in heeded,
        starts,
        [f":{each[1]}={each[2]}" for key, each in left.items() if key not in heeded],
    )


class _Reader:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.has_tolerances, self.unbounded = False, list[str]()

    def parameters(self, line: Location) -> Iterator[tuple[str, tuple[float, float], float | None]]:
        """Each element that the line names, with its bounds and any start of its own."""
        match = _LINE.fullmatch(line.text.strip())
        if not match:
            raise InputError("A parameter is written as LOW <= NAME <= HIGH, or LOW <= NAME = START <= HIGH.")
        low, name, high = match["first"] or "", match["second"].strip(), match["high"] or ""
        if low and not (high or match["start"]) and _number(low) is None and _number(name) is not None:
            low, name, high = "", low.strip(), name
        self.has_tolerances |= bool(match["tolerance"])
        if not isinstance(self._model.select(name)[0].variable, Constant | Stock):
            raise InputError(f"'{name}' is not a constant, so a search cannot set it.")
        lowest, start, highest = (self._value(each) for each in (low, match["start"], high))
        for element in elements_of(self._model, name):
            bounds = self._bounds(element, lowest, start, highest)
            if not bounds[0] < bounds[1]:
                raise InputError(f"The lower bound, {bounds[0]:g}, is not below the upper, {bounds[1]:g}.")
            yield element, bounds, start

    def _bounds(
        self, element: str, low: float | None, start: float | None, high: float | None
    ) -> tuple[float, float]:
        if low is not None and high is not None:
            return low, high
        start = (self._value(element) or 0) if start is None else start
        start = min(max(start, -math.inf if low is None else low), math.inf if high is None else high)
        reach = _REACH * (abs(start) or 1)
        bounds = start - reach if low is None else low, start + reach if high is None else high
        self.unbounded.append(f"'{element}' is searched from {bounds[0]:g} to {bounds[1]:g}")
        return bounds

    def _value(self, text: str | None) -> float | None:
        if not text:
            return None
        if (number := _number(text)) is not None:
            return number
        value = Factor(text.strip(), 0, 0).own_value(self._model)
        if math.isnan(value):
            raise InputError(f"'{text.strip()}' has to be a number, or a constant with one value.")
        return value


def _number(text: str) -> float | None:
    return float(text) if re.fullmatch(rf"\s*[-+]?{NUMBER}\s*", text) else None


def _elements(model: Model, name: str) -> list[str]:
    return [each for own in names_meant(model, name) for each in elements_of(model, own)]


def _warn(path: Path, message: str) -> None:
    warnings.warn(f"{path}: {message}", SdflowWarning, stacklevel=4)
