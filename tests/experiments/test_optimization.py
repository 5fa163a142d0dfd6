import math

import numpy as np
import pytest
from pytest import approx

from building import vensim
from sdflow import InputError, Scale, SdflowWarning, SimulationError
from sdflow.experiments import Policy, break_even, optimize

WIDE = {"a": (-5, 5), "b": (-5, 5)}


@pytest.fixture(scope="module")
def model():
    return vensim(
        "a = 4",
        "b = 4",
        "c = 4",
        "d = 4",
        "valley = 100 * (b - a * a)^2 + (1 - a)^2",
        "bumpy = 1e6 + (a - 1)^2 - 10 * COS(6.283185307 * (a - 1)) + (b + 2)^2 - 10 * COS(6.283185307 * b)",
        "bowl = (a - 2.6)^2 + (b - 1.3)^2",
        "circle = a * a + b * b",
        "root = SQRT(a) - a",
        "jump = IF THEN ELSE(a > 1.234, 1, -1)",
        "closures = -ABS(a - 50) - ABS(b - 80) - 2 * ABS(c - 200) - 3 * ABS(d - 260)",
    )


@pytest.mark.parametrize(
    ("vary", "goal", "expected"),
    [
        (WIDE, {"minimize": "valley"}, [1, 1]),
        (WIDE, {"minimize": "valley", "method": "local"}, [1, 1]),
        (WIDE, {"minimize": "bumpy"}, [1, -2]),
        ({"a": range(-9, 9), "b": [0, 1.5, 7]}, {"minimize": "bowl"}, [3, 1.5]),
        ({"a": "-500:500:1", "b": (-5, 5)}, {"minimize": "bowl"}, [3, 1.3]),
        (WIDE, {"maximize": "-1e-9*bowl", "constraints": "a <= b"}, [1.95, 1.95]),
        (WIDE, {"minimize": "bowl", "constraints": "a + 2*b = 0.2"}, [1.6, -0.7]),
        (WIDE, {"minimize": "bowl", "constraints": ["a + b = 3", "a - b = 1", "2*a = 4"]}, [2, 1]),
        (WIDE, {"maximize": "a + b", "constraints": "1 <= circle <= 2"}, [1, 1]),
        (WIDE, {"minimize": "a + b", "constraints": "circle = 8"}, [-2, -2]),
        (WIDE, {"minimize": "bowl", "constraints": ["a = 3", "b = 1"], "method": "local"}, [3, 1]),
        ({"a": range(99), "b": (0, 9)}, {"minimize": "bowl", "method": "local"}, [3, 1.3]),
        ({"a": (0, 1), "b": (0, 1)}, {"minimize": "bowl"}, [1, 1]),
    ],
)
def test_constants(model, vary, goal, expected):
    best = optimize(model, vary, **goal, workers=1)
    assert list(best.params.values()) == approx(expected, abs=2e-3)
    assert best.converged


def test_two_closures_of_a_given_total_length(model):
    rules = ["b - a + d - c = 120", "a <= b <= c <= d"]
    best = optimize(model, dict.fromkeys("abcd", range(365)), maximize="closures", constraints=rules)
    a, b, c, d = best.params.values()
    assert (best.payoff, b - a, c, d) == (-30, 60, 200, 260)
    assert best.runs < 4000


def test_the_params_repeat_the_best_run_on_the_model_as_given(model):
    best = optimize(model, {"a": (Scale(0), Scale(9))}, minimize="bowl", params={"a": 2, "b": 0.3})
    assert best.params == approx({"a": 2.6, "b": 0.3}, abs=1e-5)
    assert model.run(best.params)["bowl"][-1] == approx(best.payoff)


@pytest.mark.parametrize("values", [(0, 1), Policy(0, 1)])
def test_a_payoff_that_nothing_moves(model, values):
    with pytest.warns(SdflowWarning, match="the same in every run"):
        optimize(model, {"c": values}, minimize="bowl")


def test_failed_runs_are_stepped_around(model):
    with pytest.warns(SdflowWarning, match="runs failed"):
        assert optimize(model, {"a": (-9, 9)}, maximize="root").params == approx({"a": 0.25}, abs=1e-4)


@pytest.mark.parametrize("rule", ["a + b >= 11", "circle >= 51", "a + b = 20"])
def test_constraints_that_nothing_meets(model, rule):
    with pytest.raises(SimulationError, match="Nothing was found that meets"):
        optimize(model, WIDE, minimize="bowl", constraints=rule, workers=1)


@pytest.fixture(scope="module")
def saver():
    """Capital grows by the share of output that is invested. It is best to invest all until 2, then none."""
    return vensim(
        "share = 0.5",
        "bonus = 0",
        "capital = INTEG(share * capital, 1)",
        "consumed = INTEG((1 - share) * capital - (bonus - 1)^2, 3)",
        "spent = INTEG(share, 0)",
        "pleasure = INTEG(EXP(-Time) * LN(share), 0)",
        final_time=3,
        time_step=0.01,
    )


def test_a_policy_finds_its_own_switch_time(saver):
    best = optimize(saver, {"share": Policy(0, 1), "bonus": (0, 5)}, maximize="consumed - 3")
    run = saver.run(best.params, ["share", "consumed", "spent"])
    assert best.payoff == approx(1.01**200) == run["consumed"][-1] - 3
    assert run["share"][:198].tolist() == approx([1] * 198) and not run["share"][202:].any()


def test_a_policy_changes_at_the_given_times_exactly(saver):
    best = optimize(saver, {"share": Policy(0, 1, times=[0.7, 2.1])}, maximize="consumed")
    assert best.to_pandas().to_numpy().tolist() == [[0, 1], [0.7, 1], [2.1, 0]]
    assert saver.run(best.params, ["share", "consumed", "spent"])["spent"][-1] == approx(2.1)
    assert [axes.get_title("left") for axes in best.plot("capital").axes] == ["share", "capital"]


def test_a_policy_under_a_budget(saver):
    best = optimize(saver, {"share": Policy(0.001, 2)}, maximize="pleasure", constraints="spent <= 1")
    run = saver.run(best.params, ["share", "consumed", "spent"])
    assert run["spent"][-1] == approx(1)
    assert run["share"] == approx(np.exp(-run.times) / (1 - math.exp(-3)), abs=0.03)


@pytest.mark.parametrize(
    ("vary", "goal", "message"),
    [
        ({"share": (0, 1)}, {"minimize": "consumed"}, "as a payoff twice"),
        ({}, {}, "Name a parameter"),
        ({"share": "normal(0, 1)"}, {}, "needs bounds"),
        ({"share": (0, 1)}, {"constraints": "share < 1"}, "with <=, >= or ="),
        ({"share": (0, 1)}, {"constraints": ["share = 1", "share = 0"]}, "contradicts"),
        ({"capital": Policy(0, 1)}, {}, "a policy sets a constant"),
        ({"share": Policy(0, 1, times=[9])}, {}, "lie in the run"),
        ({"share": Policy(0, 1), "Share": (0, 1)}, {}, "varied twice"),
    ],
)
def test_bad_input_is_explained(saver, vary, goal, message):
    with pytest.raises(InputError, match=message):
        optimize(saver, vary, maximize="consumed", **goal)


def test_break_even(model):
    assert break_even(model, {"a": (0, 5)}, "circle = 18") == approx(math.sqrt(2), rel=1e-12)
    assert break_even(model, {"a": (4, 5)}, "a - b") == 4
    with pytest.warns(SdflowWarning, match="also holds near a = 1.4"):
        assert break_even(model, {"a": (-2, 2)}, "circle = 18") == approx(-math.sqrt(2))
    with pytest.warns(SdflowWarning, match="jump past each other"):
        assert break_even(model, {"a": (0, 5)}, "jump") == approx(1.234)
    with pytest.raises(InputError, match="nearest at 0, 16 apart"):
        break_even(model, {"a": (0, 5)}, "circle")
