"""`945dfa6/crab.csv` is that release's export of the crab's tables, with `CHANGES`. Never write it again."""

import shutil
from pathlib import Path

import pytest

import sdflow
from sdflow.cli import main
from sdflow.data import read_tables

TABLES = Path(__file__).with_name("945dfa6") / "crab.csv"
CHANGES = {"ParTxInvest": 0.25, "ParamPrix[Ligne,Ctail3]": 4000, "MultiPrix": 1.1}
PROFIT_ON_DAY_730 = 673.8685000877276  # as that release gave it

pytestmark = pytest.mark.filterwarnings("error::sdflow.SdflowWarning")


def profit(model, params):
    return model.run(params | {"FINAL TIME": 730}, ["ValeurActuProfTot"], "numpy")["ValeurActuProfTot"][-1]


def test_its_tables_apply_to_a_run():
    crab = sdflow.load("crab")
    assert profit(crab, read_tables(TABLES, crab)) == pytest.approx(PROFIT_ON_DAY_730, rel=1e-9)


def test_its_tables_alone_make_a_whole_model(tmp_path):
    assert main(["example", "crab", str(tmp_path / "crab")]) == 0
    for file in (tmp_path / "crab" / "tables").iterdir():
        file.unlink()
    shutil.copy(TABLES, tmp_path / "crab" / "tables")
    assert profit(sdflow.load(tmp_path / "crab"), {}) == pytest.approx(PROFIT_ON_DAY_730, rel=1e-9)


def test_its_names_can_be_set(tmp_path):
    settings = [f"--set={name}={value}" for name, value in (CHANGES | {"FINAL TIME": 730}).items()]
    output = tmp_path / "run.csv"
    assert main(["run", "crab", *settings, "--output-var", "ValeurActuProfTot", "-o", str(output)]) == 0
    assert float(output.read_text().split(",")[-1]) == pytest.approx(PROFIT_ON_DAY_730, rel=1e-9)
