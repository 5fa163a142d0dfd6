import math
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import influenza
from building import vensim
from sdflow import InputError, SdflowWarning
from sdflow.cli import main
from sdflow.experiments import Observed, sample_posterior, sweep
from sdflow.experiments.design.factors import factor_from_text
from sdflow.experiments.posteriors import nuts, sampling
from sdflow.experiments.posteriors.bends import find_bend
from sdflow.experiments.posteriors.space import Unbounded
from slow_checks import slow

pytest.importorskip("nutpie", reason="it has no wheel for this Python")
pytestmark = pytest.mark.filterwarnings("ignore:The draws must not be trusted")

SAMPLERS = ["nuts", "ensemble"]
FOURS = {"x": {1: 4, 2: 4, 3: 4}}


@pytest.fixture(scope="module")
def line():
    return vensim(
        "a = 1", "dose = 1", "x = a * dose", "square = a * a", "gate = IF THEN ELSE(a > Time, 1, 0) + a"
    )


@pytest.fixture(scope="module", params=SAMPLERS)
def school(request):
    return sample_posterior(
        influenza.school(),
        influenza.PRIORS,
        influenza.IN_BED,
        noise=influenza.NOISE,
        sampler=request.param,
        starts=2,
    )


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(nuts, "_WARM_UP", 50)
    return {"draws": 200, "starts": 1, "noise": "normal(1)"}


def test_the_influenza_has_the_posterior_that_quadrature_gives(school):
    table = school.summary().loc[["beta", "gamma"]]
    assert table["Mean"].tolist() == approx([1.735, 0.542], abs=0.004)
    assert table["Deviation"].tolist() == approx([0.053, 0.045], abs=0.004)
    assert school.doubts == [] and "no reason to doubt" in str(school)

    draws = school.to_pandas()
    assert draws.shape == (4000, 3) and list(draws) == ["beta", "gamma", "I (spread)"]
    swept = sweep(influenza.school(), draws[:50], "max(I)").to_pandas()
    assert swept["beta"].tolist() == draws["beta"][:50].tolist() and swept["max(I)"].between(150, 400).all()

    data = school.to_arviz()
    assert float(data["posterior"]["beta"].mean()) == approx(table.loc["beta", "Mean"])
    low, high = data["posterior_predictive"]["I"].quantile([0.005, 0.995], ("chain", "draw"))
    assert ((low <= data["observed_data"]["I"]) & (data["observed_data"]["I"] <= high)).all()
    assert float(data["log_likelihood"]["I"].sum("time of I").mean()) == approx(-62.3, abs=0.5)

    wide, narrow = (band.get_datalim(band.axes.transData).y1 for band in school.plot().axes[0].collections)
    assert 270 < narrow < 320 and 430 < wide < 540
    assert len(school.plot_pairs().axes) == 6 and len(school.plot_pairs(["beta"]).axes) == 1


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("2:5", stats.uniform(2, 3)),
        ("normal(1000,0.01)", stats.norm(1000, 0.01)),
        ("normal(0.4,0.5)>0", stats.truncnorm(-0.8, np.inf, 0.4, 0.5)),
        ("normal(0,1)<1", stats.truncnorm(-np.inf, 1)),
        ("gamma(0.5,2)", stats.gamma(0.5, scale=0.5)),
        ("triangular(0,1,4)", stats.triang(0.25, 0, 4)),
    ],
)
def test_a_prior_keeps_its_shape_without_its_bounds(line, text, law):
    unbounded, free = (
        Unbounded([factor_from_text(line, "a", text)]),
        np.linspace(-20, 20, 40_001)[:, np.newaxis],
    )
    heights = np.nan_to_num(unbounded.log_priors(free)[0][:, 0], nan=-np.inf)
    weights, values = np.exp(heights - heights.max()), unbounded.values(free)[0][:, 0]
    mean = np.average(values, weights=weights)
    assert mean == approx(law.mean(), abs=1e-4 * law.std())
    assert np.average((values - mean) ** 2, weights=weights) == approx(law.var(), rel=1e-4)


def test_the_slopes_over_scenarios_and_spreads_match_differences(line, monkeypatch):
    def instead(space, likelihood, *_):
        def density(point):
            return space.with_prior(point, *likelihood.at(space.values(point)))

        point = np.array([0.3, -0.5, 0.8, 0.1])
        rises = [density(point + step)[0] - density(point - step)[0] for step in 1e-5 * np.eye(4)]
        assert density(point)[1] == approx(np.array(rises) / 2e-5, rel=1e-5)
        raise StopIteration

    monkeypatch.setattr(nuts, "sample", instead)
    studies = [Observed({"x": {1: 4, 2: 7}}), Observed({"x": {1: 9}, "square": {1: 14, 2: 30}}, {"dose": 2})]
    noise = {"x": "student", "square": "lognormal(0:2)"}
    with pytest.raises(StopIteration):
        sample_posterior(line, {"a": "gamma(4,1)", "dose": "x0.5:2"}, studies, noise=noise, starts=1)


def test_a_curved_ridge_is_straightened_and_a_straight_one_left_alone():
    def banana(point):
        gap = point[1] - 2 * point[0] ** 2
        return -(point[0] ** 2 + gap**2) / 2, np.array([4 * point[0] * gap - point[0], -gap])

    random, point = np.random.default_rng(0), np.array([1.5, -0.5])
    bend = find_bend(banana, 2, random)
    height, slopes = bend.straightened(banana)(point)
    assert [height, *slopes, *bend.bent(point)] == approx([-1.25, -1.5, 0.5, 1.5, 4])
    assert not find_bend(lambda at: (-at @ at / 2, -at), 3, random).curvatures.size


def test_a_threshold_calls_for_the_ensemble(line, brief):
    posterior = sample_posterior(line, {"a": (0, 9)}, {"gate": {1: 5, 2: 5}}, **brief)
    assert "ensemble (emcee)" in str(posterior) and "since 'a' also acts through" in str(posterior)


def test_nuts_is_refused_without_slopes(brief):
    model = vensim("a = 1", "f((0, 0), (9, 9))", "x = LOOKUP AREA(f, 0, a)")
    with pytest.raises(InputError, match=r"NUTS cannot be used.*LOOKUP AREA"):
        sample_posterior(model, {"a": (0, 9)}, FOURS, sampler="nuts", **brief)


def test_too_few_draws_are_not_trusted_and_a_bound_is_named(line, brief):
    with pytest.warns(SdflowWarning, match="must not be trusted"):
        posterior = sample_posterior(line, {"a": (0, 3)}, FOURS, **brief)
    assert "under 400 effective draws of a" in str(posterior) and "NUTS (nutpie)" in str(posterior)
    assert posterior.summary().loc["a", "Note"] == "cut off by its upper bound"


def test_a_second_peak_that_no_chain_visits_is_named(line):
    observed = {"square": {1: 25, 2: 25}}
    posterior = sample_posterior(
        line, {"a": (-9, 9)}, observed, noise="normal(0.1)", sampler="ensemble", draws=200
    )
    assert any("fit as well with a at" in doubt for doubt in posterior.doubts)


def test_scatter_beyond_the_noise_is_a_doubt(line, brief):
    posterior = sample_posterior(
        line, {"a": (0, 30)}, {"x": {1: 1, 2: 20, 3: 2, 4: 25}}, sampler="ensemble", **brief
    )
    assert any("times what this noise allows" in doubt for doubt in posterior.doubts)


def test_values_at_which_the_model_fails_are_impossible(brief):
    model = vensim("a = 1", "x = a + 0 * SQRT(4 - a)")
    with pytest.warns(SdflowWarning, match="runs failed"):
        posterior = sample_posterior(
            model, {"a": (0, 9)}, {"x": {1: 3.5, 2: 3.5}}, sampler="ensemble", **brief
        )
    assert 3.8 < posterior.to_pandas()["a"].max() <= 4 and "count as impossible" in str(posterior)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_ctrl_c_keeps_the_draws_and_a_journal_resumes(line, brief, sampler, tmp_path, monkeypatch):
    def interrupt(share):
        if share > 0.6:
            raise KeyboardInterrupt

    def runs_held():
        with closing(sqlite3.connect(tmp_path / f"fit-{sampler}.db")) as journal:
            return journal.execute("SELECT count(*) FROM runs").fetchone()[0]

    def sample(**options):
        return sample_posterior(
            line, {"a": "normal(0,1)"}, FOURS, sampler=sampler, **brief | {"draws": 1200}, **options
        )

    monkeypatch.setattr(nuts, "_WAIT_SECONDS", 0.005)
    part = sample(journal=tmp_path / "fit.db", progress=interrupt)
    held = runs_held()
    assert part.interrupted and 100 < len(part.to_pandas()) < 1200 and "interrupted" in part.doubts[0]
    whole = sample(journal=tmp_path / "fit.db")
    assert held < runs_held() <= whole.runs
    assert whole.to_pandas().equals(sample(workers=1).to_pandas())
    assert whole.summary().loc["a", ["Mean", "Deviation"]].tolist() == approx([3, 0.5], abs=0.08)
    held = runs_held()
    assert whole.to_pandas().equals(sample(journal=tmp_path / "fit.db").to_pandas()) and runs_held() == held


def test_without_nutpie_the_ensemble_serves(line, brief, monkeypatch):
    monkeypatch.setattr(sampling, "find_spec", lambda name: None)
    assert "since nutpie is not installed" in str(sample_posterior(line, {"a": (0, 9)}, FOURS, **brief))


def test_the_command_writes_the_draws_and_fails_if_they_are_in_doubt(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    line.save("line.mdl")
    (tmp_path / "seen.csv").write_text("Time,x\n1,4\n2,5\n3,3\n")
    command = "calibrate line.mdl seen.csv --vary a=0:9 --starts 1 --sampler ensemble --draws 200 --posterior"
    assert main([*command.split(), "draws.csv", "--report", "table.csv", "-o", "best.out"]) == 1
    printed = capsys.readouterr().out
    assert (
        "must not be trusted" in printed
        and "'x (spread)' was given no prior, and has exponential(1.2)" in printed
    )
    draws, table = pd.read_csv("draws.csv"), pd.read_csv("table.csv")
    assert table["Mean"].tolist() == approx(draws.mean().tolist())
    assert main(["sweep", "line.mdl", "--design", "draws.csv", "--output-var", "x"]) == 0
    assert main([*command.split(), "seen.csv"]) == 2 and "holds the observations" in capsys.readouterr().err


@slow
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_truth_has_a_uniform_rank_among_the_draws(sampler):
    """Simulation-based calibration (Talts and others, 2018): data are made from the priors, and fitted."""
    model = vensim(
        "rate = 1", "inflow = 1", "x = INTEG(inflow - rate * x, 40)", final_time=8, time_step=0.25, saveper=1
    )
    priors = {"rate": "lognormal(0.4,0.4)", "inflow": (2, 20)}
    random, ranks, fits, kept, bins = np.random.default_rng(0), [], 200, 99, 10
    for seed in range(fits):
        rate, inflow, dispersion = (
            random.lognormal(math.log(0.4), 0.4),
            random.uniform(2, 20),
            random.gamma(2, 0.05),
        )
        means = model.run({"rate": rate, "inflow": inflow}, ["x"])["x"][1:]
        counts = random.negative_binomial(1 / dispersion, 1 / (1 + means * dispersion))
        observed, noise = {"x": dict(enumerate(counts, 1))}, "negative-binomial(gamma(2,20))"
        posterior = sample_posterior(
            model, priors, observed, noise=noise, sampler=sampler, draws=800, starts=2, seed=seed
        )
        ranks.append((posterior.to_pandas()[:kept].to_numpy() < [rate, inflow, dispersion]).sum(axis=0))
    chances = [
        stats.chisquare(np.bincount(own * bins // (kept + 1), minlength=bins)).pvalue
        for own in np.array(ranks).T
    ]
    print(sampler, chances)
    assert min(chances) > 0.01
