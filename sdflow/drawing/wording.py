"""The words of a diagram in one language: labels in place of names, and the phrases that sdflow adds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

from sdflow.model import View, canonical, split_element_name

# Variables, subscripts and elements are all names.
Topic: TypeAlias = Literal["name", "view", "note", "unit"]
Subject: TypeAlias = tuple[Topic, str]  # what a label is for, by its canonical spelling

_PHRASES = {
    "fr": {
        "Overview": "Vue d'ensemble",
        "Whole model": "Modèle entier",
        "Other variables": "Autres variables",
        "Time": "Temps",
        "Scenarios": "Scénarios",
        "Feedback in {}": "Rétroactions : {}",
        "Loop through {}": "Boucle passant par : {}",
        "Around {}": "Voisinage : {}",
        "Causes of {}": "Causes : {}",
        "Uses of {}": "Utilisations : {}",
        "Balancing: {}": "Boucle d'équilibrage : {}",
        "Reinforcing: {}": "Boucle de renforcement : {}",
        "Everything on this view is hidden": "Tout est masqué dans cette vue",
        "and {} more": "et {} de plus",
        "{} against {}": "{} en fonction de {}",
    }
}


@dataclass(frozen=True)
class Wording:
    """Without labels, everything reads as the model spells it."""

    labels: frozenset[tuple[Subject, str]] = frozenset()
    language: str = ""

    def label(self, name: str, topic: Topic = "name") -> str:
        """Empty if there is none."""
        return self._by_subject.get((topic, canonical(name)), "")

    def name(self, name: str) -> str:
        """How a variable reads, or one of its elements."""
        if label := self.label(name):
            return label
        variable, elements = split_element_name(name)
        if elements and any(map(self.label, (variable, *elements))):
            return f"{self.name(variable)} [{', '.join(map(self.name, elements))}]"
        return self.phrase(name) if name == "Time" else spoken(name)

    def exact(self, name: str) -> str:
        """The label, or else the name with its underscores."""
        return self.label(name) or name

    def title(self, view: str) -> str:
        return self.label(view, "view") or self.phrase(view)

    def note(self, text: str) -> str:
        """What an author wrote on a view, which is often the view's name."""
        return self.label(text, "note") or self.label(text, "view") or text

    def units(self, units: str) -> str:
        return self.label(units, "unit") or units

    def phrase(self, english: str, *parts: object) -> str:
        text = _PHRASES.get(self.language.lower().replace("_", "-").split("-")[0], {}).get(english, english)
        return text.format(*parts) if parts else text

    @cached_property
    def _by_subject(self) -> dict[Subject, str]:
        return dict(self.labels)


AS_SPELLED = Wording()


def reworded(view: View, reword: Callable[[str], str]) -> View:
    """With other words for its notes, and for the titles and labels of its controls."""
    nodes = (
        replace(
            node,
            name=reword(node.name) if node.kind == "comment" else node.name,
            control=node.control and node.control.reworded(reword),
        )
        for node in view.nodes
    )
    return replace(view, nodes=tuple(nodes))


def spoken(name: str) -> str:
    """With spaces for underscores, which mean the same."""
    return name.replace("_", " ").strip() or name
