import numpy as np
import pytest

from building import vensim
from sdflow import InputError
from sdflow.analysis import find_loops
from sdflow.cli import main
from sdflow.declare import ModelBuilder, stock

LOGISTIC = (
    "population = INTEG(growth, 5)",
    "growth = population * rate",
    "rate = 0.5 * (1 - crowding)",
    "crowding = population / 1000",
)
SIR = (
    "susceptible = INTEG(-infecting, 1000)",
    "infectious = INTEG(infecting - recovering, 5)",
    "recovered = INTEG(recovering, 0)",
    "infecting = susceptible * infectious / 1005 * 0.3",
    "recovering = infectious / 5",
)


@pytest.mark.parametrize("equations", [LOGISTIC, SIR])
def test_scores_agree_with_simlin(equations, tmp_path):
    simlin = pytest.importorskip("simlin")

    model = vensim(*equations, final_time=30, time_step=0.25)
    model.save(tmp_path / "model.mdl")
    theirs = {
        frozenset(loop.variables): loop
        for loop in simlin.load(tmp_path / "model.mdl").run(analyze_loops=True).loops
    }
    ours = {frozenset(loop.variables): loop for loop in find_loops(model)}
    assert ours.keys() == theirs.keys()
    for variables, loop in ours.items():
        np.testing.assert_allclose(loop.scores, theirs[variables].behavior_time_series, atol=1e-8)
        assert loop.name[0] == str(theirs[variables].polarity)


def test_dominance_shifts_at_half_the_capacity():
    model = vensim(*LOGISTIC, final_time=20, time_step=0.05)
    (_, turn, first), (_, _, second) = find_loops(model).dominant_periods()
    assert (first.name, str(first)) == ("R1", "population -> growth -> population")
    assert (second.polarity, second.variables) == ("balancing", ("population", "crowding", "rate", "growth"))
    assert model.run().to_pandas()["population"][turn] == pytest.approx(500, rel=0.02)


@pytest.mark.parametrize(
    "delayed", ["SMOOTH3I(gap, 3, 0)", "DELAY FIXED(gap, 1, 0)", "DELAY N(gap, 3, 0, 2)", "LAG(gap)"]
)
def test_a_loop_closes_through_a_function_that_remembers(delayed):
    macro = (":MACRO: LAG(x)", "LAG = INTEG((x - LAG) / 3, 0)", ":END OF MACRO:")
    (loop,) = find_loops(
        vensim(*macro, "gap = 10 + Time - effort / 2", f"effort = {delayed}", time_step=0.25)
    )
    assert (set(loop.variables), loop.polarity) == ({"gap", "effort"}, "balancing")


def test_arrays_are_scored_as_wholes():
    equations = (
        "r: a, b",
        "x[r] = INTEG(gain[r] - loss[r], r)",
        "gain[r] = x[r] * 0.3",
        "loss[r] = SUM(x[r!]) * 0.05",
    )
    report = find_loops(vensim(*equations))
    assert report["R1"].scores[1:] == pytest.approx(0.75)
    assert report["B1"].scores[1:] == pytest.approx(-0.25)


def test_a_recurrence_across_elements_is_not_feedback():
    assert not find_loops(vensim("r: a, b", "x[a] = Time", "y = x[a]", "x[b] = y")).loops


def test_a_loop_may_change_its_polarity():
    (loop,) = find_loops(
        vensim("x = INTEG(change, 1)", "change = x * (1 - x / 10)", final_time=8, time_step=0.1)
    )
    assert loop.polarity == "mixed"


def test_a_search_that_is_cut_short_says_so_and_keeps_the_strongest_loop():
    names = [f"s{number}" for number in range(7)]
    others, strong = " + ".join(names), {"s3": "s5", "s5": "s3"}
    equations = [f"{name} = INTEG(({others}) / 1000 + {strong.get(name, 0)} / 2, 1)" for name in names]
    whole, short = (find_loops(vensim(*equations), limit=limit) for limit in (5000, 20))
    assert (whole.complete, len(whole), short.complete, len(short)) == (True, 2372, False, 20)
    assert short.loops[0].variables == whole.loops[0].variables == ("s3", "s5")


def test_a_model_without_equations_has_loops_but_no_scores():
    report = find_loops(vensim("a = A FUNCTION OF(b)", "b = A FUNCTION OF(a)"))
    assert [(loop.variables, loop.polarity) for loop in report] == [(("a", "b"), "unknown")]
    with pytest.raises(InputError, match="No loop is active"):
        report.plot()


def test_pictures_show_the_loop(tmp_path):
    report = find_loops(vensim(*SIR, final_time=100))
    legend = [
        text.get_text() for text in report.plot(tmp_path / "loops.png").axes[0].get_legend().get_texts()
    ]
    assert "R1 infectious → infecting → infectious" in legend
    ring = report.diagram("r1").svg()
    assert 'data-variable="infecting"' in ring
    assert "recovered" not in ring


def test_the_command_draws_a_loop_with_labels_and_without_what_is_hidden(tmp_path, capsys):
    vensim("x = INTEG(rise, 1)", "rise = x * rate", "rate = 0.1").save(model := tmp_path / "growth.mdl")
    (tmp_path / "labels.csv").write_text("name,en,fr\nrise,Births,Naissances\n")
    command = ["loops", str(model), "--diagram", str(picture := tmp_path / "loop.svg")]
    assert main([*command, "--labels", "--language", "fr"]) == 0
    assert ">Naissances<" in picture.read_text(encoding="utf-8")
    assert (
        main([*command, "--view", "1", "--labels-from", str(tmp_path / "labels.csv"), "--hide", "rate"]) == 0
    )
    drawn = picture.read_text(encoding="utf-8")
    assert ">Births<" in drawn and 'data-variable="rate"' not in drawn
    assert main([*command[:2], "--labels"]) == 2
    assert "go with --diagram" in capsys.readouterr().err


def test_a_loop_passes_through_simultaneous_equations():
    (loop,) = find_loops(vensim("y = SIMULTANEOUS((y - x) / 2, 0)", "x = INTEG(y, 1)", time_step=0.25))
    assert (loop.variables, loop.polarity) == (("x", "y"), "balancing")


def test_a_long_loop_is_told_by_its_stocks():
    builder = ModelBuilder("Ring", final_time=3)
    v = builder.variables
    v.A, v.B = stock(1, rate=v.x5), stock(1, rate=v.A)
    for number in range(6):
        v[f"x{number}"] = v[f"x{number - 1}" if number else "B"] * 2
    (loop,) = find_loops(builder.build())
    assert str(loop) in ("A -> B -> A (8 links)", "B -> A -> B (8 links)")
    assert loop.path.count("->") == len(loop.variables) == 8
