"""Sweeps that a file describes: Vensim's .vsc and .lst, and tables with a row for each run."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from sdflow.errors import InputError, Location, Problem, SdflowWarning
from sdflow.experiments.controls.lines import control_lines
from sdflow.experiments.design.factors import (
    SCALE_MARK,
    SPREAD_MARK,
    Factor,
    read_factor,
    refuse_overlaps,
    require_some,
)
from sdflow.experiments.design.sampling import Design, make_design, one_at_a_time
from sdflow.experiments.runs.runner import random_numbers
from sdflow.model import Model, Scale, canonical
from sdflow.parameters.changes import collecting, located, refuse
from sdflow.results.result import Floats
from sdflow.sheets import read_sheets
from sdflow.sheets.numerals import Numerals

_METHODS = {"M": "random", "U": "random", "L": "lhs", "G": "latin-grid", "F": ""}
_SAMPLES, _SEED = 200, 1234  # Vensim's defaults
_BOUNDS = re.compile(r"\s*random[ _]\w[\w ]*\(([-+.\de ]+),([-+.\de ]+)[,)]", re.IGNORECASE)


def read_control(
    model: Model,
    path: Path,
    method: str | None,
    samples: int | None,
    seed: int | None,
    decimal: str | None,
    cuts: Sequence[int] = (),
) -> tuple[Design, int]:
    """The design of a .vsc file, and its seed. What is given here replaces what its first line says."""
    lines = list(control_lines(path))
    first = lines.pop(0) if lines and "=" not in lines[0].text else Location(str(path), text="")
    with located(first):
        count, letter, own_seed, sample_file = _settings(first.text)
    seed = own_seed if seed is None else seed
    if letter == "F":
        beside = path.parent / PureWindowsPath(sample_file).name
        named = path.parent / sample_file.replace("\\", "/")
        return read_design(model, named if named.is_file() else beside, decimal), seed
    factors = [factor for line in lines if (factor := _factor(model, line))]
    with located(Location(str(path))):
        if not factors:
            raise InputError("The file varies nothing. Each line after the first is NAME=DISTRIBUTION(...).")
        refuse_overlaps(model, [factor.name for factor in factors])
    random = random_numbers(seed)
    if samples is None and not method and not all(factor.levels for factor in factors):
        samples = count
    if letter != "U" or method:
        return make_design(model, factors, method or _METHODS[letter], samples, random, cuts), seed
    axes = [
        make_design(model, [each], "random", None if each.levels else samples, random) for each in factors
    ]
    return one_at_a_time(model, factors, [axis.points[:, 0] for axis in axes]), seed


def read_save_list(model: Model, path: Path) -> list[str]:
    """The names in a .lst file. Like Vensim, it passes over those that the model lacks."""
    names = []
    for line in control_lines(path):
        try:
            if canonical(line.text) != "time":
                model.select(line.text.strip())
                names.append(line.text.strip())
        except InputError as error:
            warnings.warn(f"{line}: {error} It is left out.", SdflowWarning, stacklevel=3)
    if not names:
        raise InputError("The file names no variable of the model.", Location(str(path)))
    return names


def read_design(model: Model, source: Any, decimal: str | None) -> Design:
    """From a file or a DataFrame with a column for each parameter. An empty cell repeats the one above."""
    place = Location(str(source)) if isinstance(source, Path) else None
    names, points = (
        _read_rows(source, decimal) if place else (list(map(str, source.columns)), _frame_numbers(source))
    )
    with located(place):
        if not points.size or np.isinf(points).any():
            raise InputError("The table needs names of parameters, and under them finite numbers.")
        kept = [at for at, name in enumerate(names) if name in model or not name.endswith(SPREAD_MARK)]
        if not kept:
            raise InputError(
                "The table has only the spreads of a fit's noise, and no parameter of the model."
            )
        factors, points = _columns(model, [names[at] for at in kept]), points[:, kept]
    above = np.array([factor.own_value(model) for factor in factors])
    for row in points:
        row[:] = above = np.where(np.isnan(row), above, row)
    return Design(factors, points)


def _columns(model: Model, names: Sequence[str]) -> list[Factor]:
    """Headed as the tables of experiments are, so that the draws of a posterior serve as they stand."""
    factors: list[Factor] = []
    problems: list[Problem] = []
    for name in names:
        with collecting(problems):
            plain = name if name in model else name.removesuffix(SCALE_MARK)
            factors.append(read_factor(model, plain, 0.0 if plain == name else Scale(1.0)))
    refuse(problems)
    require_some(factors)
    refuse_overlaps(model, [factor.name for factor in factors if not factor.scaled])
    return factors


def _frame_numbers(frame: Any) -> Any:
    try:
        return frame.to_numpy(float, copy=True, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The table of runs has to hold numbers alone: {error}.") from None


def _read_rows(path: Path, decimal: str | None) -> tuple[Sequence[str], Floats]:
    sheet = read_sheets(path)[0]
    filled = [row for row, cells in enumerate(sheet.rows) if any(cell is not None for cell in cells)]
    columns = [at for at in range(sheet.width) if any(sheet.cell(row, at) is not None for row in filled)]
    numerals = Numerals((cell for cells in sheet.rows for cell in cells), sheet.delimiter, decimal)

    def number(row: int, column: int) -> float:
        cell = sheet.cell(row, column)
        return np.nan if cell is None else numerals.require(cell, sheet.location(row, column))

    names = [str(sheet.cell(filled[0], column) or "") for column in columns]
    return names, np.array([[number(row, column) for column in columns] for row in filled[1:]])


def _settings(text: str) -> tuple[int, str, int, str]:
    count, letter, seed, sample_file, *_ = (part.strip().strip('"') for part in f"{text},,,".split(","))
    try:
        settings = int(count or 0) or _SAMPLES, (letter or "M").upper(), int(seed or _SEED), sample_file
    except ValueError:
        settings = 0, "", 0, ""
    if settings[0] < 0 or settings[1] not in _METHODS or (settings[1] == "F" and not sample_file):
        raise InputError(
            "The first line has to be: simulations, method (U, M, L, G or F), seed, and for F a file."
        )
    return settings


def _factor(model: Model, line: Location) -> Factor | None:
    name, _, distribution = line.text.rpartition("=")
    with located(line):
        if not name.strip():
            raise InputError("This has to be NAME=DISTRIBUTION(...), such as price=RANDOM_UNIFORM(1,2).")
        bounds = _BOUNDS.match(distribution)
        if bounds and _in_wrong_order(*bounds.groups()):
            message = f"{line}: The minimum is not below the maximum, so the line is ignored, as in Vensim."
            warnings.warn(message, SdflowWarning, stacklevel=2)
            return None
        return read_factor(model, name.strip(), distribution)


def _in_wrong_order(low: str, high: str) -> bool:
    try:
        return float(low) >= float(high)
    except ValueError:
        return False
