"""Reads a .vpd file: the terms of a payoff, each with its type and its weight."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from sdflow.errors import InputError, Location, Problem
from sdflow.experiments.controls.lines import QUOTED, control_lines
from sdflow.model import Expression, Index, Model, Number, Ref, element_name, split_element_name
from sdflow.parameters.changes import collecting, located, refuse

_PART = rf'(?:{QUOTED}|[^"|/])+'
_TERM = re.compile(rf"(?P<variable>{_PART})(?:\|(?P<data>{_PART}))?(?:/(?P<weight>{_PART}))?")
_TYPE = re.compile(r"\*\s*(?:(P)(?:OLICY|L?([IF]?)L?)|(C)(?:ALIBRATION|L?([GKORY]?)L?))")
_TYPES = "*P with L, I or F, and *C with L, G, K, O, R or Y"


class PayoffTerm(NamedTuple):
    compares: bool  # with data, as *C does
    letter: str  # of its timing or its distribution, if it has one
    logarithmic: bool
    variable: Ref
    data: Ref | None  # without it, the data have the variable's own name
    weight: Expression
    place: Location


def read_terms(model: Model, path: Path) -> list[PayoffTerm]:
    terms, problems, kind = [], list[Problem](), (True, "", False)
    for line in control_lines(path):
        with collecting(problems), located(line):
            if (text := line.text.strip()).startswith("*"):
                kind = _kind(text.upper())
            else:
                terms.append(_term(model, line, *kind))
    refuse(problems)
    if not terms:
        raise InputError("The file has no term, such as *P and then Profit/1.", Location(str(path)))
    return terms


def name_of(reference: Ref) -> str:
    return element_name(reference.name, [each.name for each in reference.indices])


def _kind(text: str) -> tuple[bool, str, bool]:
    match = _TYPE.fullmatch(text)
    if not match:
        raise InputError(f"This is not a type of payoff that sdflow reads. Those are {_TYPES}.")
    logarithmic = "L" in text and not text.endswith(("POLICY", "CALIBRATION"))
    if logarithmic and match[4] == "O":
        raise InputError("Poisson counts cannot be compared in logarithms.")
    return bool(match[3]), match[2] or match[4] or "", logarithmic


def _term(model: Model, line: Location, compares: bool, letter: str, logarithmic: bool) -> PayoffTerm:
    match = _TERM.fullmatch(line.text.strip())
    if not match or (match["data"] and not compares):
        raise InputError("A term is written as NAME/WEIGHT, or under *C also as NAME|DATA/WEIGHT.")
    weight: Expression
    try:
        weight = Number(float(match["weight"] or 1))
    except ValueError:
        weight = _reference(model, match["weight"], line)
    if isinstance(weight, Number) and not abs(weight.value) < float("inf"):
        raise InputError("A weight has to be a finite number.")
    if isinstance(weight, Number) and compares and letter not in ("", "O") and weight.value <= 0:
        raise InputError(f"Under *C{letter} the weight is a spread, so it has to be above zero.")
    data = _reference(model, match["data"], line) if match["data"] else None
    return PayoffTerm(
        compares, letter, logarithmic, _reference(model, match["variable"], line), data, weight, line
    )


def _reference(model: Model, text: str, line: Location) -> Ref:
    """An array without brackets stands for all of it."""
    text = text.strip()
    shape = model.select(text)[0]
    names = () if text in model else split_element_name(text)[1]
    return Ref(
        shape.variable.name, tuple(map(Index, names or [each.name for each in shape.dimensions])), line
    )
