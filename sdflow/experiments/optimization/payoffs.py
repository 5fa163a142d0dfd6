"""Payoffs and constraints as text, with what is taken of them over uncertain cases: `quantile(Cost, 0.9)`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from sdflow.errors import InputError
from sdflow.experiments.design.measures import QUOTED, Condition, Measure, read_conditions, read_measure
from sdflow.model import Model, split_element_name
from sdflow.results.result import Floats

Texts: TypeAlias = str | os.PathLike[str] | Iterable[str] | None

_OPENING = re.compile(r"(?:^|[-+*(<>=])\s*(?:expected|quantile)\s*\(", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?P<before>[-+.\de\s]+[<>=]+)?\s*"
    r"(?:expected\s*\((?P<averaged>.+)\)|quantile\s*\((?P<ranked>.+),(?P<share>[^,()\]]+)\))"
    r"\s*(?P<after>[<>=]+[-+.\de\s]+)?",
    re.IGNORECASE,
)
_FORMS = (
    "Write expected(MEASURE) or quantile(MEASURE, 0.1) around the whole measure. "
    "In a constraint, compare that with a number."
)


class Summary(NamedTuple):
    """One number from the values of a measure in all cases: a quantile, or without a `share` the mean."""

    share: float | None = None

    def of(self, values: Floats) -> Floats:
        """From a row of cases for each candidate."""
        return np.asarray(values.mean(axis=1) if self.share is None else np.quantile(values, self.share, 1))


EVERY_CASE = Summary(1.0)  # a condition holds in all cases if its highest value is at most zero


class Payoff(NamedTuple):
    measure: Measure
    sign: float  # what turns it into a cost
    summary: Summary

    @property
    def text(self) -> str:
        return self.measure.text


class _Parts(NamedTuple):
    plain: str  # the text without the summary
    measure: str
    summary: Summary


def listed(texts: Texts) -> list[str]:
    return [os.fspath(each) for each in ([texts] if isinstance(texts, str | os.PathLike) else texts or ())]


def read_payoffs(model: Model, maximize: Texts, minimize: Texts, uncertain: bool) -> list[Payoff]:
    """Under uncertainty, a plain measure stands for its mean."""
    payoffs: list[Payoff] = []
    for sign, texts in ((-1.0, maximize), (1.0, minimize)):
        for text in listed(texts):
            parts = _parts(model, text, uncertain)
            measure = read_measure(model, parts.plain if parts else text)
            if uncertain:
                measure = replace(measure, text=text.strip() if parts else f"expected({measure.text})")
            payoff = Payoff(measure, sign, parts.summary if parts else Summary())
            if any((each.measure.terms, each.summary) == (measure.terms, payoff.summary) for each in payoffs):
                raise InputError(f"'{text}' is named as a payoff twice.")
            payoffs.append(payoff)
    if not payoffs:
        raise InputError("Name at least one payoff, to maximize or to minimize.")
    return payoffs


def read_constraint(model: Model, text: str, uncertain: bool) -> dict[Condition, Summary]:
    """Under uncertainty, a plain constraint has to hold in every case."""
    parts = _parts(model, text, uncertain)
    if parts is None:
        return dict.fromkeys(read_conditions(model, text), EVERY_CASE)
    terms, share = read_measure(model, parts.measure).terms, parts.summary.share
    if parts.plain == parts.measure:
        raise InputError(f"'{text}' has to compare two sides with <=, >= or =.")
    found = {}
    for measure, equality in read_conditions(model, parts.plain):
        negated = share is not None and measure.terms != terms  # which turns the order of the cases around
        summary = Summary(1 - (share or 0)) if negated else parts.summary
        found[Condition(replace(measure, text=text), equality)] = summary
    return found


def _parts(model: Model, text: str, uncertain: bool) -> _Parts | None:
    """None if the text names no summary."""
    if text in model or split_element_name(text)[0] in model or not _has_summary(text):
        return None
    if not uncertain:
        raise InputError(
            f"'{text}' is taken over uncertain values, and none are given. "
            "Add --uncertain or --design, or in Python uncertain=."
        )
    match = _SUMMARY.fullmatch(text.strip())
    if match is None or _has_summary(measure := match["averaged"] or match["ranked"]):
        raise InputError(f"'{text}' is unclear. {_FORMS}")
    summary = Summary(_share(match["share"], text) if match["share"] else None)
    return _Parts((match["before"] or "") + measure + (match["after"] or ""), measure, summary)


def _has_summary(text: str) -> bool:
    return bool(_OPENING.search(re.sub(QUOTED, "name", text)))


def _share(given: str, text: str) -> float:
    try:
        if 0 <= (share := float(given)) <= 1:
            return share
    except ValueError:
        pass
    raise InputError(f"'{text}': a quantile is a number from 0 to 1, such as 0.05, not {given.strip()}.")
