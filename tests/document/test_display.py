"""How variables, models and results show themselves."""

import io

import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.image import imread

import sdflow
from sdflow.charts import plots
from sdflow.declare import ModelBuilder, Subscript, Time, constant, flow, lookup, stock

sex = Subscript("sex", "male female")


@pytest.fixture
def town():
    builder = ModelBuilder("Town <1>", final_time=3, time_units="year")
    v = builder.variables
    v.People[sex] = stock(100, units="person")
    v.Births = flow(v.People * v.Rate, fills=v.People, units="person/year", doc="Live <b>births</b>")
    v.Rate = constant(0.02, range=(0, 1))
    return builder


@pytest.fixture
def charted(monkeypatch):
    """The titles and the number of lines of what a result draws."""
    drawn, plot_panels = {}, plots.plot_panels

    def spy(panels, *arguments, **options):
        drawn.update({panel.title: len(panel.lines) for panel in panels})
        return plot_panels(panels, *arguments, **options)

    monkeypatch.setattr(plots, "plot_panels", spy)
    return drawn


def shown(thing):
    return DisplayFormatter().format(thing)[0]


def test_a_variable_shows_its_equation_units_and_description(town):
    births = town.build()["Births"]
    assert repr(births).splitlines() == [
        "Births[sex] = People[sex] * Rate",
        "    Flow. Units: person/year. Fills People.",
        "    Live <b>births</b>",
    ]
    assert "Live &lt;b&gt;births" in shown(births)["text/html"]
    assert shown(town.variables.births) == shown(births)
    assert shown(2 * town.variables.Births) == {"text/plain": "2 * Births"}


def test_a_long_variable_is_cut_short_on_display_and_whole_in_the_table(town):
    town.variables.Size[Subscript("plot", range(5000))] = constant(range(5000))
    model = town.build()
    assert len(repr(model["Size"])) < 2000 and " ..." in repr(model["Size"])
    assert model.equations().loc["Size", "equation"].endswith("4998, 4999")


def test_the_table_of_equations_has_a_row_for_each_variable(town):
    town.variables.Effect[sex] = lookup([[(0, 1)], [(0, 2)]])
    town.variables.Unknown = constant()
    table = town.build().equations()
    assert list(table.index) == list(town.build())
    assert list(table) == ["kind", "equation", "units", "description", "sector", "minimum", "maximum"]
    assert table.loc["Rate"].tolist() == ["constant", "Rate = 0.02", "", "", "", 0, 1]
    assert table.loc["People", "equation"] == "People[sex] = INTEG(Births[sex], 100)"
    assert table.loc["Effect", "equation"].splitlines() == ["Effect[sex](((0,1));", "    ((0,2)))"]
    assert table.loc["Unknown", "equation"] == "Unknown  {no value yet}"


def test_a_model_shows_its_diagram_and_a_summary_without_running(town, monkeypatch):
    monkeypatch.setattr(sdflow.Model, "compile", lambda *_: pytest.fail("It ran."))
    town.panel("Try").graph(town.variables.People)
    forms = shown(town.build())
    assert 'data-variable="Births"' in forms["text/html"] and "Town &lt;1&gt;" in forms["text/html"]
    for text in forms.values():
        assert "1 stock, 1 flow, 1 constant, 1 subscript." in text
        assert "Time (year) runs from 0 to 3 in steps of 1" in text
    assert shown(town)["text/html"] == forms["text/html"]


def test_what_is_empty_or_cannot_be_built_still_shows(town):
    assert "No variables yet" in ModelBuilder("New")._repr_html_()
    town.variables.Wrong = stock([1, 2])
    assert town._repr_html_() is None and town.variables.Births._repr_mimebundle_() == {}


def test_a_result_shows_a_chart_of_what_changes(town, charted):
    assert imread(io.BytesIO(town.build().run()._repr_png_())).std() > 0
    assert charted == {"People": 2, "Births": 2}


def test_a_result_shows_what_was_asked_for_and_a_sample_of_a_large_array(town, charted):
    plot = Subscript("plot", range(100))
    town.variables.Height[plot] = Time * plot.position
    assert "image/png" in shown(town.build().run(outputs=["Rate", "Height"]))
    assert charted == {"Rate": 1, "Height (12 of 100 elements)": 12}


def test_an_error_shows_the_users_own_line_and_none_of_ours():
    with pytest.raises(sdflow.InputError) as raised:
        sdflow.load("crayfish").run({"rr": 1})
    place, message = raised.value._render_traceback_()
    assert 'run({"rr": 1})' in place and message.startswith("InputError: ") and "'rr'" in message
