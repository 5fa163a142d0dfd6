"""Kinds of noise, priors, totals and scenarios in a calibration, and what its report owns up to."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import influenza
from building import vensim
from sdflow import InputError, SdflowWarning
from sdflow.experiments import Observed, calibrate
from sdflow.experiments.calibration.noise import KINDS

TIMES = np.arange(1.0, 13)
COUNTS = np.array([2.0, 9, 5, 19, 11, 30, 14, 41, 22, 26, 52, 33])
DENSITIES = {
    "normal": lambda seen, mean, spread: stats.norm.logpdf(seen, mean, spread),
    "lognormal": lambda seen, mean, spread: stats.lognorm.logpdf(seen, spread, scale=mean),
    "poisson": lambda seen, mean, spread: stats.poisson.logpmf(seen, mean),
    "negative-binomial": lambda seen, mean, spread: stats.nbinom.logpmf(
        seen, 1 / spread, 1 / (1 + mean * spread)
    ),
    "student": lambda seen, mean, spread: stats.t.logpdf(seen, 4, mean, spread),
}


@pytest.fixture(scope="module")
def line():
    equations = (
        "a = 1",
        "b = 1",
        "dose = 1",
        "y = b * dose * Time",
        "x = a",
        "z = b",
        "pile = INTEG(y, 100)",
    )
    return vensim(*equations, final_time=12)


def series(values, times=TIMES):
    return dict(zip(times, values, strict=False))


@pytest.mark.parametrize("kind", KINDS)
def test_each_density_and_its_slopes_match_scipy(kind):
    noise, mean, spread, step = KINDS[kind](), 3 * TIMES, np.full(12, 0.4), 1e-6
    density = DENSITIES[kind]
    assert noise.log_density(COUNTS, mean, spread) == approx(density(COUNTS, mean, spread))
    of_mean, of_spread = noise.slopes(COUNTS, mean, spread)
    for slopes, (one, other) in ((of_mean, (step, 0)), (of_spread, (0, step))):
        rise = density(COUNTS, mean + one, spread + other) - density(COUNTS, mean - one, spread - other)
        assert slopes == approx(rise / (2 * step), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_each_noise_draws_from_its_own_density(kind):
    """Under the right density the slope has a mean of 0, and Fisher's information as its variance."""
    noise, mean, spread = KINDS[kind](), np.full(100_000, 20.0), np.full(100_000, 0.4)
    slopes, of_spread = noise.slopes(noise.draw(np.random.default_rng(0), mean, spread), mean, spread)
    assert abs(slopes.mean()) < 0.02 * slopes.std() and abs(of_spread.mean()) <= 0.02 * of_spread.std()
    assert slopes.var() == approx(noise.information(mean, spread)[0], rel=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_the_fit_has_the_highest_likelihood(line, kind):
    def cost(logs):
        return -DENSITIES[kind](COUNTS, math.exp(logs[0]) * TIMES, math.exp(logs[1])).sum()

    best = optimize.minimize(cost, [1, 0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    fit = calibrate(line, {"b": (0.1, 20)}, {"y": series(COUNTS)}, noise=kind, starts=1)
    assert fit.params["b"] == approx(math.exp(best.x[0]), rel=1e-4)


def test_a_known_deviation_is_absolute(line):
    observed = {"y": series([2.01, 3.99, 6.01, 7.99])}
    fit = calibrate(line, {"b": (0, 5)}, observed, noise={"y": "normal(1)"}, starts=1)
    assert fit.to_pandas().loc["b", "Standard error"] == approx(1 / math.sqrt(30))
    assert "weights count only beside each other" in str(
        calibrate(line, {"b": (0, 5)}, observed, weights={"y": 1})
    )


def test_scatter_beyond_the_noise_is_pointed_out(line):
    fit = calibrate(line, {"b": (0.1, 20)}, {"y": series(COUNTS)}, noise="poisson", starts=1)
    assert "times what this noise allows" in str(fit)


def test_short_series_of_different_sizes_get_their_own_intervals(line):
    wobble = np.tile([1, -1], 4)
    fit = calibrate(
        line, {"a": (0, 2000), "b": (0, 20)}, {"x": series(1000 + wobble), "z": series(10 + wobble)}
    )
    assert fit.to_pandas()["Standard error"].tolist() == approx([1 / math.sqrt(7)] * 2)


def test_a_distribution_is_a_prior(line):
    fit = calibrate(line, {"a": "normal(0,1)"}, {"x": series([4, 4, 4])}, noise="normal(1)", starts=1)
    assert fit.to_pandas().loc["a", ["Estimate", "Standard error"]].tolist() == approx([3, 0.5], rel=1e-4)
    assert any("prior of a" in note for note in fit.notes)


def test_a_fit_that_depends_on_the_time_step_says_so():
    model, ranges = influenza.school("euler"), {"beta": (0.1, 5), "gamma": (0.05, 2)}
    rough = calibrate(model, ranges, influenza.IN_BED, starts=2)
    fine = calibrate(model, ranges, influenza.IN_BED, starts=2, integration="rk4")
    assert (rough.params["beta"], fine.params["beta"]) == approx((1.808, 1.669), abs=1e-3)
    assert ["TIME STEP" in " ".join(fit.notes) for fit in (rough, fine)] == [True, False]


@pytest.mark.parametrize("seed", range(3))
def test_cycles_do_not_trap_the_search(seed):
    equations = ("H = INTEG((a - b * L) * H, 30)", "L = INTEG((d * H - c) * L, 4)")
    model = vensim(
        *equations,
        "a = 1",
        "b = 0.05",
        "c = 1",
        "d = 0.05",
        method="rk4",
        final_time=20,
        time_step=0.125,
        saveper=1,
    )
    truth = {"a": 0.48, "b": 0.025, "c": 0.92, "d": 0.027, "H": 35, "L": 3.9}
    observed = model.run(truth, ["H", "L"]).to_pandas() * np.random.default_rng(1).lognormal(0, 0.1, (21, 2))
    ranges = {
        "a": (0.05, 3),
        "b": (0.001, 0.2),
        "c": (0.05, 3),
        "d": (0.001, 0.2),
        "H": (5, 80),
        "L": (1, 30),
    }
    fit = calibrate(model, ranges, observed, seed=seed)
    assert fit.params == approx(truth, rel=0.25) and "starts reached this fit" in fit.notes[0]


def test_each_element_by_itself_or_all_alike():
    model = vensim("Rgn: north, south", "Beta[Rgn] = 2", "cases[Rgn] = Beta[Rgn] * Time")
    observed = {"cases[north]": series([1, 2, 3]), "cases[south]": series([3, 6, 9])}
    assert calibrate(model, {"each Beta[Rgn]": (0, 4)}, observed).params == approx(
        {"Beta[north]": 1, "Beta[south]": 3}
    )
    with pytest.warns(SdflowWarning, match="one and the same value to 2 elements.*'each Beta"):
        assert list(calibrate(model, {"Beta[Rgn]": (0, 4)}, observed).params) == ["Beta[Rgn]"]


@pytest.mark.parametrize(
    ("name", "period", "values"),
    [("y", 4, [12, 44]), ("pile", 4, [12, 44]), ("y", (0, 4), [44, 76]), ("y", (-1, 1), [14, 30])],
)
def test_an_observation_may_be_a_total(line, name, period, values):
    """By Euler's method, the total of 2 * Time from 0 to 4 is 2 * (0 + 1 + 2 + 3)."""
    fit = calibrate(line, {"b": (0, 5)}, {name: series(values, [4, 8])}, totals={name: period}, starts=1)
    assert fit.params["b"] == approx(2)


def test_one_fit_spans_scenarios_and_resumes_them_all(line, tmp_path):
    studies = [Observed({"y": {1: 2, 2: 4}}, name="plain"), Observed({"y": {1: 9}}, {"dose": 3}, "triple")]
    fits = [
        calibrate(line, {"b": (0, 5)}, studies, noise="normal(1)", journal=tmp_path / "fit.db")
        for _ in range(2)
    ]
    assert fits[0].params == fits[1].params == approx({"b": (2 + 8 + 27) / (1 + 4 + 9)})
    assert "triple: y" in str(fits[0]) and (tmp_path / "fit-2.db").is_file()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "poison"}, "Did you mean 'poisson'"),
        ({"noise": "poisson(2)"}, "no spread of its own"),
        ({"noise": "normal(-1)"}, "one number above zero"),
        ({"noise": "normal(normal(0,1))"}, "nothing below zero"),
        ({"noise": "normal(1, degrees=3)"}, "Degrees of freedom"),
        ({"noise": "lognormal"}, "'y' is 0 at time 1, which lognormal noise cannot give"),
        ({"noise": {"x": "poisson"}}, "'x' has a kind of noise, but no observations"),
        ({"noise": "poisson", "weights": {"y": 2}}, "weight can only be 0 or 1"),
        ({"totals": {"y": -1}}, "a length above zero"),
        ({"totals": {"x": 1}}, "'x' has a period, but no observations"),
    ],
)
def test_bad_input_is_explained(line, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(line, {"b": (0, 5)}, {"y": {1: 0, 2: 4}}, **options)
