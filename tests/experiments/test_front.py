import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sdflow
from building import vensim
from sdflow import InputError, Scale, SdflowWarning, SimulationError
from sdflow.cli import main
from sdflow.data import read_scenario
from sdflow.experiments import Front, Optimum, Policy, optimize
from sdflow.experiments.runs.trial import Trial
from slow_checks import slow

pytest.importorskip("pymoo")

SQUARE = {"a": (0, 1), "b": (0, 1)}
CORNERS = ["from origin", "from corner"]  # the front is the diagonal a = b


@pytest.fixture(scope="module")
def model():
    return vensim(
        "a = 0.9 ~ m",
        "b = 0.3",
        "c = 0.9",
        "from origin = a * a + b * b",
        "from corner = (a - 1)^2 + (b - 1)^2",
        "total = a + b",
        "root = SQRT(a - 0.5)",
        "radius = 1 + (c - 0.5)^2",
        "x = radius * COS(a * 1.5707963) * COS(b * 1.5707963)",
        "y = radius * COS(a * 1.5707963) * SIN(b * 1.5707963)",
        "z = radius * SIN(a * 1.5707963)",
        "effort = INTEG(a * a, 0)",
        "gain = INTEG(a * (Time + 1), 0)",
    )


@pytest.fixture(scope="module")
def front(model):
    return optimize(model, SQUARE, minimize=CORNERS, constraints="total <= 1.5", points=9, workers=1)


def test_a_known_front_is_found_from_end_to_end(model, front):
    a, b = front.to_pandas()[["a", "b"]].to_numpy().T
    assert (len(front), front.converged) == (9, True)
    assert a == approx(b, abs=2e-3)
    assert a[[0, -1]] == approx([0, 0.75], abs=1e-3)
    assert 0 < np.diff(a).min() <= np.diff(a).max() < 0.2
    for params, payoffs in zip(front.params, front.payoffs, strict=True):
        assert [model.run(params, CORNERS)[name][-1] for name in CORNERS] == approx(payoffs)


def test_three_payoffs_on_a_sphere(model, tmp_path):
    front = optimize(model, SQUARE | {"c": (0, 1)}, minimize=["x", "y", "z"], points=12)
    assert np.linalg.norm(front.payoffs, axis=1) == approx(1, abs=1e-3)
    assert front.payoffs.max(axis=0) == approx(1, abs=0.02)
    (axes,) = front.plot(marks="base", path=tmp_path / "front.svg").axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["x", "y", "z"]
    best_in_x, worst_in_x = (axes.lines[row].get_ydata()[0] for row in (0, len(front) - 1))
    assert best_in_x > worst_in_x


@slow
@pytest.mark.parametrize(
    ("shape", "last"),
    [("SQRT(x0 / g)", 1), ("(x0 / g)^2", 1), ("SQRT(x0 / g) - x0 / g * SIN(31.41592654 * x0)", 0.8518)],
)
def test_the_zdt_problems_with_thirty_parameters(shape, last):
    names = [f"x{number}" for number in range(30)]
    equations = [f"g = 1 + 9 * ({' + '.join(names[1:])}) / 29", f"f = g * (1 - {shape})"]
    model = vensim(*(f"{name} = 0.7" for name in names), *equations)
    table = optimize(model, dict.fromkeys(names, (0, 1)), minimize=["x0", "f"]).to_pandas()
    assert table[names[1:]].to_numpy() == approx(0, abs=1e-4)
    assert table["x0"].iloc[[0, -1]].tolist() == approx([0, last], abs=1e-3)
    assert table["x0"].diff().max() < 0.18  # the widest gap in the third front is 0.16


def test_few_choices_give_the_whole_front(model):
    front = optimize(model, {"a": "0:1:0.01", "b": [0, 5]}, maximize="a", minimize="from origin")
    assert front.runs == 202
    assert front.params == [{"a": step / 100, "b": 0} for step in range(100, -1, -1)]


def test_levels_beside_a_range_and_a_rule(model):
    vary = {"a": (0, 1), "b": [0, 0.5, 9]}
    front = optimize(model, vary, maximize="total", minimize="from origin", constraints="b <= a", points=8)
    assert {each["b"] for each in front.params} == {0, 0.5}
    assert all(each["b"] <= each["a"] + 1e-9 for each in front.params)
    assert front.params[0] == approx({"a": 1, "b": 0.5})


def test_an_equality_that_takes_a_run_holds_at_every_point(model):
    front = optimize(model, SQUARE, maximize=["a", "b"], constraints="from origin = 1", points=6)
    assert np.linalg.norm(front.payoffs, axis=1) == approx(1, abs=1e-6)
    assert front.payoffs.max(axis=0) == approx(1, abs=1e-3)
    assert np.linalg.norm(np.diff(front.payoffs, axis=0), axis=1).max() < 0.6


@pytest.mark.parametrize("times", [[1, 2, 3], None])
def test_a_front_of_policies(model, times):
    """The best effort is in proportion to 1, 2, 3 and 4, for a gain of the root of 30 times its cost."""
    vary = {"a": Policy(0, 4, times=times)}
    front = optimize(model, vary, maximize="gain", minimize="effort", constraints="effort <= 20", points=5)
    gain, effort = front.payoffs.T
    assert gain == approx(np.sqrt(30 * effort), abs=1e-2)
    assert list(front.to_pandas().columns[2:]) == ["a@0", "a@1", "a@2", "a@3"]
    assert model.run(front.params[0])["gain"][-1] == approx(600**0.5, rel=1e-5)


def test_payoffs_that_agree_give_one_point(model):
    front = optimize(model, {"a": (0, 2)}, minimize=["from corner", "2*from corner"], points=5)
    assert front.params == [approx({"a": 1}, abs=1e-3)]


def test_a_list_of_one_payoff_gives_an_optimum(model):
    assert isinstance(optimize(model, {"a": [0, 1]}, maximize=["a"], minimize=[]), Optimum)


def test_a_payoff_that_nothing_moves(model):
    with pytest.warns(SdflowWarning, match="'c' was the same in every run"):
        optimize(model, {"a": [0, 1]}, maximize=["a", "c"])


def test_failed_runs_are_left_off_the_front(model):
    with pytest.warns(SdflowWarning, match="runs failed"):
        front = optimize(model, {"a": (0, 1)}, maximize="root", minimize="a", points=4)
    assert front.payoffs[[0, -1], 1] == approx([1, 0.5], abs=5e-3)


@pytest.mark.parametrize("rule", ["a + b >= 3", "total >= 3"])
def test_constraints_that_nothing_meets(model, rule):
    with pytest.raises(SimulationError, match="Nothing was found that meets"):
        optimize(model, {"a": [0, 1], "b": [0, 1]}, minimize=CORNERS, constraints=rule)


def test_a_search_that_is_cut_short_gives_a_front_and_resumes(model, front, tmp_path, monkeypatch):
    def search(**more):
        options = {"constraints": "total <= 1.5", "points": 9, "journal": tmp_path / "j", "workers": 2}
        return optimize(model, SQUARE, minimize=CORNERS, **options | more)

    def interrupt(share):
        if share * 50_000 > 300:
            raise KeyboardInterrupt

    with pytest.warns(SdflowWarning, match="better front"):
        early = search(max_runs=70)
    assert isinstance(early, Front) and (early.runs, early.converged) == (70, False)
    with pytest.raises(KeyboardInterrupt):
        search(progress=interrupt)
    made, run = [], Trial.run
    monkeypatch.setattr(
        Trial, "run", lambda self, cases, *more: made.extend(cases) or run(self, cases, *more)
    )
    assert search().params == front.params
    assert 0 < len(made) < front.runs - 300
    with pytest.raises(InputError, match="What differs: points"):
        search(points=8)


def test_marks_are_judged_like_the_points(front):
    marks = {"base": {}, "far": {"a": Scale(2)}}
    judged = front.payoffs_of(marks)
    assert judged.to_numpy().tolist() == [approx([0.9, 0.5, True]), approx([3.33, 1.13, False])]
    drawn = {line.get_label(): line.get_xydata() for line in front.plot(marks=marks).axes[0].lines}
    assert list(drawn) == ["Pareto front", "base", "far (breaks a constraint)"]
    assert drawn["Pareto front"] == approx(front.payoffs)
    assert drawn["base"][0] == approx([0.9, 0.5])
    with pytest.raises(InputError, match="In the scenario 'typo'"):
        front.payoffs_of({"typo": {"aa": 1}})


def test_without_pymoo_it_says_what_to_install_before_any_run(model, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pymoo.core", None)
    with pytest.raises(InputError, match="needs the 'pareto' extra"):
        optimize(model, SQUARE, minimize=CORNERS, journal=tmp_path / "j")
    assert not (tmp_path / "j").exists()


@pytest.fixture
def run(model, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    model.save("m.mdl")

    def run(line, code=0):
        assert (
            main(["optimize", "m.mdl", "--vary", "a=0,0.5,1", "--maximize", "total", *line.split()]) == code
        )
        return "".join(capsys.readouterr())

    return run


def test_the_command_saves_the_table_and_the_scenarios(run, tmp_path):
    (tmp_path / "half.cin").write_text("a = 0.5\n")
    line = "--minimize effort --set b=2 -o front.csv --scenarios-to points --mark half.cin"
    printed = run(line)
    assert "The front has 3 points" in printed and "base" not in printed
    assert ["half", "2.5", "1"] in [row.split() for row in printed.splitlines()]
    table = {"total (maximized)": [3, 2.5, 2], "effort (minimized)": [4, 1, 0], "a": [1, 0.5, 0]}
    assert pd.read_csv("front.csv").to_dict("list") == table
    assert read_scenario("points/point-2.toml", sdflow.load("m.mdl")).params == {"a": 0.5, "b": 2}
    assert "points of another front" in run(line, 2)


@pytest.mark.parametrize(
    ("line", "answer", "error"),
    [
        ("--minimize effort -o m.mdl/front.csv", "The front has 3 points", "cannot be written"),
        ("--minimize effort --mark huge.cin", "The front has 3 points", "In the scenario 'huge'"),
        ("-o m.mdl/best.toml", "total = 1.3", "cannot be written"),
    ],
)
def test_an_error_after_the_search_does_not_cost_its_answer(run, tmp_path, line, answer, error):
    (tmp_path / "huge.cin").write_text("a = 1e200\n")
    printed = run(line, 2)
    assert answer in printed and error in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--mark base", "go with a front"),
        ("--maximize x --method local", "takes one payoff"),
        ("--maximize x -o best.toml", "saved as a table"),
        ("--maximize x --output-var y", "go with one payoff"),
        ("--maximize x --mark absent", "absent"),
        ("--maximize x --points 1", "at least 2"),
        ("--maximize x --design draws.csv -o ./draws.csv", "would overwrite"),
        ("--uncertain b=0:1 --design draws.csv", "not both"),
    ],
)
def test_bad_usage(run, line, message):
    assert message in run(line, 2)
