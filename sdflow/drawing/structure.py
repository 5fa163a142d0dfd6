"""What a diagram needs to know of a model: who causes what, which flows are pipes, and how names read."""

from __future__ import annotations

from functools import cached_property

from sdflow.drawing.lettering import FONT_SIZE, USUAL_WIDTH, Label, printable, wrapped
from sdflow.drawing.wording import AS_SPELLED, Wording, spoken
from sdflow.errors import SdflowError
from sdflow.model import TIME_SETTINGS, Lookup, Model, Stock, Variable, flow_terms, table_in
from sdflow.model.graph import links
from sdflow.model.names import TIME, canonical
from sdflow.model.panels import Control, Frame, Graph, ScenarioList
from sdflow.model.views import Node, NodeKind, Outline, Style

TIME_NAME = "Time"
_LONGEST_CAPTION, _LONGEST_LABELLED_CAPTION = 28, 44


class Structure:
    """Every name here is spelled as the model spells it. Links lead past what is `hidden`."""

    def __init__(
        self, model: Model, wording: Wording = AS_SPELLED, hidden: frozenset[str] = frozenset()
    ) -> None:
        self.model, self.wording, self.hidden = model, wording, hidden

    @cached_property
    def names(self) -> list[str]:
        """Of the variables that belong on a diagram: all but the time settings."""
        shown = (variable for variable in self.model.variables if variable.name not in self.hidden)
        return [variable.name for variable in shown if variable.key not in TIME_SETTINGS]

    @cached_property
    def causes(self) -> dict[str, dict[str, str]]:
        """For each variable, its causes and the kind of each link. `Time` is one, and has none."""
        if not self.hidden:
            return self.direct_causes
        return {name: self._shown_causes(name) for name in self.direct_causes if name not in self.hidden}

    @cached_property
    def direct_causes(self) -> dict[str, dict[str, str]]:
        """As the equations have them, with nothing hidden."""
        causes: dict[str, dict[str, str]] = {TIME_NAME: {}} | {each.name: {} for each in self.model.variables}
        for cause, effect, kind in links(self.model):
            if cause != effect:
                causes[effect][cause] = kind
        for variable in self.model.variables:
            if TIME not in self.model and any(reference.key == TIME for reference in variable.references()):
                causes[variable.name][TIME_NAME] = "information"
        return causes

    @cached_property
    def uses(self) -> dict[str, list[str]]:
        uses: dict[str, list[str]] = {name: [] for name in self.causes}
        for effect, causes in self.causes.items():
            for cause in causes:
                uses[cause].append(effect)
        return uses

    def variable(self, name: str) -> Variable | None:
        return self.model[name] if name in self.model else None  # noqa: SIM401 (a model is no dict)

    def spelling(self, name: str) -> str:
        return self.model[name].name if name in self.model else TIME_NAME if canonical(name) == TIME else name

    def is_stock(self, name: str) -> bool:
        return isinstance(self.variable(name), Stock)

    def is_input(self, name: str) -> bool:
        return not self.causes[name] and not self.is_stock(name)

    def flows_of(self, stock: str) -> list[tuple[str, int]]:
        """What fills (+1) and drains (-1) a stock through a pipe. Another stock only informs it."""
        terms = flow_terms(self.model[stock]) if self.is_stock(stock) else []
        return [
            (self.model[term.name].name, sign)
            for term, sign in terms
            if term.name in self.model and term.key not in TIME_SETTINGS and not self.is_stock(term.name)
        ]

    def subscripts(self, name: str) -> tuple[str, ...]:
        variable = self.variable(name)
        if variable is None or not any(equation.subscripts for equation in variable.equations):
            return ()
        try:
            return tuple(dimension.name for dimension in self.model.shape(name).dimensions)
        except SdflowError:  # an unfinished model still draws
            return variable.equations[0].subscripts

    def label(self, node: Node, width: float = USUAL_WIDTH, scale: float = 1, brief: bool = False) -> Label:
        """How a node reads. A `brief` label only hints at its subscripts."""
        size = round((node.style.font_size or FONT_SIZE) * scale, 1)
        if node.kind == "comment":
            return Label(wrapped(node.name, width, size, node.style.bold), size, node.style.bold)
        variable = self.variable(node.name)
        name = self.wording.name(node.name)
        text = f"<{name}>" if node.kind == "shadow" else name
        caption = "" if node.kind == "shadow" else self._caption(node.name)
        lines = wrapped(text, width, size, node.style.bold) or ("",)
        if caption and brief:
            lines, caption = (*lines[:-1], lines[-1] + "[]"), ""
        return Label(lines, size, node.style.bold, caption and f"[{caption}]", _has_table(variable))

    def node(
        self,
        name: str,
        kind: NodeKind = "variable",
        *,
        boxed: bool = True,
        width: float = USUAL_WIDTH,
        size: float = 0,
    ) -> Node:
        """A node at the origin, as large as its label needs. Sizes are even, so that edges are whole."""
        stock = kind == "variable" and self.is_stock(name)
        box = boxed and stock
        style = Style(font_size=size, bold=stock)
        label = self.label(Node(kind, name, 0, 0, style=style), width)
        width, height = label.width + 6, label.height + 2
        if box:
            width, height = max(width + 14, 88), max(height + 14, 44)
        outline: Outline = "box" if box else "none"
        return Node(kind, name, 0, 0, 2 * int(width / 2 + 1), 2 * int(height / 2 + 1), outline, style)

    def _caption(self, name: str) -> str:
        subscripts = self.subscripts(name)
        caption = printable(", ".join(map(self.wording.exact, subscripts)))
        longest = _LONGEST_LABELLED_CAPTION if any(map(self.wording.label, subscripts)) else _LONGEST_CAPTION
        return caption if len(caption) <= longest else caption[: longest - 1] + "…"

    def _shown_causes(self, name: str) -> dict[str, str]:
        """A link that passes a hidden variable is initial only if every way past it is."""
        shown = {cause: kind for cause, kind in self.direct_causes[name].items() if cause not in self.hidden}
        pending = [link for link in self.direct_causes[name].items() if link[0] in self.hidden]
        for passed, onward in pending:
            for cause, inward in self.direct_causes[passed].items():
                kind = "initial" if "initial" in (inward, onward) else "information"
                if cause in self.hidden:
                    pending += [(cause, kind)] * ((cause, kind) not in pending)
                elif cause != name and shown.get(cause, "initial") == "initial":
                    shown[cause] = kind
        return shown


def control_title(control: Control, wording: Wording = AS_SPELLED) -> str:
    if isinstance(control, Graph):
        names = ", ".join(dict.fromkeys(wording.name(curve.variable) for curve in control.curves))
        if names and control.x:
            names = wording.phrase("{} against {}", names, wording.name(control.x))
        return control.title or names or spoken(control.name)
    if isinstance(control, Frame):
        what = control.what[:1].upper() + control.what[1:]
        return ": ".join(filter(None, (what, spoken(control.name) or wording.name(control.variable))))
    if isinstance(control, ScenarioList):
        return control.label or wording.phrase("Scenarios")
    return control.label or wording.name(control.variable)


def _has_table(variable: Variable | None) -> bool:
    equations = variable.equations if variable else ()
    return isinstance(variable, Lookup) or any(
        equation.kind != "data" and table_in(equation.value) for equation in equations
    )
