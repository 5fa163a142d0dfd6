import pandas as pd
import pytest

from sdflow.errors import InputError
from sdflow.experiments.comparison import compare, named_params
from sheet_samples import load_model

SCENARIOS = {"low": {"rate": 1}, "high": {"rate": 2}}


def fishery(folder, **settings):
    equations = ("rate = 1", "bonus = 0", "catch = rate + bonus ~ t/Day ~", "landed = INTEG(catch, 0) ~ t ~")
    return load_model(folder, *equations, "clock = Time", "noise = RANDOM UNIFORM(0, 1, 0)", **settings)


def test_scenarios_stand_side_by_side(tmp_path):
    comparison = compare(fishery(tmp_path), SCENARIOS, ["landed", "noise"])
    frame = comparison.to_pandas()
    assert frame["landed"].to_dict("list") == {"low": [0, 1, 2], "high": [0, 2, 4]}
    assert frame["noise", "low"].equals(frame["noise", "high"])
    comparison.save(tmp_path / "out.csv")
    assert list(pd.read_csv(tmp_path / "out.csv"))[:3] == ["Time", "landed (low)", "landed (high)"]
    assert [len(axes.lines) for axes in comparison.plot().axes] == [2, 2]


def test_year_one_of_a_daily_model_is_days_0_to_364_whatever_is_saved(tmp_path):
    model = fishery(tmp_path, final=800, saveper=30)
    comparison = compare(model, SCENARIOS, yearly={"catch": "sum", "clock": "mean"})
    frame = comparison.to_pandas()
    assert frame.index.tolist() == [1, 2]
    assert frame["clock", "low"].tolist() == pytest.approx([182, 547])
    assert frame["catch", "high"].tolist() == pytest.approx([730, 730])
    assert comparison.measures[0].units == "t"


@pytest.mark.parametrize(("unit", "step", "year"), [("Months", 0.25, 12), ("jour", 7, 365), ("Year", 0.1, 1)])
def test_a_yearly_sum_does_not_depend_on_the_step(tmp_path, unit, step, year):
    model = fishery(tmp_path, final=3 * year, step=step, unit=unit)
    frame = compare(model, SCENARIOS, "catch", yearly="sum").to_pandas()
    assert frame["catch", "high"].tolist() == pytest.approx([2 * year] * 3)


def test_a_model_in_calendar_years_keeps_them(tmp_path):
    model = fishery(tmp_path, final=2022, step=0.5, unit="Year").with_params({"INITIAL TIME": 2020})
    frame = compare(model, SCENARIOS, ["clock"], yearly="mean").to_pandas()
    assert frame["clock", "low"].to_dict() == {2020: 2020.25, 2021: 2021.25}


def test_a_shorter_scenario_leaves_gaps(tmp_path):
    frame = compare(fishery(tmp_path), {"short": {"FINAL TIME": 1}, "long": {}}, ["landed"]).to_pandas()
    assert frame["landed"].isna().sum().to_dict() == {"short": 1, "long": 0}


def test_by_default_every_scenario_of_the_model_runs(tmp_path):
    for name in ("s10", "s2"):
        (tmp_path / f"{name}.cin").write_text("rate = 3")
    assert compare(fishery(tmp_path)).scenarios == ["base", "s2", "s10"]


def test_one_scenario_may_go_on_top_of_another(tmp_path):
    model = fishery(tmp_path)
    for name, text in (("short", "FINAL TIME = 3"), ("a@b", "FINAL TIME = 2"), ("fine", "TIME STEP = 0.5")):
        (tmp_path / f"{name}.cin").write_text(text)
    assert named_params(model, ["short@fine", "a@b", "base@short"]) == {
        "short@fine": {"FINAL TIME": 3, "TIME STEP": 0.5},
        "a@b": {"FINAL TIME": 2},
        "base@short": {"FINAL TIME": 3},
    }


def test_a_fault_names_its_scenario(tmp_path):
    with pytest.raises(InputError, match=r"(?s)scenario 'typo'.*Did you mean 'rate'"):
        compare(fishery(tmp_path), {"fine": {}, "typo": {"rates": 2}})


def test_without_outputs_it_shows_what_moves(tmp_path):
    names = [measure.name for measure in compare(fishery(tmp_path), SCENARIOS).measures]
    assert names[0] == "landed"
    assert "bonus" not in names


@pytest.mark.parametrize(
    ("unit", "options", "message"),
    [
        ("Day", {"yearly": "median"}, "'sum' or a 'mean'"),
        ("Day", {"yearly": "sum"}, "no yearly figures"),
        ("Tide", {"yearly": "sum"}, "--year-length"),
        ("Tide", {"yearly": "sum", "year_length": 0}, "above 0"),
    ],
)
def test_years_that_cannot_be_counted(tmp_path, unit, options, message):
    with pytest.raises(InputError, match=message):
        compare(fishery(tmp_path, unit=unit), SCENARIOS, ["catch"], **options)
