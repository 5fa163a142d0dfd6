"""The look that the studies' pictures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.rcsetup import cycler

COLOURS = ("#0077bb", "#ee7733", "#009988", "#aa4499")  # from Paul Tol's schemes for colour-blind readers


@contextmanager
def picture(path: Path, *titles: str, height: float = 3.2) -> Iterator[list[Axes]]:
    """A row of charts with these titles, which is saved when the block ends."""
    with rc_context({"font.size": 9, "legend.frameon": False, "axes.prop_cycle": cycler(color=COLOURS)}):
        figure = Figure(figsize=(9.6, height), layout=ConstrainedLayoutEngine(wspace=0.05))
        for number, title in enumerate(titles, 1):
            axes = figure.add_subplot(1, len(titles), number, axisbelow=True)
            axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(color="#e8e8e8")
        yield list(figure.axes)
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=100)
    print(f"Wrote {path}")
