from dataclasses import replace

import openpyxl
import pytest

import sdflow
from drawn import SVG, fishery, flaws, groups, words
from sdflow import InputError, SdflowWarning
from sdflow.cli import main
from sdflow.drawing import write_labels
from sdflow.model import Curve, Graph, Node, Slider, View

pytestmark = pytest.mark.filterwarnings("error::sdflow.SdflowWarning")

TABLE = """name;en;fr;notes
fish;Fish in the sea;Poissons en mer;a stock
Catch;Landings;;
age;age class;classe d'âge;
view: Sea;Open sea;Haute mer;
"""


@pytest.fixture(scope="module")
def model():
    return fishery()


@pytest.fixture
def table(tmp_path):
    (tmp_path / "labels.csv").write_text(TABLE, encoding="cp1252")  # as Excel saves it in France
    return tmp_path / "labels.csv"


def all_words(diagram):
    return " | ".join(map(words, groups(diagram, "")))


@pytest.mark.parametrize(
    ("options", "title"),
    [
        ({"view": "Sea"}, "Haute mer"),
        ({"kind": "sectors"}, "Vue d'ensemble"),
        ({"kind": "causal", "view": "Sea"}, "Rétroactions : Haute mer"),
        ({"kind": "causal", "highlight": ["Fish", "Catch"]}, "Boucle passant par : Poissons en mer"),
        ({"kind": "neighbourhood", "variable": "Fish"}, "Voisinage : Poissons en mer"),
        ({"kind": "causes", "variable": "Catch"}, "Causes : Landings"),
        ({"kind": "uses", "variable": "Fish"}, "Utilisations : Poissons en mer"),
    ],
)
def test_every_kind_shows_labels_and_keeps_the_name_in_a_tooltip(model, table, options, title):
    diagram = model.diagram(labels=table, language="fr", **options)
    assert diagram.title == title
    (group, *_) = (each for each in groups(diagram, "") if "Poissons en mer" in words(each))
    assert group.find(f"{SVG}title").text.startswith("Fish")
    assert "Catch" not in all_words(diagram)
    assert flaws(diagram) == []


def test_the_first_language_is_the_default_and_names_fill_the_gaps(model, table, tmp_path):
    diagram = model.diagram("Sea", labels=table)
    assert {"Fish in the sea", "Weight [age class]", "First Fish"} <= set(all_words(diagram).split(" | "))
    diagram.save(tmp_path / "sea.dot")
    assert "label=Landings" in (tmp_path / "sea.dot").read_text(encoding="utf-8")
    assert "Landings" not in all_words(model.diagram("Sea"))


@pytest.mark.parametrize("suffix", [".mdl", ".xmile"])
def test_an_authors_sketch_makes_room_for_long_labels(model, tmp_path, suffix):
    model.save(tmp_path / f"fishery{suffix}")
    labels = {each.name: f"What is meant by {each.name}, in a good many words" for each in model.variables}
    diagram = sdflow.load(tmp_path / f"fishery{suffix}").diagram(variable="Fish", labels=labels)
    assert flaws(diagram) == []
    (stock,) = (
        each for each in diagram._drawing.nodes if each.node.name == "Fish" and each.node.outline == "box"
    )
    assert " ".join(stock.label.lines) == labels["Fish"]
    assert stock.label.width < stock.box.width
    assert stock.label.height < stock.box.height


def test_controls_and_notes_follow_the_language(model):
    nodes = (
        Node("graph", "", 0, 0, control=Graph(curves=(Curve("Fish"), Curve("Weight[old]")))),
        Node("slider", "", 0, 200, control=Slider("Capacity")),
        Node("comment", "Try it", 0, 260),
    )
    french = {
        "Fish": "Poissons",
        "old": "vieux",
        "Capacity": "Capacité",
        "note: Try it": "Essayez",
        "unit: tonne": "t",
    }
    labels = {name: {"fr": text} for name, text in french.items()}
    shown = all_words(replace(model, views=(View("Panel", nodes),)).diagram("Panel", labels=labels))
    assert [
        text
        for text in ("Poissons (t)", "Weight [vieux]", "Capacité", "Essayez", "Temps")
        if text not in shown
    ] == []


def test_descriptions_serve_where_they_are_short_and_distinct(model):
    docs = {
        "Fish": "(6) Adult fish. More.",
        "Capacity": "long " * 20,
        "Births": "A rate.",
        "Catch": "A rate.",
    }
    described = model.with_variables(*(replace(model[name], doc=doc) for name, doc in docs.items()))
    shown = all_words(described.diagram("Sea", labels="descriptions")).split(" | ")
    assert {"Adult fish", "Capacity", "Births", "Catch"} <= set(shown)


def test_a_label_for_a_stranger_is_reported(model, table):
    table.write_text("name,en\nFish,Stock\nCapacty,Room\n")
    with pytest.warns(SdflowWarning, match=r"labels.csv:A3: 'Capacty' .* Did you mean 'Capacity'"):
        assert "Stock" in all_words(model.diagram("Sea", labels=table))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Fish,Stock\n", "starts with the heading 'name'"),
        ("name,description\nFish,Stock\n", "no column for a language"),
        ("name,en,EN\nFish,a,b\n", "C1: Two columns"),
        ("name,en\nBoats,Fleet\nFish,Fish, all ages\n", "C3: This cell's column has no heading"),
        ("name,en\n,Stock\n", "A2: This row has a label, but no name"),
        ("name,en\nFish,a\nFISH,b\n", "A3: 'FISH' has two labels"),
        ("name,de\nFish,Fisch\n", "not in the language 'en'. Choose from: de"),
    ],
)
def test_a_faulty_table_is_refused(model, table, text, message):
    table.write_text(text)
    with pytest.raises(InputError, match=message):
        model.diagram(labels=table, language="en")


@pytest.mark.parametrize(
    ("labels", "message"), [(True, "no labels of its own"), (["Fish"], "not a list"), ({"Fish": 3}, "a text")]
)
def test_faulty_labels_are_refused(model, labels, message):
    with pytest.raises(InputError, match=message):
        model.diagram(labels=labels)


def test_a_starter_table_is_filled_in_and_found_beside_the_model(model, tmp_path, capsys):
    file, book, picture = (str(tmp_path / name) for name in ("fish.mdl", "fish.labels.xlsx", "sea.svg"))
    model.save(file)
    draw = ["diagram", file, "--labels", "--language", "fr", "--hide", "Fertility", "-o", picture]
    assert main(draw) == 2
    assert "--write-labels" in capsys.readouterr().err
    assert main(["diagram", file, "--write-labels", book, "--language", "en,fr"]) == 0
    workbook = openpyxl.load_workbook(book)
    rows = {row[0].value: row for row in workbook.active}
    assert [cell.value for cell in rows["name"]] == ["name", "en", "fr", "description", "units"]
    assert {"view: Sea", "age", "Launches"} <= set(rows)
    rows["Fish"][2].value = "Poissons"
    workbook.save(book)
    assert main(draw) == 0
    assert "Hidden: Fertility." in capsys.readouterr().out
    svg = (tmp_path / "sea.svg").read_text(encoding="utf-8")
    assert "Poissons" in svg
    assert "Fertility" not in svg
    with pytest.raises(InputError, match="there already"):
        write_labels(model, book)
