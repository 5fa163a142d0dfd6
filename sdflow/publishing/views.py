"""The views of a page: the name, the picture and the working controls of each, in the page's languages."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace

from sdflow.drawing import Diagram, pictures
from sdflow.drawing.catalogue import distinct
from sdflow.drawing.label_tables import LabelTable
from sdflow.drawing.notation import Marking
from sdflow.drawing.structure import control_title
from sdflow.drawing.tailoring import hidden_names, tailored
from sdflow.drawing.wording import AS_SPELLED, Wording
from sdflow.errors import SdflowWarning
from sdflow.model import Graph, LookupEditor, Slider, View, split_element_name
from sdflow.publishing.offer import Offer
from sdflow.workbench.messages import Json
from sdflow.workbench.widgets import widgets_of

LANGUAGES = ("en", "fr")


def page_views(offer: Offer, titles: Sequence[str]) -> dict[str, Json]:
    """Names and sketches by language. Under "" are the model's own name, and the sketch for all the rest."""
    labels = offer.choices.labels
    table = LabelTable(offer.model, labels) if labels else None
    first, *others = editions = [_Edition(offer, titles, language, table) for language in LANGUAGES]
    return {
        title: {
            "names": {"": title} | {each.language: each.names[title] for each in editions},
            "sketches": {"": first.sketch(title)}
            | {each.language: each.sketch(title) for each in others if each.differs(first, title)},
        }
        for title in titles
    }


class _Edition:
    """The views in one language. What is not written in it stays in its own first language."""

    def __init__(self, offer: Offer, titles: Sequence[str], language: str, table: LabelTable | None) -> None:
        self._offer, self.language = offer, language
        self.wording = (
            table.wording(language if language in table.languages else None) if table else AS_SPELLED
        )
        self._catalogue = tailored(offer.model, self.wording, hidden_names(offer.model, offer.choices.hide))
        self.names = dict(zip(titles, distinct(list(map(self._name, titles))), strict=True))

    def differs(self, other: _Edition, title: str) -> bool:
        translations = self._authors_view(title).languages[1:]
        return (
            self.wording != other.wording or self.language in translations or other.language in translations
        )

    def sketch(self, title: str) -> Json:
        has_controls = any(node.control for node in self._authors_view(title).nodes)
        drawing = pictures.stock_flow(self._catalogue, title, Marking(editable=has_controls), self.language)
        links = {node: self.names.get(view, view) for node, view in drawing.marking.view_links.items()}
        drawing.marking = replace(drawing.marking, view_links=links)
        offered = (_on_offer(self._offer, each) for each in widgets_of(self._offer.model, drawing))
        widgets = [_labelled(each, drawing.view, self.wording) for each in offered if each]
        nodes = drawing.view.nodes
        is_declared = all(node.origin is None and (node.control or node.kind == "comment") for node in nodes)
        return {
            "svg": Diagram(drawing).svg(),
            "editable": False,
            "nodes": [],
            "links": [],
            "widgets": widgets,
            "flows": bool(widgets) and is_declared,
        }

    def _name(self, title: str) -> str:
        own = self._authors_view(title).in_language(self.language).name
        return self.wording.label(title, "view") or self.wording.phrase(own)

    def _authors_view(self, title: str) -> View:
        """Empty if the view is one that sdflow lays out."""
        return (self._catalogue.own or self._catalogue.panels).get(title) or View(title)


def _labelled(widget: Json, view: View, wording: Wording) -> Json:
    """With labels wherever its author gave no words of their own."""
    control = view.nodes[widget["node"]].control
    if wording.labels and isinstance(control, Slider | LookupEditor):
        return widget | {"label": control_title(control, wording)}
    if wording.labels and isinstance(control, Graph):
        chart = widget["chart"]
        series = [each | {"label": _series_label(each, wording)} for each in chart["series"]]
        title = chart["title"] and control_title(control, wording)
        return widget | {"chart": chart | {"title": title, "series": series}}
    return widget


def _series_label(series: Json, wording: Wording) -> str:
    name, label = series["name"], str(series["label"])
    variable, elements = split_element_name(name)
    if label:
        return ", ".join(map(wording.exact, elements)) if label == ", ".join(elements) else label
    return wording.name(name) if any(map(wording.label, (variable, *elements))) else ""


def _on_offer(offer: Offer, widget: Json) -> Json | None:
    """Without what its author has not chosen for the page."""
    if widget["kind"] == "scenarios":
        choices = [each for each in widget["choices"] if each[0] in offer.scenarios]
        return widget | {"choices": choices} if choices else None
    if widget["kind"] != "graph":
        lacking = [name for name in widget.get("inputs", ()) if name not in offer.inputs]
        return None if _left_out(lacking, "input") else widget
    chart = widget["chart"]
    names = filter(None, [chart["x"], *(each["name"] for each in chart["series"])])
    lacking = [name for name in names if offer.model.select(name)[0].variable.name not in offer.outputs]
    series = [each for each in chart["series"] if each["name"] not in lacking]
    _left_out(lacking, "output")
    return widget | {"chart": chart | {"series": series}} if series and chart["x"] not in lacking else None


def _left_out(names: list[str], role: str) -> bool:
    if names:
        message = f"A panel shows '{names[0]}', which the page leaves out since it is not a chosen {role}."
        warnings.warn(message, SdflowWarning, stacklevel=2)
    return bool(names)
