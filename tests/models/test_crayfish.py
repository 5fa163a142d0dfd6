"""The crayfish model against its reference values, and the optimiser against the paper's policy."""

import runpy

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sdflow
from sdflow.data import read_scenario
from sdflow.experiments import Policy, equilibria, optimize

BEST_STOCK, BEST_QUOTA = 4.791667, 2.116582
# The start, the quota on the way, the time that it takes, and the optimal value.
STARTS = [(1, 0, 2.476509, 54.33217), (8.5, 4, 1.558461, 62.90273)]


@pytest.fixture(scope="module")
def crayfish():
    return sdflow.load("crayfish")


@pytest.mark.parametrize(("start", "quota", "arrival", "value"), STARTS)
def test_the_papers_rule(crayfish, start, quota, arrival, value):
    result = crayfish.run(
        {"q0": start, "TIME STEP": 1 / 512, "FINAL TIME": 400},
        ["q", "b", "Value"],
        "native",
    )
    assert (result["q"][-1], result["b"][-1]) == approx((BEST_STOCK, BEST_QUOTA), abs=1e-6)
    assert result.times[np.argmax(result["b"] != quota)] == approx(arrival, abs=3 / 512)
    assert result["Value"][-1] == approx(value, abs=1e-5)


def test_the_unfished_stock(crayfish):
    unfished = read_scenario("unfished", crayfish).params
    result = crayfish.run(unfished | {"TIME STEP": 1 / 32})
    assert result["q"][-1] == approx(8.928824, abs=1e-6)
    assert (result["F"] - result["c"]).max() == approx(2.119517, abs=2e-4)
    stable = [
        each.stocks["q"] for each in equilibria(crayfish, params=unfished) if each.stability == "stable"
    ]
    assert stable == approx([8.928824], abs=1e-6)


def test_linear_screens_change_the_quota_but_not_the_best_stock(crayfish):
    result = crayfish.run(read_scenario("linear", crayfish).params)
    assert (result["q"][-1], result["c"][-1]) == approx((BEST_STOCK, 0.5 * BEST_STOCK))


def test_a_higher_discount_rate_lowers_the_stock(crayfish):
    assert crayfish.run({"delta": 0.24})["q"][-1] == approx(4)


def test_a_damage_ceiling_matters_only_below_the_best_stock(crayfish):
    assert np.array_equal(crayfish.run({"Damage_Ceiling": 5})["b"], crayfish.run()["b"])
    assert crayfish.run({"Damage_Ceiling": 3})["q"][-1] == approx(3)


def test_too_large_a_quota_empties_the_stock_and_then_catches_nothing(crayfish):
    result = crayfish.run({"Optimal_Rule": 0, "Fixed_Quota": 4})
    assert result["q"].min() >= 0
    assert result["Fishing"][-1] == approx(0, abs=1e-9)


@pytest.mark.parametrize(("start", "quota", "arrival", "value"), STARTS)
def test_the_optimiser_finds_the_papers_policy(crayfish, start, quota, arrival, value):
    params = {"q0": start, "Optimal_Rule": 0}
    best = optimize(crayfish, {"b": Policy(0, 4)}, maximize="Value", params=params)
    result = crayfish.run(params | best.params)
    on_the_way, held = result.times < 0.8 * arrival, (result.times > 10) & (result.times < 60)
    assert result["Value"][-1] == approx(value, rel=0.005)
    assert result["b"][on_the_way] == approx(quota, abs=0.01)
    assert result["q"][held] == approx(BEST_STOCK, rel=0.02)
    assert result["b"][held] == approx(BEST_QUOTA, rel=0.02)


def worth_in_theory(start):
    """The best value and its slope, from the Hamilton-Jacobi-Bellman equation, without sdflow."""
    best = 10 * (1 - 0.05 / 1.2) / 2
    quota = 0 if start < best else 4

    def slope(q, value):
        caught = 0.5 * np.log(1 + q) + quota
        return (0.05 * value - caught) / (1.2 * q * (1 - q / 10) - caught)

    held = 1.2 * best * (1 - best / 10) / 0.05
    value = solve_ivp(slope, (best, start), [held], rtol=1e-12, atol=1e-12).y[0, -1]
    return value, slope(start, value)


@pytest.fixture(scope="module")
def phase_diagram(crayfish):
    return runpy.run_path(str(crayfish.source.path.with_name("phase_diagram.py")))


def test_the_shadow_price_is_the_theorys(crayfish, phase_diagram):
    assert [worth_in_theory(start)[0] for start, *_ in STARTS] == approx([54.33217, 62.90273], abs=1e-5)
    stocks = [0.2, 1, 2, 3, 4, 4.7, BEST_STOCK, 4.9, 6, 7, 8.5, 10]
    prices = phase_diagram["shadow_prices"](crayfish, stocks)
    assert list(prices) == approx([worth_in_theory(stock)[1] for stock in stocks], rel=1e-5)
    assert prices[4.7] > 1 > prices[4.9]


def test_the_phase_diagram_is_drawn(phase_diagram, tmp_path):
    phase_diagram["main"](tmp_path / "phase.png")
    assert (tmp_path / "phase.png").read_bytes().startswith(b"\x89PNG")
