"""A model's views as a reader gets them: with labels, and without what is hidden."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

from sdflow.drawing.catalogue import Catalogue, catalogue_of
from sdflow.drawing.conversions import unit_conversions
from sdflow.drawing.signs import combined
from sdflow.drawing.spreading import with_room_for_labels
from sdflow.drawing.structure import TIME_NAME, Structure
from sdflow.drawing.wording import AS_SPELLED, Wording, reworded
from sdflow.errors import InputError, did_you_mean
from sdflow.model import TIME_SETTINGS, Link, Model, Node, View, canonical

UNIT_CONVERSIONS, TIME_SETTINGS_GROUP = "unit-conversions", "time-settings"


def hidden_names(model: Model, hide: Iterable[str]) -> list[str]:
    """The variables that `hide` stands for, each word being a name or a group."""
    structure = catalogue_of(model).structure
    found: list[str] = []
    for word in [hide] if isinstance(hide, str) else hide:
        name, group = structure.spelling(word), canonical(word).replace(" ", "-")
        if name in structure.causes:
            if structure.is_stock(name) or any(
                name in dict(structure.flows_of(s)) for s in structure.uses[name]
            ):
                raise InputError(f"'{name}' is a stock or a flow, which a diagram cannot do without.")
            found.append(name)
        elif group == UNIT_CONVERSIONS:
            found += unit_conversions(model)
        elif group == TIME_SETTINGS_GROUP:
            found += [model[key].name for key in TIME_SETTINGS if key in model]
        else:
            near = did_you_mean(word, [UNIT_CONVERSIONS, TIME_SETTINGS_GROUP, TIME_NAME, *structure.names])
            advice = near or f" Name a variable, {UNIT_CONVERSIONS} or {TIME_SETTINGS_GROUP}."
            raise InputError(f"The model has no variable '{word}' to hide.{advice}")
    return list(dict.fromkeys(found))


def tailored(model: Model, wording: Wording, hidden: Collection[str]) -> Catalogue:
    if wording == AS_SPELLED and not hidden:
        return catalogue_of(model)
    return _tailored(model, wording, frozenset(hidden))


class _Tailored(Catalogue):
    """The views keep their names and numbers, and each variable its view."""

    def __init__(self, model: Model, wording: Wording, hidden: frozenset[str]) -> None:
        super().__init__(model)
        self._whole, self.structure = catalogue_of(model), Structure(model, wording, hidden)

    @cached_property
    def own(self) -> dict[str, View]:
        return {title: self._current(self._bridged(view)) for title, view in self._whole.own.items()}

    @cached_property
    def panels(self) -> dict[str, View]:
        return {title: self._current(self._bridged(view)) for title, view in self._whole.panels.items()}

    @cached_property
    def pages(self) -> dict[str, list[str]]:
        hidden = self.structure.hidden
        return {title: [n for n in names if n not in hidden] for title, names in self._whole.pages.items()}

    @cached_property
    def extras(self) -> list[str]:
        return self._whole.extras

    def view(self, title: str) -> View:
        view = super().view(title)
        if not view.nodes:
            return self._emptied(view)
        if title not in self.own and title not in self.panels:
            return view
        return with_room_for_labels(reworded(view, self.structure.wording.note), self.structure)

    def _emptied(self, view: View) -> View:
        note = self.structure.wording.phrase("Everything on this view is hidden")
        return replace(view, nodes=(Node("comment", note, 0, 0),))

    def _bridged(self, view: View) -> View:
        """With a link past each hidden variable, from each of its causes to each of its effects."""
        links = list(view.links)
        for index, node in enumerate(view.nodes):
            if node.kind != "comment" and self.structure.spelling(node.name) in self.structure.hidden:
                links += list(_past(index, links))
        return replace(view, links=tuple(links))


def _past(node: int, links: list[Link]) -> Iterator[Link]:
    drawn = {(link.source, link.target) for link in links}
    for inward in (link for link in links if link.target == node):
        for onward in (link for link in links if link.source == node):
            if inward.source != onward.target and (inward.source, onward.target) not in drawn:
                polarity = combined([inward.polarity, onward.polarity])
                yield Link(inward.source, onward.target, None, polarity, inward.delayed or onward.delayed)


_tailored = lru_cache(maxsize=4)(_Tailored)
