import csv
import runpy
from pathlib import Path

import pytest

import sdflow
from drawn import flaws
from sdflow.drawing import view_names
from sdflow.drawing.tailoring import hidden_names

FOLDER = Path(__file__).parents[2] / "diagrams"


def pictures(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.svg")}


@pytest.mark.lengthy
def test_the_committed_diagrams_are_current(tmp_path):
    assert runpy.run_path(str(FOLDER / "rebuild.py"))["rebuild"](tmp_path) == 0
    fresh, committed = pictures(tmp_path), pictures(FOLDER)
    stale = sorted(name for name in fresh | committed if fresh.get(name) != committed.get(name))
    assert not stale, "run: python diagrams/rebuild.py"


def test_nothing_overlaps_in_the_crab_model():
    model = sdflow.load("crab")
    assert [flaw for title in view_names(model) for flaw in flaws(model.diagram(title))] == []


def test_all_that_is_drawn_of_the_crab_has_a_label_of_its_own_in_both_languages():
    model = sdflow.load("crab")
    with model.source.path.with_name("labels.csv").open(encoding="utf-8-sig") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    hidden = hidden_names(model, ["time-settings"])
    variables = [each.name for each in model.variables if each.name not in hidden]
    views = [f"view: {title}" for title in view_names(model) if title != "Overview"]
    wanted = [*variables, *views, *(each.name for each in model.subscripts)]
    for language in ("en", "fr"):
        assert [name for name in wanted if not rows.get(name, {}).get(language)] == []
        assert len({rows[name][language] for name in variables}) == len(variables)


@pytest.mark.filterwarnings("error::sdflow.SdflowWarning")
def test_the_crabs_labels_fit_its_vensim_sketch():
    model = sdflow.load(sdflow.load("crab").source.path.with_name("crab.mdl"))
    assert flaws(model.diagram("Resource", labels=True, language="fr", hide=["unit-conversions"])) == []


@pytest.mark.corpus
def test_the_conversions_of_world3(corpus):
    assert hidden_names(sdflow.load(corpus / "large/world3/wrld3-03.mdl"), ["unit-conversions"]) == [
        "GDP pc unit", "unit agricultural input", "unit population", "ha per Gha", "one year",
    ]  # fmt: skip


@pytest.mark.corpus
@pytest.mark.parametrize("folder", ["large/world3", "real/health", "real/causal_loops_only"])
def test_nothing_overlaps_in_published_models(corpus, folder):
    model = sdflow.load(next((corpus / folder).glob("*.mdl")))
    assert [flaw for title in view_names(model) for flaw in flaws(model.diagram(title))] == []


@pytest.mark.corpus
def test_every_real_model_draws(corpus):
    paths = sorted((corpus / "real").glob("*/*.mdl"))
    assert paths
    for model in map(sdflow.load, paths):
        assert all("<text" in model.diagram(title).svg() for title in view_names(model))
