"""Vensim's .voc, .vpd and .out."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import gammaln

import sdflow
from building import vensim
from sdflow import InputError, SdflowWarning
from sdflow.cli import main
from sdflow.experiments import calibrate, optimize
from sdflow.experiments.controls.search_file import read_search
from sdflow.inputs.observations import read_observations
from sdflow.model import Constant
from sdflow.parameters.scenarios import read_scenario
from slow_checks import slow

EQUATIONS = (
    *("Rgn: north, south", "Beta[Rgn] = 1, 2", "k = 2", "top = 9", "spread = 0.5", "w[Rgn] = 1, 10"),
    *(
        "cases[Rgn] = Beta[Rgn] * Time",
        "y = k * (1 + Time)",
        "pile = INTEG(pile, 1)",
        "seen",
        "twice := 2 * seen",
    ),
)
DATA = pd.DataFrame({"seen": [5, np.nan, 7]}, pd.Index([1, 2, 3], name="Time"))
ERRORS, Y = np.array([4 - 5, 8 - 7]), np.array([4, 8])


@pytest.fixture(scope="module")
def model():
    return replace(vensim(*EQUATIONS, time_step=0.5, saveper=2), data=(DATA,))


@pytest.fixture
def write(tmp_path):
    def written(name, *lines):
        (tmp_path / name).write_text("\n".join(lines))
        return tmp_path / name

    return written


def payoff(model, path):
    return optimize(model, {}, maximize=path, engine="numpy").payoff


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["*P", "y/2"], 2 * 0.5 * sum(2 * (1 + step / 2) for step in range(9))),
        (["*Policy", "k/-1", "*PI", "y/3", "*PF", "y/k"], -9 + 6 + 20),
        (["*PLF", "y/1 {a remark}"], math.log(10)),
        (["*PF", "cases[Rgn]/w[Rgn]", "cases[north]", "cases/1"], 84 + 4 + 12),
        (["*Calibration", "y|seen/3"], -18),
        (["*C", "y|twice/1"], -(6**2) - 6**2),
        (["*CL", "y|seen/2"], -sum((2 * np.log(Y / [5, 7])) ** 2)),
        (["*CG", "y|seen/spread"], -sum((ERRORS / 0.5) ** 2 / 2 + math.log(0.5))),
        (["*CK", "y|seen/4"], -sum(ERRORS**2 / 8 + math.log(2))),
        (["*CR", "y|seen/4"], -sum(abs(ERRORS) / 4 + math.log(4))),
        (["*CY", "y|seen/4"], -sum(np.log1p((ERRORS / 4) ** 2) + math.log(4))),
        (["*CO", "y|seen/1"], sum([5, 7] * np.log(Y) - Y - gammaln([6, 8]))),
    ],
)
def test_each_type_of_payoff(model, write, lines, expected):
    assert payoff(model, write("p.vpd", *lines)) == approx(expected)


def test_a_policy_payoff_is_added_up_by_steps_whatever_the_method(model, write):
    fine = replace(model, method="rk4")
    steps = fine.run({"SAVEPER": 0.5}, ["pile"])["pile"]
    assert payoff(fine, write("p.vpd", "*P", "pile/1")) == approx(steps.sum() * 0.5)


def test_what_a_payoff_leaves_out_is_named(model, write):
    with pytest.warns(SdflowWarning, match="skips 1 values"):
        assert payoff(model, write("p.vpd", "*PL", "cases[north]/1")) == approx(
            np.log(np.arange(1, 9) / 2).sum() / 2
        )
    with pytest.warns(SdflowWarning, match=r"p\.vpd:2.*1 points of the data lie outside the run"):
        assert payoff(model.with_params({"FINAL TIME": 2}), write("p.vpd", "*C", "y|seen/1")) == -1


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["*CH", "y|seen/1"], r"p\.vpd:1: This is not a type"),
        (["*P", "", "yy/1"], r"p\.vpd:3.*'yy'"),
        (["*P", "y|seen/1"], "under .C also"),
        (["*CG", "y|seen/0"], "above zero"),
        (["*C", "y/1"], "No data file holds 'y'"),
        (["*P"], "has no term"),
    ],
)
def test_a_bad_payoff_is_explained(model, write, lines, message):
    with pytest.raises(InputError, match=message):
        payoff(model, write("p.vpd", *lines))


@pytest.mark.parametrize(
    "lines",
    [
        ["*C", "y|seen/2"],
        ["*CL", "y|seen/5"],
        ["*CO", "y|seen/1"],
        ["*CK", "y|seen/pile"],
        ["*CY", "y|seen/2"],
        ["*C", "y|seen/1", "*CG", "k|seen/1"],
    ],
)
def test_calibrate_and_optimize_agree_on_a_likelihood(model, write, lines):
    files = write("k.voc", ":MULT=Off", "1<=k<=5"), write("p.vpd", *lines)
    fit = calibrate(model, *files)
    assert fit.params == approx(optimize(model, files[0], maximize=files[1]).params, rel=1e-4)
    assert fit.notes[0].startswith("The search had one start")


def test_the_forms_of_a_parameter(model, write):
    lines = [
        *(":OPTIMIZER=Powell", ":SENSITIVITY=Off", ":MULT=Off", ":MULTIPLE_START=Random", ":RESTART_MAX=5"),
        *(":MCLIMIT=5", ":MCLIMITS=6", ":COMMENT no option", "{ 0<=w<=1", "}"),
        *("0.1<=Beta[Rgn]<=top", " -1 <= k = 3 <= 4 | FRAC=0.1", "spread<=2", "0<=top"),
    ]
    with pytest.warns(SdflowWarning) as told:
        search = read_search(
            model, {write("a.voc", *lines): None, "Beta[south]": "1:2"}, {"top": 8}, "calibrate"
        )
    ranges = {
        "Beta[north]": (0.1, 8),
        "k": (-1, 4),
        "spread": (-4.5, 2),
        "top": (0, 88),
        "Beta[south]": "1:2",
    }
    assert search == (ranges, {"top": 8, "k": 3}, 6)
    options, bounds = (str(each.message) for each in told)
    assert options.endswith(
        ": :OPTIMIZER=Powell, :MCLIMIT=5, :MCLIMITS=6, the tolerances of single parameters."
    )
    assert "'spread' is searched from -4.5 to 2, and so are 1 more" in bounds


def test_every_fault_of_a_search_file_is_named_at_once(model, write):
    with pytest.raises(
        InputError, match=r"(?s)voc:1.*not a constant.*voc:2.*not below.*voc:3.*'kk'.*voc:4.*LOW <="
    ):
        optimize(model, write("a.voc", "0<=y<=1", "2<=k<=1", "0<=kk<=1", "0<k<1"), maximize="y")


def test_with_the_optimiser_off_the_payoff_is_only_computed(model, write):
    found = optimize(
        model, write("a.voc", ":OPTIMIZER=Off", "0<=k=3<=9"), maximize=write("p.vpd", "*PF", "y/1")
    )
    assert (found.payoff, found.runs) == (15, 1)


def test_the_commands_write_a_file_that_serves_as_changes_and_as_a_start(
    write, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    vensim(*EQUATIONS[:8]).save("m.mdl")
    write("cases.csv", "Time,cases[north],cases[south]", "1,3,0.5", "2,6,1")
    write("a.voc", "0.1<=Beta[Rgn]<=4")
    write("fit.vpd", "*C", "cases[Rgn]/1")
    write("mixed.vpd", "*C", "cases[Rgn]/1", "*PI", "Beta[north]/-10")
    assert (
        main(["calibrate", "m.mdl", "fit.vpd", "--data", "cases.csv", "--voc", "a.voc", "-o", "a.out"]) == 0
    )
    assert capsys.readouterr().err == ""
    found = sdflow.load("m.mdl").run(read_scenario("a.out", sdflow.load("m.mdl")).params)
    assert found["Beta"][0].tolist() == approx([3, 0.5])

    assert (
        main(["calibrate", "m.mdl", "mixed.vpd", "--data", "cases.csv", "--voc", "a.out", "-o", "b.out"]) == 0
    )
    assert "mixed.vpd:4: This term is a policy payoff" in capsys.readouterr().err
    search = read_search(sdflow.load("m.mdl"), "b.out", None, "optimize")
    assert search.vary["Beta[south]"] == (0.1, 4)
    assert search.params == approx({"Beta[north]": 2, "Beta[south]": 0.5}, rel=1e-4)


@slow
@pytest.mark.corpus
def test_a_search_of_one_region_of_the_global_epidemic(corpus):
    folder = corpus.parent / "field/covid"
    model, path = (
        sdflow.load(folder / "CovidGlobal-Disaggregate-V60.mdl"),
        folder / "PayoffFlowV54-Policy.vpd",
    )
    constants = {
        each.name for each in model.variables if isinstance(each, Constant) and each.name != "SAVEPER"
    }
    run = read_observations(folder / "B_final_PolicyE.vdf")
    fitted = {name: table.ys[0] for name, table in run.items() if name.partition("[")[0] in constants}
    with warnings.catch_warnings(action="ignore", category=SdflowWarning):
        ranges = read_search(model, folder / "COVID-V59-All-edit.voc", None, "optimize").vary
        each_step = {"NBLLFlow": 1, "SeriesErrorTerm": -1}
        at_the_end = ["Excess Death Rate Error", "PriorErrs", "InpAveErr"]
        steps = model.run({**fitted, "SAVEPER": 0.25}, [*each_step, *at_the_end])
        expected = sum(0.25 * sign * steps[name].sum() for name, sign in each_step.items())
        expected -= sum(steps[name][-1].sum() for name in at_the_end)
        assert len(ranges) == 2029 and optimize(model, {}, maximize=path, params=fitted).payoff == approx(
            expected
        )

        own, random = (
            {name: each for name, each in ranges.items() if "[Iran]" in name},
            np.random.default_rng(0),
        )
        start = fitted | {name: np.clip(fitted[name] * random.lognormal(0, 0.2), *own[name]) for name in own}
        disturbed = optimize(model, {}, maximize=path, params=start).payoff
        found = optimize(model, own, maximize=path, params=start, method="local", max_runs=100).payoff
    assert expected - found < 0.01 * (expected - disturbed)
