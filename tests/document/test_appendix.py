"""`sdflow document`, read back with a parser of each format."""

import re
from html.parser import HTMLParser
from urllib.parse import unquote
from xml.etree import ElementTree

import openpyxl
import pytest
from markdown_it import MarkdownIt

from sdflow.cli import main
from sdflow.declare import ModelBuilder, Subscript, aux, constant, data, flow, lookup, stock

ODD = "=a|b *c* <script>$d$ _e_ [f](g) `h` &amp; \\"
CONTROL = "INITIAL TIME = 0 ~~|\nFINAL TIME = 1 ~~|\nTIME STEP = 1 ~~|\nSAVEPER = 1 ~~|\n"


@pytest.fixture
def lake(tmp_path):
    builder = ModelBuilder("Lake", final_time=4, time_units="year", method="rk4")
    gear, season = Subscript("gear", "line net"), Subscript("season", "wet dry")
    v = builder.sector("Stock")
    v.B = stock(200, units="t", doc="In the lake")
    v.Growth = flow(v.B * v.r * v.Crowding(v.B), fills=v.B, units="t/year")
    v.r = constant(0.1 + 0.2, units="1/year", range=(0, 1), doc="Growth rate")
    v.Crowding = lookup([(0, 1), (1000, 0.25)])
    v = builder.sector("Fishing")
    v.Effort[gear, season] = constant([[11, 12], [21, 22]])
    v.Catch = flow(v.Effort * v.B / v.Scale, drains=v.B)
    v.Scale = constant(1000)
    builder.build().save(tmp_path / "lake.mdl")
    (tmp_path / "labels.csv").write_text(
        "name,en,fr\nB,Biomass,Biomasse\nr,Growth rate,Taux\nview: Fishing,Fishing,Pêche\n", encoding="utf-8"
    )
    return tmp_path / "lake.mdl"


class Page(HTMLParser):
    """The text of a page outside its pictures, the rows of its tables, and its pictures."""

    def __init__(self, path):
        super().__init__()
        text = path.read_text(encoding="utf-8")
        self.text, self.rows, self.tags, self._cell = "", [], set(), False
        if path.suffix == ".md":
            text = MarkdownIt("commonmark").enable("table").render(text)
            files = (path.parent / unquote(each) for each in re.findall(r'<img src="([^"]+)"', text))
            self.pictures = [each.read_text(encoding="utf-8") for each in files]
        else:
            self.pictures = re.findall("<svg.*?</svg>", text, flags=re.DOTALL)
        self.feed(re.sub("<svg.*?</svg>", "", text, flags=re.DOTALL))
        self.drawn = " ".join(" ".join(ElementTree.fromstring(each).itertext()) for each in self.pictures)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self._cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])
        elif self._cell:
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._cell = False

    def handle_data(self, data):
        self.text += data
        if self._cell:
            self.rows[-1][-1] += data


def written(model, path, *words):
    assert main(["document", str(model), "-o", str(path), *words]) == 0
    return path


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.mark.parametrize("name", ["a.html", "my paper (2).md"])
def test_a_page_has_diagrams_equations_units_parameters_and_lookups(lake, name):
    page = Page(written(lake, lake.parent / "out" / name))
    for text in (
        "by fourth-order Runge-Kutta",
        "Growth = B * r * Crowding(B)",
        "Flow. Units: t/year. Fills B.",
        "In the lake",
        "(0,1) (1000,0.25)",
    ):
        assert text in page.text
    assert ["r", "0.30000000000000004", "1/year", "0 to 1", "Growth rate"] in page.rows
    at = page.rows.index(["gear", "wet", "dry"])
    assert page.rows[at + 1 : at + 3] == [["line", "11", "12"], ["net", "21", "22"]]
    assert len(page.pictures) == 3 and "Catch" in page.drawn and "<polyline" in page.pictures[-1]


def test_a_workbook_has_each_value_in_a_cell_with_pictures_and_charts(lake):
    path = written(lake, lake.with_suffix(".xlsx"))
    book = sheets(path)
    assert ("Growth", "flow", "Growth = B * r * Crowding(B)", "t/year") in [
        row[:4] for row in book["Equations"]
    ]
    values = {row[:2]: row[2] for row in book["Parameters"]}
    assert (values["r", None], values["Effort", "net, wet"]) == (0.1 + 0.2, 21)
    assert [row[4:] for row in book["Lookups"][1:]] == [("x", 0, 1000), ("Value", 1, 0.25)]
    opened = openpyxl.load_workbook(path)
    assert (len(opened["Diagrams"]._images), len(opened["Lookup charts"]._charts)) == (2, 1)


def test_each_element_of_a_lookup_lies_under_its_own_x_and_is_charted_from_there(tmp_path):
    builder = ModelBuilder("Gears")
    v = builder.variables
    v.Long = lookup([(0, 0)], doc="long " * 9000)
    v.Effect[Subscript("gear", "a b c")] = lookup([[(0, 1), (1, 2)], [(0, 3), (1, 4)], [(5, 6)]])
    v.Rain = data([(day, day % 7) for day in range(17_000)])
    builder.build().document(path := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)

    def read(source):
        cells = book["Lookups"][source.numRef.f.split("!")[1]]
        return [cell.value for cell in cells[0]] if isinstance(cells, tuple) else [cells.value]

    lines = [
        (each.tx.v, read(each.xVal), read(each.yVal)) for each in book["Lookup charts"]._charts[1].series
    ]
    assert lines == [("a", [0, 1], [1, 2]), ("b", [0, 1], [3, 4]), ("c", [5], [6])]
    assert "".join(row[2] or "" for row in book["Lookups"].values).count("long") == 9000
    times = [each for row in book["Data"].values if row[4] == "Time" for each in row[5:] if each is not None]
    assert times == list(range(17_000))


def test_the_values_are_those_of_the_scenario_and_it_says_so(lake):
    (scenario := lake.with_name("fast.toml")).write_text("format = 1\n[values]\nr = 0.75\n")
    page = Page(written(lake, lake.with_suffix(".html"), "--scenario", str(scenario), "--set", "Scale=5"))
    assert {("r", "0.75"), ("Scale", "5")} <= {tuple(row[:2]) for row in page.rows}
    assert "Changed by: the scenario fast; Scale=5." in page.text


def test_labels_lead_back_to_names_and_what_is_hidden_is_still_listed(lake):
    words = ("--labels", "--language", "fr", "--hide", "Scale")
    page = Page(written(lake, lake.with_suffix(".html"), *words))
    assert "Biomasse" in page.drawn and "Scale" not in page.drawn
    assert "Biomasse. In the lake" in page.text and "The diagrams leave out Scale." in page.text
    assert page.text.count("Pêche") == 2
    assert {"r": "Taux. Growth rate", "Scale": ""}.items() <= {row[0]: row[-1] for row in page.rows}.items()

    page = Page(written(lake, lake.with_suffix(".md"), "--labels-from", "descriptions"))
    assert "In the lake" in page.drawn and page.text.count("In the lake") == 1


@pytest.mark.parametrize("suffix", [".html", ".md", ".xlsx"])
def test_text_stays_text(tmp_path, suffix):
    builder = ModelBuilder(ODD, final_time=1)
    v = builder.variables
    v[ODD] = constant(1, units=ODD, doc=ODD)
    v["1. x ```"] = aux(2 * v[ODD], doc="- not a list")
    builder.build().document(path := tmp_path / f"odd{suffix}")
    if suffix == ".xlsx":
        assert sheets(path)["Parameters"][1][:4] == (ODD, None, 1, ODD)
        cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row)
        assert all(cell.data_type != "f" for cell in cells)
    else:
        page = Page(path)
        assert [ODD, "1", ODD, ODD] in page.rows
        assert '"1. x ```" = 2 * ' in page.text and "- not a list" in page.text
        assert not page.tags & {"script", "em", "li"}


def test_macros_and_values_from_files_are_written_out_and_a_missing_file_is_told(tmp_path, capsys):
    (tmp_path / "rates.csv").write_text("7.5\n")
    (model := tmp_path / "files.mdl").write_text(
        ":MACRO: TOTAL(x)\nTOTAL = INTEG(x, 0) ~~|\n:END OF MACRO:\n"
        "rate = GET DIRECT CONSTANTS('rates.csv', ',', 'A1') ~~|\n"
        "lost = GET DIRECT CONSTANTS('lost.csv', ',', 'A1') ~~|\n"
        f"sum = TOTAL(rate + lost) ~~|\n{CONTROL}"
    )
    page = Page(written(model, tmp_path / "files.html"))
    assert ["rate", "7.5", "rate = GET DIRECT CONSTANTS('rates.csv', ',', 'A1')"] in page.rows
    assert "TOTAL Stock.TOTAL = INTEG(x, 0)" in page.text
    assert "lost = GET DIRECT CONSTANTS('lost.csv'" in page.text and "lost.csv" in capsys.readouterr().err


def test_a_page_says_where_it_cuts_an_array_short_and_the_workbook_has_it_all(tmp_path):
    builder = ModelBuilder("Plots")
    builder.variables.Size[Subscript("plot", range(2500))] = constant(range(2500))
    for name in ("a.md", "a.xlsx"):
        builder.build().document(tmp_path / name)
    assert "the first 2,000 of 2,500 values" in Page(tmp_path / "a.md").text
    assert [row[2] for row in sheets(tmp_path / "a.xlsx")["Parameters"][1:]] == list(range(2500))


@pytest.mark.parametrize(
    ("name", "words", "said"),
    [
        ("a.docx", [], "has to end in .html, .md or .xlsx"),
        ("a.md", ["--hide", "Scael"], "Did you mean 'Scale'"),
        ("a.md", ["--labels", "--language", "de"], "Choose from: en, fr"),
        ("a.md", ["--labels-from", "none.csv"], "no such file"),
    ],
)
def test_refusals_say_why_and_write_nothing(lake, capsys, name, words, said):
    assert main(["document", str(lake), "-o", str(lake.parent / "out" / name), *words]) == 2
    assert said in capsys.readouterr().err and not (lake.parent / "out").exists()
