"""What people who know Python, NumPy and pandas try first."""

import math

import numpy as np
import pandas as pd
import pytest

import sdflow
from sdflow import ModelError, SdflowWarning
from sdflow.declare import ModelBuilder, Subscript, Time, aux, constant, data, flow, lookup, stock
from sdflow.functions import RANDOM_UNIFORM

region = Subscript("region", ("north", "south"))
age = Subscript("age", range(1, 4))
GRID = [[1, 2, 3], [4, 5, 6]]
FRAME = pd.DataFrame(GRID, ["north", "south"], [1, 2, 3])


@pytest.fixture
def builder():
    return ModelBuilder("test", final_time=1)


@pytest.mark.parametrize(
    ("members", "elements"),
    [
        ("male female", ("male", "female")),
        ("north east, south", ("north east", "south")),
        ("male", ("male",)),
        (np.array([1.0, 2.5]), ("1", "2.5")),
        (pd.Index(["a", "b"]), ("a", "b")),
    ],
)
def test_elements_are_whole_words(members, elements):
    assert Subscript("s", members).members == elements


def test_one_text_is_never_taken_for_a_list_of_letters(builder):
    assert Subscript("copy", "fishing gear", alias=True).members == ("fishing gear",)
    gap, inside = builder.macro("gap", "goal actual")
    inside.gap = inside.goal - inside.actual
    v = builder.variables
    v.x[region] = aux(gap(5, 2), excepting="south")
    v.x["south"] = 7
    assert builder.build().run()["x"][0].tolist() == [3, 7]


@pytest.mark.parametrize("declare", [constant, stock, aux, flow, lambda bare: bare])
@pytest.mark.parametrize(
    "values",
    [
        GRID,
        np.array(GRID),
        tuple(range(1, 7)),
        {"south": [4, 5, 6], "North": {3: 3, 2: 2, 1: 1}},
        {(name, n + 1): GRID[r][n] for r, name in enumerate(region.members) for n in range(3)},
        FRAME.iloc[::-1, ::-1],
        FRAME.T,
        FRAME.stack().iloc[::-1],
        pd.DataFrame(GRID),
    ],
)
def test_values_by_element_come_in_any_usual_form(builder, declare, values):
    builder.variables.x[region, age] = declare(values)
    assert builder.build().run()["x"][0].tolist() == GRID


def test_initial_values_become_a_constant_that_can_be_changed_and_exported(builder, tmp_path):
    v = builder.variables
    v.Fish[region] = stock(initial=[100, 50], units="t")
    v.Catch = flow(v.Fish / 10, drains=v.Fish)
    model = builder.build()
    assert model["Initial Fish"].units == "t"
    assert model.run({"Initial Fish[south]": 10})["Fish"][1].tolist() == [90, 9]
    assert model.run({"Fish": [10, 20]})["Fish"][1].tolist() == [9, 18]
    model.save(tmp_path / "fish.mdl")
    assert sdflow.load(tmp_path / "fish.mdl").run()["Fish"][1].tolist() == [90, 45]

    v.Initial_Fish = 1
    result = builder.build().run()
    assert (result["Fish"][0].tolist(), result["Initial Fish"][0]) == ([100, 50], 1)


def test_labels_cover_only_the_elements_on_the_left(builder):
    v = builder.variables
    v.x["north", age] = constant({3: 3, 1: 1}, excepting=[("north", "2")])
    v.x["north", "2"] = 2
    v.x["south", age] = pd.Series({3: 6, 2: 5, 1: 4})
    builder.add_subscripts(region)
    assert builder.build().run()["x"][0].tolist() == GRID


def test_points_come_by_element_too(builder):
    v = builder.variables
    v.Effect[region] = lookup({"south": [(0, 0), (1, 4)], "north": {0: 0, 1: 2}})
    v.Rain[region] = data({"south": pd.Series({0: 10, 1: 20}), "north": [(0, 0), (1, 1)]})
    v.y = v.Effect(Time) + v.Rain
    assert builder.build().run()["y"].tolist() == [[0, 10], [3, 24]]


@pytest.mark.parametrize(
    ("indices", "declaration", "advice"),
    [
        ((), lambda v: stock([100, 50]), r"no subscript.*v.x\[region\]"),
        ((), lambda v: constant({"north": 1}), "no subscript"),
        (region, lambda v: stock([1, 2, 3]), r"'x\[region\]' has 2 elements, but 3 values"),
        (region, lambda v: constant({"north": 1}), r"No value is given for 'x\[south\]'"),
        (region, lambda v: constant({"north": 1, "suoth": 2}), "Did you mean 'south'"),
        (region, lambda v: constant(pd.Series({"north": 1, "west": 2})), "'west' is not an element"),
        (region, lambda v: stock(pd.Series({"east": 1, "west": 2})), "labels .* are not its elements"),
        (region, lambda v: constant({}), "empty"),
        (region, lambda v: constant({1, 2}), "no order"),
        (region, lambda v: stock([v.y, 2]), "on its own line"),
        (region, lambda v: aux(v.y * np.array([1, 2])), r"constant\(\[1, 2\]\)"),
        ((region, age), lambda v: constant([[1, 2, 3], [4]]), "differ in length"),
        ((region, age), lambda v: stock(np.ones((3, 2))), r"shape \(2, 3\), but its values have \(3, 2\)"),
    ],
)
def test_values_that_do_not_fit_are_refused_with_the_remedy(builder, indices, declaration, advice):
    with pytest.raises(ModelError, match=rf"test_python_habits.py:\d+: .*{advice}"):
        builder.variables.x[indices] = declaration(builder.variables)
        builder.build()


def test_a_constant_that_is_nested_the_wrong_way_round_runs_with_a_warning(builder):
    builder.variables.x[region, age] = constant([[1, 2], [3, 4], [5, 6]])
    with pytest.warns(SdflowWarning, match="outer list goes with the first subscript"):
        assert builder.build().run()["x"][0].tolist() == GRID


FORMULAS = [
    *(np.exp, np.abs, abs, np.sin, np.tanh, np.arctan, np.floor, np.ceil, np.trunc, np.rint, np.round),
    *(np.sign, np.square, np.negative, np.expm1, np.exp2, np.radians, np.degrees, np.logical_not),
    lambda x: np.sqrt(x + 4) + np.log(x + 4) + np.log10(x + 4) + np.log2(x + 4) + np.log1p(x + 4),
    lambda x: np.maximum(x, 1) + np.minimum(0, x) + np.hypot(x, 2) + np.power(2, x) + np.reciprocal(x + 4),
    lambda x: np.float64(2) / (np.int64(4) - x) + np.array(3.0) * x + (np.float64(1) < x),
    lambda x: x % 2 + 10 * (x % -2) + 100 * np.fmod(x, 2) + 1000 * np.mod(7, x + 4),
    lambda x: np.cbrt(x) + np.arcsinh(x) + np.arccosh(x + 5) + np.arctanh(x / 4) + np.logaddexp(300 * x, 1),
    lambda x: np.arctan2(x, 1) + 3 * np.arctan2(x, -1) + 9 * np.arctan2(-2, x) + 27 * np.arctan2(0, x),
    lambda x: np.copysign(2, x) + x.clip(0, 1) + np.sum(np.exp([x, 2 * x]), axis=0),
    lambda x: x // 2 + 10 * (7 // (x + 4)),
    lambda x: np.round(x / 3, 2) + np.round(x * 33, -1),
    lambda x: np.where(np.logical_and(x > -1, x < 2), x, 9) + np.logical_xor(x > 0, x - 1),
    lambda x: np.select([x < -1, x < 1], [5, x], default=7) + np.heaviside(x, 0.5),
    lambda x: np.clip(x, -1, 2) + np.clip(x, 0, None) + np.clip(x, -np.inf, 1) + np.clip(0.5, x, 9),
    lambda x: 2 * np.interp(x, [-1, 0, 2], np.array([5, 1, 3])),
]


def test_numpy_functions_give_what_numpy_gives(tmp_path):
    builder = ModelBuilder("test", initial_time=-3.5, final_time=3.5, time_step=0.25)
    for number, formula in enumerate(FORMULAS):
        builder.variables[f"y{number}"] = formula(Time)
    builder.build().save(tmp_path / "copy.mdl")
    for model in (builder.build(), sdflow.load(tmp_path / "copy.mdl")):
        result = model.run(engine="numpy")
        for number, formula in enumerate(FORMULAS):
            assert result[f"y{number}"] == pytest.approx(formula(result.times) * 1.0), number


@pytest.mark.parametrize("reduce", [np.sum, np.prod, np.min, np.max, np.mean, np.any, np.all])
def test_numpy_reductions_take_a_subscript_for_an_axis(builder, reduce):
    v, values = builder.variables, np.array(GRID) - 1
    v.x[region, age] = values
    v.whole, v.by_region = reduce(v.x), reduce(v.x, axis=age)
    result = builder.build().run()
    assert getattr(v.x, reduce.__name__)(axis=age).node == reduce(v.x, axis=age).node
    assert result["whole"][0] == reduce(values)
    assert result["by region"][0].tolist() == reduce(values, axis=1).tolist()


def test_a_number_of_numpy_makes_the_same_equation_as_one_of_python(builder):
    """The fingerprints of stored experiments depend on it."""
    x = builder.variables.x
    assert (np.float64(1) < x).node == (x > 1).node
    assert (np.float64(2) * x).node == (2 * x).node


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda x: x ^ 2, r"a \*\* b"),
        (lambda x: 2 ^ x, r"a \*\* b"),
        (lambda x: x @ x, "SUM"),
        (math.exp, "np.exp"),
        (float, "needs no float"),
        (int, "INTEGER"),
        (round, "np.round"),
        (math.floor, "np.floor"),
        (lambda x: max(x, 0), "MAX"),
        (max, "VMAX"),
        (lambda x: np.max([x, 2 * x]), r"test_python_habits.py:\d+: .*np.maximum"),
        (np.cumsum, "cumsum has no meaning"),
        (np.isnan, "isnan has no meaning"),
        (np.add.accumulate, "SUM"),
        (lambda x: np.sum(x, axis=0), "axis is a Subscript"),
        (lambda x: np.sum(x, keepdims=True), "keepdims"),
        (lambda x: np.exp(x, where=x), "where"),
        (lambda x: np.interp(x, [1, 0], [0, 1]), "must not decrease"),
        (lambda x: np.floor(RANDOM_UNIFORM(0, x, 0)), "RANDOM UNIFORM more than once"),
        (lambda x: stock(1) * 2, "Give it a name first"),
        (lambda x: x * constant(2), "Give it a name first"),
        (lambda x: aux(lambda: x), "the equation itself"),
        (lambda x: aux(x, range=5), "A range is"),
    ],
)
def test_the_rest_say_what_to_use_and_are_still_type_errors(builder, mistake, advice):
    with pytest.raises(TypeError, match=advice) as raised:
        mistake(builder.variables.x)
    assert isinstance(raised.value, ModelError)
