from dataclasses import replace

import pytest

import sdflow
from drawn import ends, fishery, groups, names, signs, words
from sdflow import InputError
from sdflow.drawing import view_names
from sdflow.drawing.conversions import unit_conversions
from sdflow.model import Node, Slider, View

BOOKKEEPING = ["unit-conversions", "time-settings"]


def written(folder, *equations):
    settings = [
        "INITIAL TIME = 0 ~ year",
        "FINAL TIME = 2 ~ year",
        "TIME STEP = 1 ~ year",
        "SAVEPER = 1 ~ year",
    ]
    text = "".join(f"{each}{' ~' * (2 - each.count('~'))} |\n" for each in [*equations, *settings])
    (folder / "model.mdl").write_text("{UTF-8}\n" + text, encoding="utf-8")
    return sdflow.load(folder / "model.mdl")


@pytest.fixture(scope="module", params=["laid out", ".mdl", ".xmile"])
def pond(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pond")
    model = written(
        folder,
        "Fish = INTEG(-Catch, 100) ~ kg",
        "Tonnes = Fish / kg per tonne ~ tonne",
        "Catch = MIN(Tonnes * Effort, Fish / TIME STEP) ~ kg/year",
        "Effort = 3 ~ kg/tonne/year",
        "kg per tonne = 1000 ~ kg/tonne",
    )
    if request.param == "laid out":
        return model
    replace(model, source=None).save(folder / f"sketched{request.param}")
    return sdflow.load(folder / f"sketched{request.param}")


@pytest.mark.parametrize(
    "equation",
    [
        "kg per tonne = 1000 ~ kg/tonne",
        "TonnesPerKg = 1/1000",
        "Days per Year = 360 ~ Dmnl",
        "seconds per day = 24 * 60 * 60 ~ s/day",
        "kWh per MWh = 1000 ~ (kW*hr)/(MW*hr)",
        "billion people = 1e9 ~ people/billion people",
        "mm to ft = 0.00328 ~ ft/mm",
        "EUR per MEUR = 1e6 ~ EUR/MEUR",
        "Cent == 100 ~ percent",
        "one year = 1 ~ years",
        "UnPecheur == 1 ~ fisher",
        "Pump Unit Correction = 1 ~ 1/pump",
    ],
)
def test_a_conversion_is_found(tmp_path, equation):
    assert unit_conversions(written(tmp_path, equation)) == [equation.split(" =")[0]]


@pytest.mark.parametrize(
    "equation",
    [
        "hours per day = 8 ~ hour/day",
        "weeks per year = 50 ~ week/year",
        "opening hours = 24 ~ hour/day",
        "working days per week = 7 ~ day/week",
        "compliance = 100 ~ percent",
        "kg per tonne = 35 ~ kg/tonne",
        "kg per tonne = 1000 ~ kg/tonne [0,1000]",
        "dollars per tonne = 1000 ~ $/tonne",
        "density == 1000 ~ kg/m3",
        "delay == 1 ~ year",
        "unit cost == 1 ~ $/widget",
        "units per person = 1 ~ unit/person",
        "one child policy = 1 ~ Dmnl",
        "one way trip time = 1 ~ hour",
        "conversion time = 1 ~ year",
        "kg per tonne = 1000 / 0",
    ],
)
def test_a_parameter_is_not_taken_for_one(tmp_path, equation):
    assert unit_conversions(written(tmp_path, equation)) == []


def test_a_unit_is_told_by_its_uses_and_a_parameter_by_its_slider(tmp_path):
    equations = ["unit load = 1 ~ kg", "load = 5 ~ kg", "effect = LN(load / unit load)"]
    model = written(tmp_path, *equations)
    assert unit_conversions(model) == ["unit load"]
    assert unit_conversions(written(tmp_path, *equations, "trips = load / unit load")) == []
    panel = View("Panel", (Node("slider", "", 0, 0, control=Slider("unit load")),))
    assert unit_conversions(replace(model, views=(panel,))) == []


@pytest.mark.parametrize(
    "options",
    [{}, {"kind": "neighbourhood", "variable": "Catch", "depth": 2}, {"kind": "causes", "variable": "Catch"}],
)
def test_bookkeeping_is_hidden_only_when_asked(pond, options):
    whole, tidy = (names(pond.diagram(hide=hide, **options), "variable") for hide in ([], BOOKKEEPING))
    assert {name.replace("_", " ") for name in whole - tidy} - {"DT"} <= {"kg per tonne", "TIME STEP"}
    assert len(whole) > len(tidy)
    assert tidy == {"Fish", "Tonnes", "Catch", "Effort"}


def test_links_lead_past_a_hidden_variable(pond):
    links = {(a.replace("_", " "), b) for a, b in ends(pond.diagram(hide="tonnes"), "link")}
    assert ("kg per tonne", "Catch") in links
    assert not any("Tonnes" in link for link in links)


def test_a_link_past_hidden_variables_has_a_sign_only_if_all_its_ways_agree(tmp_path):
    shared = ["S = INTEG(F, 1)", "A = -S", "B = 2 * A"]
    for flow, sign in (("B", "−"), ("B - S", "−"), ("B + S", "")):
        diagram = written(tmp_path, *shared, f"F = {flow}").diagram(kind="causal", hide=["A", "B"])
        assert signs(diagram) == {("S", "F"): sign, ("F", "S"): "+"}


def test_a_circle_of_hidden_variables_is_passed(tmp_path):
    model = written(tmp_path, "S = INTEG(F, 1)", "A = SMOOTHI(S + B, 2, 0)", "B = A / 2", "F = B")
    assert ends(model.diagram(kind="causal", hide=["A", "B"]), "link") == {("S", "F"), ("F", "S")}


def test_what_a_diagram_is_about_stays(pond):
    diagram = pond.diagram(kind="uses", variable="kg per tonne", hide=BOOKKEEPING)
    assert len(names(diagram, "highlight")) == 1


def test_views_keep_their_numbers_and_the_overview_its_links():
    model = fishery()
    assert model.diagram(str(len(view_names(model))), hide=["Coût", "Profit"]).title == "Pêche"
    overview = model.diagram("Overview", hide=["Coût", "Profit"])
    assert {words(group) for group in groups(overview, "comment")} == {"Boats", "Catch"}


def test_a_view_with_nothing_left_says_so(tmp_path):
    diagram = written(tmp_path, "one year = 1 ~ year").diagram(hide=BOOKKEEPING)
    assert list(map(words, groups(diagram, "comment"))) == ["Everything on this view is hidden"]


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("unit-conversion", "Did you mean 'unit-conversions'"),
        ("Proffit", "Did you mean 'Profit'"),
        ("Fish", "stock or a flow"),
        ("Catch", "stock or a flow"),
    ],
)
def test_what_cannot_be_hidden(word, message):
    with pytest.raises(InputError, match=message):
        fishery().diagram(hide=[word])
