"""Random edits of other people's models."""

import csv
import os
import random
import shutil

import pytest

import sdflow
from random_edits import random_edit
from sdflow.analysis import diff
from sdflow.editing import sketching
from sdflow.model import canonical
from sdflow.workbench.editor import Editor
from sdflow.workbench.session import Session

pytestmark = [pytest.mark.corpus, pytest.mark.filterwarnings("ignore::sdflow.SdflowWarning")]

EVERY = 1 if os.environ.get("SDFLOW_SLOW_TESTS") else 16


def outline(model):
    """What each view shows and joins. A new view may be moved onto the page as it is saved."""
    return [
        (
            view.name,
            sorted((node.kind, canonical(node.name)) for node in view.nodes),
            sorted(
                (*(canonical(view.nodes[end].name) for end in (link.source, link.target)), link.polarity)
                for link in view.links
            ),
            sorted(
                tuple(
                    "" if end is None else canonical(view.nodes[end].name)
                    for end in (pipe.valve, pipe.source, pipe.target)
                )
                for pipe in view.pipes
            ),
        )
        for view in model.views
    ]


@pytest.mark.lengthy
def test_each_edit_saves_and_reloads_equal_and_undoes_to_the_same_bytes(corpus, tmp_path):
    with (corpus / "cases.tsv").open(encoding="utf-8") as file:
        cases = [row for row in csv.DictReader(file, delimiter="\t") if row["model"].lower().endswith(".mdl")]
    small = [row for row in cases if (corpus / row["folder"] / row["model"]).stat().st_size < 40_000]
    made = 0
    for case in small[::EVERY]:
        folder = shutil.copytree(
            corpus / case["folder"], tmp_path / case["name"], copy_function=shutil.copyfile
        )
        folder.chmod(0o755)
        path, rng = folder / case["model"], random.Random(case["name"])
        original, session = path.read_bytes(), Session(lambda path=path: sdflow.load(path))
        document, editor = session.document, Editor(session.document)
        revisions = []
        for step in range(6):
            try:
                edited = random_edit(document.model, rng)
            except sdflow.InputError:
                continue
            revisions.append(document.versions.current.revision)
            document.change(edited)
            document.save({})
            again, made = sdflow.load(path), made + 1
            assert diff(edited, again) == [], (case["name"], step)
            assert {each.key: (each.name, each.doc, each.range) for each in again.variables} == {
                each.key: (each.name, each.doc, each.range) for each in edited.variables
            }, (case["name"], step)
            assert not sketching.has_sketch(edited) or outline(again) == outline(edited), (case["name"], step)
        for revision in reversed(revisions):
            editor.go_to(revision)
        document.save({})
        assert path.read_bytes() == original, case["name"]
    assert made > 4 * len(small[::EVERY])
