"""Searches that vary each element of an array, and add measures up over a subscript."""

import pandas as pd
import pytest
from pytest import approx

from building import vensim
from sdflow import InputError, Scale, SdflowWarning
from sdflow.experiments import Policy, optimize

EACH = {"each effort": (0, 5)}


@pytest.fixture(scope="module")
def model():
    return vensim(
        "shop: north, south",
        "effort[shop] = 0, 0 ~ hour",
        "need[shop] = 1, 3",
        "miss[shop] = (effort[shop] - need[shop])^2",
        "missed[shop] = INTEG((effort[shop] - need[shop] - Time)^2, 0)",
    )


@pytest.mark.parametrize("payoff", ["miss[shop!]", "max(miss[shop!])", "sum(miss[shop])"])
def test_a_total_as_the_payoff_has_a_panel_for_each_element(model, payoff):
    best = optimize(model, EACH, minimize=payoff, method="local")
    assert best.params == approx({"effort[north]": 1, "effort[south]": 3}, abs=1e-4)
    assert [axes.get_title("left") for axes in best.plot().axes] == ["miss[north]", "miss[south]"]


@pytest.mark.parametrize("budget", ["effort[shop!] = 3", "max(effort[shop!]) = 3"])
def test_a_total_of_varied_elements_holds_exactly(model, budget):
    best = optimize(model, EACH, minimize="miss[shop!]", constraints=budget, uncertain={}, samples=2)
    assert best.params == approx({"effort[north]": 0.5, "effort[south]": 2.5}, abs=1e-4)
    assert sum(best.params.values()) == approx(3, abs=1e-14)


def test_a_policy_for_each_element(model):
    vary = {"each effort[shop]": Policy(0, 9, times=[2])}
    found = optimize(model, vary, minimize="missed[shop!]").to_pandas()["Value"]
    assert found["effort[north]"].tolist() == approx([1.5, 3.5], abs=1e-3)
    assert found["effort[south]"].tolist() == approx([3.5, 5.5], abs=1e-3)
    with pytest.raises(InputError, match="both as a constant and as a policy"):
        optimize(model, vary | EACH, minimize="missed[shop!]")


def test_a_front_of_totals_over_the_draws_of_a_posterior(model):
    pytest.importorskip("pymoo")
    draws = pd.DataFrame({"need[north]": [0, 2], "need[south] (scale)": [1, 1], "miss (spread)": [7, 8]})
    payoffs = ["max(effort[shop!])", "quantile(miss[shop!], 0.5)"]
    front = optimize(model, {"each effort": "0:3:1"}, minimize=payoffs, uncertain=draws)
    assert front.payoffs.tolist() == [[0, 11], [1, 6], [2, 3], [3, 2], [4, 1]]
    (axes,) = front.plot().axes
    assert "(hour)" in axes.get_xlabel()
    with pytest.warns(SdflowWarning, match=r"'calm' sets 'need\[north\]', which the uncertain") as told:
        front.payoffs_of({"calm": {"need": 0}, "busy": {"need[south]": Scale(2)}})
    assert len(told) == 1


def test_a_distribution_is_not_searched_in_silence(model):
    with pytest.warns(SdflowWarning, match="any value of 'effort' from 0 to 5.*--uncertain"):
        best = optimize(model, {"effort": "triangular(0,4,5)"}, minimize="miss[shop!]", method="local")
    assert best.params["effort"] == approx(2, abs=1e-4)
