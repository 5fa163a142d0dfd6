import numpy as np
import pandas as pd
import pytest
from pytest import approx

from building import vensim
from sdflow import InputError, SdflowWarning, SimulationError
from sdflow.cli import main
from sdflow.experiments import Policy, optimize, sweep

ORDER = {"order": (0, 100)}
DEMANDS = pd.DataFrame({"demand": np.arange(0.0, 101, 10)})  # its quantile at p is 100 p


@pytest.fixture(scope="module")
def model():
    """A newsvendor, who buys at 1 and sells at 4."""
    return vensim(
        "order = 20",
        "demand = 50",
        "profit = 4 * MIN(order, demand) - order",
        "unsold = order - demand",
        "miss = unsold^2",
        "missed = INTEG((order - demand - Time)^2, 0)",
        "noisy = (order - RANDOM UNIFORM(0, 100, 0))^2",
        "root = SQRT(demand - order) + order",
        "shop: north, south",
        "size[shop] = 1, 1",
        "gap = (order - SUM(size[shop!]))^2",
    )


def test_the_newsvendor_orders_the_critical_quantile_of_demand(model):
    best = optimize(model, ORDER, maximize="profit", uncertain={"demand": (0, 100)}, samples=100)
    assert (best.params["order"], best.payoff) == approx((75, 112.5), abs=1)
    assert str(best).startswith("expected(profit) = 112.") and "over 100 cases" in str(best)


def test_a_quantile_as_the_payoff(model):
    """In the worst fifth of cases demand is 20 or less, so no larger order pays."""
    best = optimize(model, ORDER, maximize="quantile(profit, 0.2)", uncertain=DEMANDS)
    assert (best.params["order"], best.payoff) == approx((20, 60), abs=1e-3)


@pytest.mark.parametrize(
    ("constraint", "order"),
    [
        ("unsold <= 5", 5),
        ("expected(unsold) <= -10", 40),
        ("expected(unsold) = 12", 62),
        ("quantile(unsold, 0.9) <= 5", 15),
        ("5 >= quantile(unsold, 0.9)", 15),
        ("quantile(demand - order, 0.1) >= -5", 15),
        ("60 <= Quantile(max(unsold)@0:2, 0.9) <= 80", 70),
        ("order = 33", 33),
    ],
)
def test_constraints_over_the_cases(model, constraint, order):
    best = optimize(model, ORDER, minimize="miss", constraints=constraint, uncertain=DEMANDS, method="local")
    assert best.params["order"] == approx(order, abs=1e-3)


@pytest.mark.parametrize("uncertain", [{"demand": "normal(50, 9)"}, None])
def test_every_candidate_meets_the_cases_and_the_noise_of_a_sweep(model, uncertain):
    best = optimize(
        model, ORDER, minimize="miss + noisy", uncertain=uncertain, samples=9, seed=3, method="local"
    )
    swept = sweep(model, uncertain or {}, "miss + noisy", samples=9, seed=3, params=best.params).to_pandas()
    assert swept["miss + noisy"].nunique() == 9
    assert swept["miss + noisy"].mean() == approx(best.payoff, rel=1e-12)


def test_a_policy_follows_the_mean(model):
    vary = {"order": Policy(0, 100, times=[2])}
    best = optimize(model, vary, minimize="missed", uncertain=DEMANDS)
    assert best.to_pandas()["Value"].tolist() == approx([50.5, 52.5], abs=1e-3)


def test_a_front_of_the_mean_against_the_worst_case(model):
    pytest.importorskip("pymoo")
    payoffs = ["profit", "quantile(profit, 0)"]
    front = optimize(model, {"order": "0:100:10"}, maximize=payoffs, uncertain=DEMANDS)
    assert front.to_pandas()["order"].tolist() == list(range(80, -1, -10))
    assert front.payoffs[:, 1].tolist() == list(range(-80, 1, 10))
    assert front.payoffs_of("base").iloc[0, :2].tolist() == approx(front.payoffs[6])


def test_a_candidate_that_fails_in_one_case_is_out(model):
    with pytest.warns(SdflowWarning, match="runs failed"):
        best = optimize(model, {"order": [4, 5, 20]}, maximize="root", uncertain={"demand": [10, 90]})
    assert best.params == {"order": 5}
    with pytest.raises(SimulationError, match=r"Every candidate failed in at least one.*demand = -1"):
        optimize(model, ORDER, maximize="root", uncertain={"demand": [-1, 200]})


def test_it_resumes_only_with_the_same_cases(model, tmp_path):
    def search(cases=DEMANDS, **more):
        return optimize(model, ORDER, minimize="miss", uncertain=cases, method="local", **more)

    with pytest.warns(SdflowWarning, match="limit of 40 runs"):
        assert search(max_runs=40, journal=tmp_path / "j").runs == 33
    assert search(journal=tmp_path / "j").payoff == search().payoff
    with pytest.raises(InputError, match="another experiment"):
        search(DEMANDS + 1, journal=tmp_path / "j")


def test_the_command_reads_draws_of_elements(model, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    model.save("m.mdl")
    (tmp_path / "draws.csv").write_text("size[north],size[south]\n1,3\n2,4\n5,9\n")
    command = ["optimize", "m.mdl", "--minimize", "gap", "--vary", "order=0:20:1"]
    assert main([*command, "--design", "draws.csv"]) == 0
    assert f"expected(gap) = {56 / 3:.7g}, over 3 cases" in capsys.readouterr().out
    assert main([*command, "--design", "draws.csv", "--samples", "1"]) == 0
    assert "expected(gap) = 0\n" in capsys.readouterr().out
    assert main([*command, "--uncertain", "size=x2,4"]) == 0
    assert "expected(gap) = 4, over 2 cases" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"uncertain": None, "maximize": "expected(profit)"}, "none are given"),
        ({"uncertain": {}}, "Name an uncertain parameter"),
        ({"uncertain": {"Order": (0, 1)}}, "both searched for and uncertain"),
        ({"maximize": "quantile(profit, 10)"}, "from 0 to 1"),
        ({"maximize": "quantile(profit)"}, "around the whole measure"),
        ({"maximize": "expected(profit) - expected(miss)"}, "around the whole measure"),
        ({"maximize": "expected(profit) - 2*max(miss)"}, "is not a measure|around the whole"),
        ({"constraints": "expected(profit) >= order"}, "compare that with a number"),
        ({"constraints": "expected(profit)"}, "has to compare two sides"),
        ({"constraints": "profit = 3"}, "exactly in every uncertain case"),
        ({"samples": 12}, "has 11 cases"),
        ({"max_runs": 10}, "one candidate takes 11"),
    ],
)
def test_bad_input_is_explained(model, change, message):
    with pytest.raises(InputError, match=message):
        optimize(model, ORDER, **{"maximize": "profit", "uncertain": DEMANDS} | change)
