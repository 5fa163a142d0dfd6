"""`sdflow loops`."""

from __future__ import annotations

import json
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from sdflow.analysis import LoopReport, find_loops
from sdflow.cli import options
from sdflow.cli.diagram_options import Hide, LabelsFrom, Language, OwnLabels, chosen_labels
from sdflow.errors import InputError
from sdflow.parameters.scenarios import combined_params
from sdflow.sheets.export import write_table

_PERIODS_SHOWN = 12


@options.with_shared
def command(
    opening: options.Opening,
    name: options.ModelName,
    top: Annotated[int, typer.Option(min=1, help="How many loops of each group to list.")] = 10,
    full: Annotated[bool, typer.Option("--full", help="List every variable of a long loop.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw which loop dominates when.")] = None,
    diagram: Annotated[
        Path | None, typer.Option(help="Draw one loop: the first, or the one that --loop names.")
    ] = None,
    loop: Annotated[str | None, typer.Option(help="The loop for --diagram, such as R1.")] = None,
    view: Annotated[
        str | None, typer.Option(help="Mark the loop on this view, instead of drawing it alone.")
    ] = None,
    labels: OwnLabels = False,
    labels_from: LabelsFrom = None,
    language: Language = None,
    hide: Hide = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write every loop's scores over time.")
    ] = None,
    limit: Annotated[
        int, typer.Option(help="Past this many loops in a group, seek only the strongest.")
    ] = 2000,
    as_json: options.AsJson = False,
    scenario: options.Scenarios = None,
    settings: options.Settings = None,
    seed: options.Seed = 0,
) -> None:
    """List the feedback loops, and score which drives behaviour when."""
    if (loop or view) and not diagram:
        raise InputError("--loop and --view say what to draw, so they need --diagram FILE.")
    if (labels or labels_from or language or hide) and not diagram:
        raise InputError("--labels, --labels-from, --language and --hide go with --diagram FILE.")
    model = opening.open(name)
    report = find_loops(
        model, combined_params(model, scenario or [], settings or [], opening.decimal), seed=seed, limit=limit
    )
    print(_json(report) if as_json else "\n".join(_lines(report, top, full=full)))
    if plot:
        report.plot(plot)
    if diagram:
        loop, words = loop or next((each.name for each in report), "R1"), chosen_labels(labels, labels_from)
        report.diagram(loop, view, labels=words, language=language, hide=hide or ()).save(diagram)
    if output:
        rows = zip(report.times.tolist(), *(each.scores.tolist() for each in report), strict=True)
        write_table(output, ["Time", *(each.name for each in report)], list(rows))


def _lines(report: LoopReport, top: int, *, full: bool) -> list[str]:
    lines = [f"{len(report):,} feedback loop{'s' * (len(report) != 1)}."]
    if not report.complete:
        lines.append(
            "The search was cut short at --limit, so the shares are among the strongest loops found."
        )
    if report.loops and not len(report.times):
        lines.append("The model has unfinished equations, so its loops have no scores.")
    groups = list(dict.fromkeys(loop.group for loop in report))
    for group in groups:
        members = [loop for loop in report if loop.group == group]
        lines += ["", f"Group {group}"] if len(groups) > 1 else [""]
        for loop in members[:top]:
            share = f"{loop.importance:6.1%}  " if len(report.times) else ""
            head = f"{loop.name:<6}{loop.polarity:<12}{share}"
            lines.append(
                textwrap.fill(
                    loop.path if full else str(loop),
                    110,
                    initial_indent=head,
                    subsequent_indent=" " * len(head),
                    break_on_hyphens=False,
                )
            )
        if len(members) > top:
            lines.append(f"... and {len(members) - top:,} more (--top).")
        periods = report.dominant_periods(group)
        if len(members) > 1 and 0 < len(periods) <= _PERIODS_SHOWN:
            lines.append(
                "Dominant: "
                + "; ".join(f"{loop.name} from {start:g} to {end:g}" for start, end, loop in periods)
            )
    if not full and any(str(loop) != loop.path for loop in report):
        lines += ["", "Long loops are told by their stocks: --full lists every variable."]
    return lines


def _json(report: LoopReport) -> str:
    fields = ("name", "polarity", "group", "importance", "variables", "stocks")
    loops = [{field: getattr(loop, field) for field in fields} for loop in report]
    return json.dumps({"complete": report.complete, "loops": loops}, indent=2)
