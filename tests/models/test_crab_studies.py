"""The studies on the crab's page, which run from a copy of the model. The long ones are cut short."""

import importlib
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sdflow
from sdflow.cli import main
from sdflow.data import lookup_points, read_scenario
from sdflow.experiments import compare
from slow_checks import slow

MODULES = ["__main__", "fit", "histories", "order", "thesis", "trade_off"]


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy") / "crab"
    assert main(["example", "crab", str(folder)]) == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield SimpleNamespace(
            **{name.strip("_"): importlib.import_module(f"studies.{name}") for name in MODULES}
        )
    for name in [name for name in sys.modules if name.partition(".")[0] == "studies"]:
        del sys.modules[name]


@pytest.fixture(scope="module")
def crab():
    return sdflow.load("crab")


def test_as_run_is_close_to_table_16(studies, crab):
    worst = studies.fit.gaps(crab).abs().max(skipna=False)
    assert worst["Biomass, year 1"] < 4.5
    assert worst["Biomass, year 10"] < 9
    assert worst[["Profit, year 1", "Profit, year 10"]].round().tolist() == [582, 926]


def test_the_rate_fitted_on_four_strategies_predicts_the_other_four(studies, crab):
    fit = studies.fit.reinvestment(crab, starts=1)
    assert fit.params == approx({"ParTxInvest": 0.2769}, abs=5e-5)
    gaps = studies.fit.gaps(crab.with_params(fit.params)).filter(like="Biomass")
    assert (gaps.loc[["s5", "s6", "s7", "s8"]].abs() < 5).all(axis=None)
    # The page's table. Plain yearly sums also check the totals that the fit took.
    assert gaps["Biomass, year 10"].round(1).tolist() == [0.5, 0.5, -0.7, -0.6, 1.2, 0.8, -2.5, 1.2]


def test_the_fit_sees_only_table_16s_biomass_under_four_strategies(studies):
    files = (studies.thesis.FOLDER / "printed" / "biomass").iterdir()
    seen = {file.stem: pd.read_csv(file, index_col="Time").to_dict() for file in files}
    published = studies.thesis.TABLE_16.filter(like="Biomass").set_axis([365, 3650], axis="columns")
    assert seen == {name: {"BiomTot": published.loc[name].to_dict()} for name in ("s1", "s2", "s3", "s4")}


def test_s8_as_run_is_both_scenarios_and_the_lines(crab):
    as_run, s8, both = (read_scenario(name, crab).params for name in ("as-run", "s8", "s8-as-run"))
    assert both.pop("Fq[Ligne]").points[:3] == [(0, 0), (170, 0), (171, 1e-6)]
    assert both == as_run | s8


def test_as_run_may_be_given_with_s8_as_run(tmp_path):
    run = ["run", "crab", "--set", "FINAL TIME=20", "--output-var", "BiomTot", "--scenario", "s8-as-run"]
    assert main([*run, "-o", str(tmp_path / "alone.csv")]) == 0
    assert main([*run, "--scenario", "as-run", "-o", str(tmp_path / "both.csv")]) == 0
    assert (tmp_path / "alone.csv").read_text() == (tmp_path / "both.csv").read_text()


def test_sparing_young_crabs_from_lines_too_gives_the_ratios_of_the_thesiss_text(studies, crab):
    strategies = studies.thesis.strategies(crab, as_run=True)
    cases = {"s7": strategies["s7"], "four gears": strategies["s8"]}
    cases["three gears"] = {name: value for name, value in strategies["s8"].items() if name != "Fq[Ligne]"}
    year_10 = (
        compare(crab, cases, ["ValVentDest[Local]", "BiomFec"], yearly="sum").to_pandas().loc[10].unstack()
    )
    ratios = year_10.rdiv(year_10["s7"], axis="index").loc[["ValVentDest[Local]", "BiomFec"]].round(2)
    assert ratios["three gears"].tolist() == [2.60, 1.64]
    assert ratios["four gears"].tolist() == [1.52, 1.17]


def test_an_unfished_cohort_dies_only_naturally(studies, crab):
    males = studies.histories.cohort(crab.with_params({"FINAL TIME": 365}))["EffCoho[c37,Male]"]
    assert males.loc[126].tolist() == approx([42_421_000 * 0.1525 / 2] * 2)
    assert males["unfished"][491] / males["unfished"][126] == approx((1 - 0.53 / 365) ** 365)
    assert males["fished"][324] / males["fished"][126] < 1e-3


def test_the_grid_holds_the_strategies_that_are_whole_months(studies):
    rules = set(studies.trade_off.rules().itertuples(index=False, name=None))
    assert len(rules) == 730
    assert {(0, 0, 0), (60, 181, 0), (334, 394, 7)} <= rules


def test_the_front_is_what_nothing_beats(studies):
    goals = [studies.trade_off.BIOMASS, studies.trade_off.PROFIT]
    points = np.random.default_rng(0).integers(0, 12, (40, 2)).astype(float).tolist()
    unbeaten = {(x, y) for x, y in points if not any(a >= x and b >= y and a + b > x + y for a, b in points)}
    front = studies.trade_off.front(pd.DataFrame(points, columns=goals))
    assert list(front.itertuples(index=False, name=None)) == sorted(unbeaten)


def test_the_grid_and_the_marked_strategies_measure_the_same(studies, crab, tmp_path):
    runs = studies.trade_off.outcomes(crab, studies.trade_off.rules([2], [4], [0, 13]))
    eight = studies.trade_off.marked(crab)
    assert runs[list(eight)].to_numpy()[[0, 2]] == approx(eight.loc[["s1", "s6"]].to_numpy())
    assert runs["quota"].tolist() == [False, True, False, True]
    studies.trade_off.draw(runs, eight, tmp_path / "trade-off.png")
    assert (tmp_path / "trade-off.png").read_bytes().startswith(b"\x89PNG")


def test_a_draw_is_the_same_world_for_every_strategy(studies, crab):
    strategies = studies.thesis.strategies(crab)
    s2, s8 = (studies.order.perturbed(crab, strategies[name], 3) for name in ("s2", "s8"))
    assert s8["Fq[Nasse]"].ys == (0, 0, *s2["Fq[Nasse]"].ys[2:])
    for label, table in lookup_points(crab, "ForceTxAct[Resident,ep]").items():
        assert s2[label] == s8[label]
        factors = np.divide(s2[label].ys, table.ys)
        assert 0.8**2 < factors.min() < factors.max() < 1.2**2
    assert studies.order.perturbed(crab, strategies["s2"], 4) != s2


def test_swaps_are_counted_against_the_ranking(studies):
    drawn = pd.DataFrame({"a": [3, 3, 1], "b": [2, 1, 2], "c": [1, 2, 3]})
    assert studies.order.swaps(["a", "b", "c"], drawn) == {("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 2}


@slow
def test_the_command_gives_the_pages_figures_and_pictures(studies, tmp_path, capsys):
    studies.main.main(None, tmp_path)
    printed = " ".join(capsys.readouterr().out.split())
    assert "ParTxInvest 0.27693 0.27597 0.27789" in printed
    assert "8 of 8 starts reached this fit" in printed
    assert "60 181 13 8336 134029 True" in printed
    assert "of the 194 that stay under the quota" in printed
    assert "3 2066281 11237668 4 261370 65321" in printed
    assert "Discounted profit: s6 > s7 > s4 > s8 > s5 > s3 > s2 > s1" in printed
    assert "s5 passes s4 in 32 of 100 draws" in printed
    pictures = {f"crab-{name}.png" for name in ("ajust", "cohort", "daily", "trade-off")}
    assert {file.name for file in tmp_path.iterdir()} == pictures
