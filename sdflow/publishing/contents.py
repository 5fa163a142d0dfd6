"""All that a page knows of its model, as `page/contents.js` describes it."""

from __future__ import annotations

import base64
import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from sdflow.drawing.catalogue import catalogue_of
from sdflow.model import TIME_SETTINGS
from sdflow.publishing.offer import Offer
from sdflow.publishing.views import page_views
from sdflow.results.summary import headlines
from sdflow.workbench import messages
from sdflow.workbench.messages import Json

_CHARTS_AT_FIRST = 3
_FOLDER = re.compile(r"'(?:[A-Za-z]:|[.~]{0,2})[\\/][^'\n]*?(?=[^'\\/]*')")  # of a file's name in an equation


def contents_of(offer: Offer, title: str, observed: Sequence[Path]) -> Json:
    model, catalogue = offer.model, catalogue_of(offer.model)
    chosen = offer.choices.views
    titles = list(dict.fromkeys(map(catalogue.title, chosen))) if chosen else catalogue.titles
    first = titles[0] if chosen else catalogue.opening_title
    views = page_views(offer, titles)
    described = messages.describe(model)
    return {
        "module": base64.b64encode(offer.build.module).decode(),
        "manifest": offer.build.manifest,
        "fingerprint": hashlib.sha256(offer.build.module + repr(sorted(offer.inputs)).encode()).hexdigest(),
        "model": described
        | {
            "name": title,
            "doc": model.doc,
            "firstView": first,
            "opensOnControls": any(_is_input(each) for each in views[first]["sketches"][""]["widgets"]),
            "variables": [_variable(offer, each) for each in described["variables"]],
            "headlines": _headlines(offer),
            "scenarios": [
                {"name": name, "description": each.description} for name, each in offer.scenarios.items()
            ],
        },
        "views": list(views.values()),
        "scenarios": {name: each.edits for name, each in offer.scenarios.items()},
        "observed": {
            name: each for path in observed for name, each in messages.observed(model, path).items()
        },
    }


def _variable(offer: Offer, variable: Json) -> Json:
    return variable | {
        "equations": [_FOLDER.sub("'", text) for text in variable["equations"]],
        "inputs": [each for each in variable["inputs"] if each["name"] in offer.inputs],
        "isCharted": variable["name"] in offer.outputs,
    }


def _headlines(offer: Offer) -> list[str]:
    if offer.choices.outputs is not None:
        selected = map(offer.model.with_outside_data(partial=True).select, offer.choices.outputs)
        return [shape.label(int(cells[0])) for shape, cells in selected]
    labels = headlines(offer.model, [offer.model.run(outputs=sorted(offer.outputs))], _CHARTS_AT_FIRST)
    return [label for label in labels if offer.model.select(label)[0].variable.key not in TIME_SETTINGS]


def _is_input(widget: Json) -> bool:
    return widget["kind"] in ("slider", "lookup", "scenarios")
