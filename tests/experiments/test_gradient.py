import math
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from pytest import approx

from building import vensim
from sdflow import InputError, Scale, SdflowWarning, SimulationError
from sdflow.differentiation import passes
from sdflow.experiments import Gradient, Policy, calibrate, optimize
from sdflow.experiments.gradients import searching

pytestmark = pytest.mark.filterwarnings("error::sdflow.SdflowWarning")


def table_of(*equations, measure="y", names=None, engine="numpy", **settings):
    return Gradient(vensim(*equations, **settings), measure, names, engine=engine).table()


def test_growth_has_its_known_slopes_at_any_params_and_from_any_thread():
    gradient = Gradient(vensim("r = 0.1", "idle = 7", "x = INTEG(r * x, 3)"), "x", ["r", "x", "idle"])
    value, slopes = gradient()
    assert value == approx(3 * 1.1**4)
    assert slopes.to_dict() == approx({"r": 12 * 1.1**3, "x": 1.1**4, "idle": 0})
    assert gradient.table().loc["x"].tolist() == [3, approx(1.1**4), approx(1), ""]
    assert gradient.table().loc["idle", "Value"] == 7
    with ThreadPoolExecutor(3) as threads:
        found = threads.map(lambda end: gradient({"r": 1, "FINAL TIME": end})[1]["r"], range(1, 30))
    assert list(found) == approx([3 * end * 2 ** (end - 1) for end in range(1, 30)])


def test_a_computed_start_or_constant_has_a_slope_and_passes_on_those_of_its_causes():
    table = table_of("k = 2", "c = 3 * k", "y = INTEG(c, c * k)", names=["k", "c", "y"])
    assert table["Slope"].tolist() == [4 * 3 + 12, 4 + 2, 1]
    assert table["Value"].tolist() == [2, 6, 12]


@pytest.mark.parametrize(
    ("measure", "slope"),
    [
        ("y@2.5", 6.5),
        ("sum(y)", 30),
        ("mean(y)@1:3", 14 / 3),
        ("integral(y)", 22),
        ("2*max(y) - min(y)@2:4", 28),
        ("initial(y)@1:4 + k", 2),
    ],
)
def test_every_kind_of_measure(measure, slope):
    assert table_of("k = 2", "y = k * Time^2", measure=measure).loc["k", "Slope"] == approx(slope)


@pytest.mark.parametrize(
    "equation",
    [
        "SQRT(k) + LN(k) + TAN(k) + ARCSIN(k) + 2 * ARCCOS(k) + SINH(k) * COSH(k) + k^k + LOG(3, k)",
        "MODULO(7 * k, 2) + ABS(-k) + ZIDZ(1, k) + XIDZ(k, 0, k * k) + IF THEN ELSE(Time > 9, k / 0, 1)",
        "PROD(v[a!] * k) + PROD((v[a!] - 1) * k + k - 0.3) + VMIN(v[a!] * k)",
        "SUM(w[a!] * VECTOR ELM MAP(w[a1], v[a!] - 1)) + SUM(z[b!] * z[b!])",
        "XMILE HISTORY(k * Time, Time / 2) + SAMPLE IF TRUE(Time = 2, k * k, k) + RAMP(k, k, 9)",
        "DELAY FIXED(k * Time, 2, k) + DELAY MATERIAL(k * Time, 2, k, 0) + DELAY INFORMATION(k * Time, 1, k)",
        "DEPRECIATE STRAIGHTLINE(k * k * Time, 3, 1, k) + DEPRECIATE STRAIGHTLINE(k * Time, 4, 2, k)",
        "DELAY N(k * Time, 9 * k, k, 2) + SMOOTH N(k * Time, 9 * k, k, 2) + TREND(k + Time, 9 * k, k)",
    ],
)
def test_rules_agree_with_differences(equation):
    arrays = (
        "a: a1, a2, a3",
        "b: b1, b2, b3 -> (a: a3, a1, a2)",
        "v[a] = 1, 3, 3",
        "w[a] = k * v[a]",
        "z[b] = w[a1]",
    )
    model = vensim("k = 0.3", *arrays, f"y = {equation}")
    gradient = Gradient(model, "sum(y)", "k", engine="numpy")
    above, below = (model.run({"k": 0.3 + step}, ["y"])["y"].sum() for step in (1e-6, -1e-6))
    assert gradient()[1]["k"] == approx((above - below) / 2e-6, rel=1e-7)


def test_elements_that_several_others_read_get_all_their_shares():
    equations = (
        "a: a1, a2 -> (b: low, high)",
        "b: b1, b2, b3",
        "low: b1, b2",
        "high: b3",
        "k[a] = 1, 2",
        "w[b] = 1, 2, 4",
    )
    table = table_of(*equations, "z[b] = k[a] * w[b]", "y = SUM(z[b!])", names="k")
    assert table["Slope"].tolist() == [3, 4]


def test_points_of_a_lookup_and_its_corners():
    equations = (
        "k = 1",
        "f((0, 0), (1, 2), (3, 10))",
        "y = f(k) + f(2.5) + MAX(k, 1) + LOOKUP FORWARD(f, 0.5)",
    )
    slopes = table_of(*equations, names=["k", "f"])["Slope"]
    assert slopes.to_dict() == {"k": (2 + 4) / 2 + 0.5, "f(0)": 0, "f(1)": 2.25, "f(3)": 0.75}
    gradient = Gradient(vensim(*equations), "y", ["k", "f"], engine="numpy")
    assert gradient({"f": [(0, 0), (5, 10)]})[1].to_dict() == approx({"k": 2.5, "f(0)": 1.3, "f(5)": 1.7})


def test_the_inverse_of_a_lookup():
    table = table_of("k = 4", "f((0, 0), (1, 2), (3, 10))", "y = LOOKUP INVERT(f, k)", names=["k", "f"])
    assert table["Slope"].tolist() == [1 / 4, 0, -3 / 16, -1 / 16] and not table["Note"].any()


def test_a_long_wait_for_differences_is_announced(monkeypatch):
    monkeypatch.setattr("sdflow.experiments.gradients.finding._MANY", 1)
    with pytest.warns(SdflowWarning, match="2 slopes take two runs each, such as 'k'.*GAMMA LN"):
        table_of("k = 4", "m = 1", "y = GAMMA LN(k + m)")


def test_steps_of_a_policy():
    model = vensim("u = Time", "y = INTEG(u * (2 - u), 0)")
    best = optimize(model, {"u": Policy(0, 0.5, times=[1])}, maximize="y", engine="numpy")
    slopes = Gradient(model, "y", "u", params=best.params, engine="numpy")()[1]
    assert slopes.to_dict() == approx({"u from 0": 1, "u from 1": 3})


@pytest.mark.parametrize(
    ("equation", "through"),
    [
        ("INTEG(STEP(1, k), 0)", "the time of a step in 'y'"),
        ("INTEG(IF THEN ELSE(y < k, 1, 0), 0)", "a threshold in 'y'"),
        ("INTEGER(k) * Time", "a rounding in 'y'"),
        ("DELAY FIXED(Time, k, 0)", "a rounding in 'y'"),
        ("0 * k + IF THEN ELSE(k > 1, 1, 0)", "a threshold in 'y'"),
        ("WITH LOOKUP(k, ((0, 0), (1, 0), (1, 1), (9, 1)))", "a threshold in 'y'"),
    ],
)
def test_a_parameter_that_acts_by_jumps_is_not_said_to_have_no_effect(equation, through):
    with pytest.warns(SdflowWarning, match=f"'k': acts only through {through}"):
        assert math.isnan(Gradient(vensim("k = 2.2", f"y = {equation}"), "y", engine="numpy")()[1]["k"])


def test_a_slope_of_zero_that_may_hide_a_jump_is_told_of():
    model = vensim("k = 2.2", "x = INTEG(k, 0)", "y = QUANTUM(x, 1)")
    with pytest.warns(SdflowWarning, match="'k': has a slope of 0, but may act through a rounding in 'y'"):
        assert Gradient(model, "y", engine="numpy")()[1]["k"] == 0


def test_a_slope_that_leaves_out_a_jump_says_so_and_one_with_a_mere_bend_does_not():
    table = table_of(
        "k = 2", "m = 3", "y = k + STEP(1, k) + MIN(m, Time) + ZIDZ(0, m)", names=["k", "m", "TIME STEP"]
    )
    assert table["Slope"].tolist() == approx([1, 1, math.nan], nan_ok=True)
    assert [note[:17] for note in table["Note"]] == ["also acts through", "", "sets the times of"]


@pytest.mark.parametrize(
    ("equations", "cause", "slope"),
    [
        (["z = GAMMA LN(k)"], "GAMMA LN in 'z' has no rule", 1 - np.euler_gamma),
        (["f((0, 0), (4, 4))", "z = LOOKUP AREA(f, 0, k)"], "LOOKUP AREA in 'z' has no rule", 2),
        (["z = SIMULTANEOUS(k + z / 1e9, 0)"], "SIMULTANEOUS in 'z' has no rule", 1),
        (["z = INTEG(SQRT(k * Time), 0)"], "an infinite one", (1 + 2**0.5 + 3**0.5) / 8**0.5),
    ],
)
def test_differences_stand_in_for_the_parameters_that_reach_a_missing_rule(equations, cause, slope):
    table = table_of("k = 2", "m = 5", *equations, "y = z + m * m")
    assert table["Slope"].tolist() == [approx(slope, rel=1e-6), 10]
    assert table.loc["m", "Note"] == "" and cause in table.loc["k", "Note"]


@pytest.mark.parametrize("method", ["euler", "rk4-auto"])
def test_a_long_run_needs_no_more_than_a_few_checkpoints(method, monkeypatch):
    equations = ("k = 3", "x = INTEG(k * (SIN(Time) - x) / 2, 1)", "y = DELAY N(x * x, 2 * k, 0, 2)")
    model = vensim(*equations, final_time=300, method=method)
    gradient = Gradient(model, "mean(y)", "k")
    above, below = (gradient({"k": 3 + step})[0] for step in (1e-6, -1e-6))
    whole, held, restore = gradient()[1], [], passes.TapedRun._restore
    monkeypatch.setattr(passes, "TAPE_BYTES", 0)
    monkeypatch.setattr(passes, "CHECKPOINT_BYTES", 0)
    monkeypatch.setattr(
        passes.TapedRun, "_restore", lambda run, at: held.append(len(run._checkpoints)) or restore(run, at)
    )
    assert gradient()[1].equals(whole) and whole["k"] == approx((above - below) / 2e-6, rel=1e-5)
    assert len(held) >= 299 and max(held) < 30


def test_what_has_no_slope_is_refused():
    model = vensim("k = 1", "y = LN(k) * Time")
    for names, message in (
        ("y", "'y' changes during the run"),
        ("kk", "no variable 'kk'"),
        ([], "Name a parameter"),
    ):
        with pytest.raises(InputError, match=message):
            Gradient(model, "y", names, engine="numpy")
    with pytest.raises(SimulationError, match="'y' is not a number"):
        Gradient(model, "y", engine="numpy")({"k": -1})


@pytest.fixture(scope="module")
def wide():
    arrays = ("a: (a1-a9)", "k[a] = 1", "g = 1", "f((0, 1), (9, 2))")
    return vensim(
        *arrays, "x[a] = INTEG(g * f(Time) - k[a] * x[a] / 4, 0)", "y = -SUM((x[a!] - 2 - a! / 9)^2)"
    )


RATES = {f"k[a{number}]": (0.2, 3) for number in range(1, 10)}


def by_differences(monkeypatch, search):
    with monkeypatch.context() as patch:
        patch.setattr(searching, "began_without", lambda key, options: True)
        return search()


def test_a_fit_of_many_parameters_takes_fewer_runs(wide, monkeypatch):
    truth = dict(zip(RATES, np.linspace(0.5, 2.5, 9), strict=True))
    observed = wide.run(truth, ["x"]).to_pandas() + np.random.default_rng(0).normal(0, 0.01, (5, 9))
    fit = calibrate(wide, RATES, observed, starts=1)
    plain = by_differences(monkeypatch, lambda: calibrate(wide, RATES, observed, starts=1))
    assert fit.params == approx(plain.params, rel=1e-6)
    assert fit.slope_passes > plain.slope_passes == 0


def test_a_search_follows_exact_slopes_through_scales_rules_and_constraints(wide, monkeypatch):
    vary = {**RATES, "g": (0.5, 2), "f": (Scale(0.9), Scale(1.1))}
    how = {"maximize": "y", "constraints": ["k[a1] - k[a2] = 0.5", "x[a9] <= 2.8"], "method": "local"}
    best = optimize(wide, vary, **how)
    plain = by_differences(monkeypatch, lambda: optimize(wide, vary, **how))
    assert best.payoff == approx(plain.payoff, rel=1e-6)
    assert best.slope_passes and best.runs < plain.runs / 2


def test_a_journal_that_began_by_differences_goes_on_by_them(wide, monkeypatch, tmp_path):
    def search(**how):
        return optimize(wide, RATES, maximize="y", method="local", journal=tmp_path / "j", **how)

    with pytest.warns(SdflowWarning, match="limit of 100 runs"):
        by_differences(monkeypatch, lambda: search(max_runs=100))
    with closing(sqlite3.connect(tmp_path / "j")) as journal:
        assert not journal.execute("SELECT * FROM experiment WHERE key = 'slopes'").fetchall()
    best = search()
    assert best.converged and not best.slope_passes
