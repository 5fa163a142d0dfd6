"""Trees of causes and of uses, as in Vensim: one column a step, read from cause to effect."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import accumulate

from sdflow.drawing.layout.sheet import Sheet
from sdflow.drawing.structure import Structure
from sdflow.model.views import Link, Node, NodeKind, Point, View

_COLUMN_GAP, _ROW_GAP, _NAME_WIDTH = 52, 10, 230


@dataclass
class _Branch:
    node: Node
    children: list[_Branch] = field(default_factory=list)


def tree_view(structure: Structure, root: str, depth: int, *, uses: bool) -> View:
    """A variable that is already in the tree is a shadow, and is not followed again."""
    levels, seen = [[_Branch(structure.node(root, width=_NAME_WIDTH))]], {root}
    while len(levels) <= depth and levels[-1]:
        for parent in levels[-1]:
            onward = (structure.uses if uses else structure.causes)[parent.node.name]
            for name in onward if parent.node.kind == "variable" else ():
                kind: NodeKind = "shadow" if name in seen else "variable"
                parent.children.append(_Branch(structure.node(name, kind, width=_NAME_WIDTH)))
                seen.add(name)
        levels.append([child for parent in levels[-1] for child in parent.children])
    widths = [max((branch.node.width for branch in level), default=0) for level in levels]
    edges = list(accumulate((width + _COLUMN_GAP for width in widths), initial=0))
    sheet = Sheet()

    def place(branch: _Branch, level: int, top: float) -> tuple[int, float]:
        """The branch's node, and where the next branch can start."""
        node, bottom, children = branch.node, top, []
        for child in branch.children:
            index, bottom = place(child, level + 1, bottom)
            children.append(index)
        bottom = max(bottom, top + node.height + _ROW_GAP)
        x = edges[level] + node.width / 2
        index = sheet.add(node, (x if uses else -x, (top + bottom) / 2))
        trunk = Point((edges[level + 1] - _COLUMN_GAP / 2) * (1 if uses else -1), (top + bottom) / 2)
        sheet.links += [
            Link(index, child, trunk) if uses else Link(child, index, trunk) for child in children
        ]
        return index, bottom

    place(levels[0][0], 0, 0)
    return sheet.view(
        structure.wording.phrase("Uses of {}" if uses else "Causes of {}", structure.wording.exact(root))
    )
