"""Every reference model, saved in each of the three ways."""

import csv
from pathlib import Path

import pytest

import sdflow
from mdl_samples import assert_same_results, without_text
from sdflow_vensim import translator

CASES = Path(__file__).resolve().parents[3] / "shared" / "corpus" / "cases.tsv"

pytestmark = [pytest.mark.corpus, pytest.mark.filterwarnings("ignore::sdflow.SdflowWarning")]


def test_an_unchanged_model_is_saved_byte_for_byte(corpus):
    paths = [path for path in corpus.rglob("*") if path.suffix.lower() == ".mdl"]
    assert paths
    assert [path for path in paths if translator.write(sdflow.load(path), path) != path.read_bytes()] == []


def cases():
    if not CASES.is_file():
        return []
    with CASES.open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["model"].lower().endswith(".mdl")]


def meaning(model):
    equations = {variable.key: variable.equations for variable in model.variables}
    return equations, set(model.subscripts), set(model.macros), model.method, model.calendar, model.aliases


@pytest.mark.parametrize("case", cases(), ids=lambda case: case["name"])
@pytest.mark.lengthy
def test_a_model_printed_afresh_or_as_python_gives_the_same_results(case, corpus, tmp_path):
    folder = corpus / case["folder"]
    data = [folder / name for name in case["data"].split(";") if name]
    pairs = (pair.split("=") for pair in case["aliases"].split(";") if pair)
    model = sdflow.load(folder / case["model"], data, {alias: folder / name for alias, name in pairs})
    paths = [tmp_path / "copy.mdl", tmp_path / "copy.py"]
    for path in paths:
        without_text(model).save(path)
    # The very same equations need no run to prove them.
    if others := [copy for path in paths if meaning(copy := sdflow.load(path, data)) != meaning(model)]:
        assert_same_results(*others, model=model)


def test_a_model_without_equations_loads_saves_and_lists_what_is_missing(corpus, tmp_path):
    (path,) = (corpus / "real" / "causal_loops_only").glob("*.mdl")
    model = sdflow.load(path)
    for name in ("copy.mdl", "copy.py"):
        model.save(tmp_path / name)
        with pytest.raises(sdflow.ModelError) as caught:
            sdflow.load(tmp_path / name).run()
        unfinished = [each.name for each in model.variables if each.sector != "Control"]
        assert [name for name in unfinished if name not in str(caught.value)] == []
