import pickle
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from building import vensim
from sdflow import InputError, SdflowWarning
from sdflow.experiments import ema_model
from slow_checks import slow

ema = pytest.importorskip("ema_workbench")
Sample = getattr(ema, "Sample", None)  # version 3 has it for both
Policy, Scenario = Sample or ema.Policy, Sample or ema.Scenario


@pytest.fixture(scope="module")
def model():
    return vensim(
        "lake: north, south",
        "inflow[lake] = 1, 2",
        "cleanup = 0",
        "start level = 0",
        "level[lake] = INTEG(inflow[lake] - cleanup, start level)",
        "noise = RANDOM UNIFORM(0, 1, 0)",
        "root = SQRT(start level)",
    )


@pytest.fixture
def driven(model):
    return ema_model(model)


@pytest.mark.filterwarnings("error::sdflow.SdflowWarning")
def test_parameters_and_outcomes_of_every_kind(driven):
    driven.uncertainties = [
        ema.RealParameter("north", 0, 5, variable_name="inflow[north]"),
        ema.CategoricalParameter("wet", [2, 3], variable_name="inflow[south] (scale)"),
    ]
    driven.levers = [ema.IntegerParameter("cleanup", 0, 3)]  # named like an attribute of EMA's models
    driven.constants = [ema.Constant("start_level", 10)]
    driven.outcomes = [
        ema.ScalarOutcome("last", variable_name="level[north]"),
        ema.ScalarOutcome("typical", variable_name="mean(level[south])"),
        ema.ScalarOutcome("total", variable_name="max(level[lake!])"),
        ema.ScalarOutcome("highest", variable_name="level", function=np.max),
        ema.TimeSeriesOutcome("series", variable_name="level[north]"),
        ema.TimeSeriesOutcome("TIME"),
        ema.ArrayOutcome("level"),
    ]
    cases, found = ema.perform_experiments(driven, 4, [Policy("none", cleanup=0), Policy("two", cleanup=2)])
    drain = np.where(cases["policy"] == "two", 2, 0)
    rises = np.column_stack([cases["north"], 2 * cases["wet"].astype(float)]) - drain[:, np.newaxis]
    levels = 10 + np.arange(5)[:, np.newaxis] * rises[:, np.newaxis]
    assert found["level"] == approx(levels)
    assert found["series"] == approx(levels[:, :, 0])
    assert found["last"] == approx(levels[:, -1, 0])
    assert found["typical"] == approx(levels[:, 2, 1])
    assert found["total"] == approx(levels.sum(axis=2).max(axis=1))
    assert found["highest"] == approx(levels.max(axis=(1, 2)))
    assert found["TIME"].tolist() == [[0, 1, 2, 3, 4]] * 8


def test_a_second_study_takes_nothing_from_the_first(driven):
    driven.levers = [ema.RealParameter("drain", 0, 3, variable_name="cleanup")]
    driven.outcomes = [ema.ScalarOutcome("north", variable_name="level[north]")]
    assert ema.perform_experiments(driven, policies=[Policy("plan", drain=0)])[1]["north"] == [4]
    driven.outcomes = [ema.ScalarOutcome("south", variable_name="level[south]")]
    found = ema.perform_experiments(driven, policies=[Policy("plan", drain=1)])[1]
    assert (found["north"], found["south"]) == ([0], [4])
    with pytest.warns(SdflowWarning, match="'drian' is not among the levers"):
        ema.perform_experiments(driven, policies=[Policy("plan", drain=1, drian=2)])


def test_the_seed_is_shared_unless_it_is_a_parameter(model):
    driven = ema_model(model, seed=7)
    driven.outcomes = [ema.ScalarOutcome("noise")]
    found = ema.perform_experiments(driven, [Scenario("a"), Scenario("b", seed=8)])[1]
    assert found["noise"].tolist() == [model.run(seed=seed)["noise"][-1] for seed in (7, 8)]


@pytest.mark.filterwarnings("ignore::sdflow.SdflowWarning")
def test_a_failed_run_has_no_outcomes_and_the_rest_go_on(driven):
    driven.uncertainties = [ema.RealParameter("start_level", -9, 9)]
    driven.outcomes = [ema.ScalarOutcome("root"), ema.TimeSeriesOutcome("TIME")]
    with pytest.warns(SdflowWarning, match="start_level = -1 failed"):
        found = ema.perform_experiments(driven, [Scenario(start_level=each) for each in (4, -1, 9)])[1]
    assert found["root"] == approx([2, np.nan, 3], nan_ok=True)
    assert found["TIME"].mask.all(axis=1).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("attribute", "given", "message"),
    [
        ("uncertainties", lambda: ema.RealParameter("clenup", 0, 1), "'clenup'.*Did you mean 'cleanup'"),
        ("levers", lambda: ema.RealParameter("a", 0, 1, variable_name="inflow[east]"), "'a'.*east"),
        ("levers", lambda: ema.CategoricalParameter("cleanup", [1, "high"]), "needs a finite number"),
        ("constants", lambda: ema.Constant("inflow", [1, 2, 3]), "2 element"),
        ("outcomes", lambda: ema.ArrayOutcome("levl"), "Did you mean 'level'"),
        ("outcomes", lambda: ema.ScalarOutcome("d", variable_name="level"), "has 2 elements"),
        ("outcomes", lambda: ema.TimeSeriesOutcome("e", variable_name="level"), "make it an ArrayOutcome"),
        ("outcomes", lambda: ema.ArrayOutcome("b", variable_name="max(root)"), "Make it a ScalarOutcome"),
        ("outcomes", lambda: ema.ScalarOutcome("c", variable_name=["root", "noise"]), "needs a function"),
    ],
)
def test_a_mistake_is_refused_where_it_is_made(driven, attribute, given, message):
    with pytest.raises(InputError, match=message):
        setattr(driven, attribute, [given()])
    assert not len(getattr(driven, attribute))


def test_worker_processes_give_the_same_results(driven):
    driven.uncertainties = [ema.RealParameter("start_level", 0, 9)]
    driven.outcomes = [ema.ScalarOutcome("root")]
    copy = pickle.loads(pickle.dumps(driven))  # as on Windows and macOS
    with ema.MultiprocessingEvaluator(copy, n_processes=2) as evaluator:
        cases, found = evaluator.perform_experiments(6)
    assert found["root"] == approx(np.sqrt(cases["start_level"].to_numpy()))


@slow
def test_processes_that_start_afresh(tmp_path):
    (tmp_path / "study.py").write_text(
        "import multiprocessing, sdflow, ema_workbench as ema\n"
        "from sdflow.experiments import ema_model\n"
        "if __name__ == '__main__':\n"
        "    multiprocessing.set_start_method('spawn')\n"
        "    driven = ema_model(sdflow.load('crayfish'))\n"
        "    driven.uncertainties = [ema.RealParameter('q0', 1, 9)]\n"
        "    driven.outcomes = [ema.ScalarOutcome('first', variable_name='initial(q)')]\n"
        "    with ema.MultiprocessingEvaluator(driven, n_processes=2) as evaluator:\n"
        "        cases, found = evaluator.perform_experiments(4)\n"
        "    assert found['first'].tolist() == cases['q0'].tolist()\n"
    )
    subprocess.run([sys.executable, "study.py"], cwd=tmp_path, check=True)


def test_without_the_package_it_says_what_to_install(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "ema_workbench", None)
    with pytest.raises(InputError, match="pip install ema-workbench"):
        ema_model(model)
