"""Published pages, opened from disk in a browser that is offline."""

import base64
import gzip
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import sdflow
from browsing import EDITED, find, settled, shot
from sdflow.cli import main

PAGES = Path(sdflow.__file__).parent
SIZES = ((390, 844), (1366, 768))


@pytest.fixture
def publish(tmp_path):
    def write(model, *words):
        assert main(["publish", str(model), "-o", str(tmp_path / "page.html"), *map(str, words)]) == 0
        return tmp_path / "page.html"

    return write


@pytest.fixture
def read(browser):
    faults = []
    with browser.new_context(viewport={"width": 1366, "height": 768}, offline=True) as context:
        context.grant_permissions(["clipboard-read", "clipboard-write"])

        def open_page(address):
            page = context.new_page()
            page.on("pageerror", lambda error: faults.append(error))
            page.on(
                "request", lambda each: each.url.startswith(("file:", "blob:")) or faults.append(each.url)
            )
            page.goto(address if isinstance(address, str) else address.as_uri())
            expect(page.locator('.chart path[data-run="Baseline"]').first).to_be_attached()
            return page

        yield open_page
    assert faults == []


def contents(path):
    packed = re.search(r'id="contents"[^>]*>([^<]*)', path.read_text(encoding="utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def share(page, command):
    page.locator("#share").click()
    page.locator(f"#{command}").click()


def downloaded(page, command, path):
    with page.expect_download() as download:
        share(page, command)
    download.value.save_as(path)
    return path


def require_the_command_lines_numbers(page, model, folder, baseline="Baseline"):
    """Of every charted variable, under the scenario that the page saves. Gives that scenario."""
    settled(page)
    scenario = downloaded(page, "save-scenario", folder / "reader.toml")
    shown = pd.read_csv(downloaded(page, "download", folder / "page.csv"), index_col=0)
    names = [name for name in shown if not name.endswith(")")]
    outputs = [word for name in names for word in ("--output-var", name)]
    assert (
        main(["run", str(model), "--scenario", str(scenario), *outputs, "-o", str(folder / "own.csv")]) == 0
    )
    own = pd.read_csv(folder / "own.csv", index_col=0)
    for name in names:
        assert shown[name].to_numpy() == pytest.approx(own[name].to_numpy(), rel=1e-9, abs=1e-12)
    assert any(not shown[name].equals(shown[f"{name} ({baseline})"]) for name in names)
    return scenario.read_text(encoding="utf-8")


def serious_findings(page):
    violations = Axe().run(page).response["violations"]
    serious = (each for each in violations if each["impact"] in ("serious", "critical"))
    return [(each["id"], each["nodes"][0]["html"]) for each in serious]


def test_the_crabs_page_runs_in_both_languages_and_on_a_phone(publish, read, tmp_path):
    path = publish("crab")
    assert path.stat().st_size < 1_000_000
    page = read(path)
    page.locator(".widget.scenarios button").nth(2).click()
    expect(page.locator(".widget.scenarios button").nth(2)).to_have_attribute("aria-pressed", "true")
    settled(page)
    shot(page, "crab-page", SIZES)
    page.locator(".widget.slider [type=range]").last.press("PageUp")
    page.locator(".widget.lookup .point").nth(2).press("ArrowUp")
    expect(page.locator(f".widget {EDITED}").first).to_be_attached()
    assert "[lookups." in require_the_command_lines_numbers(page, "crab", tmp_path, "Status quo")
    assert serious_findings(page) == []

    english = page.locator("#widgets").text_content()
    page.get_by_label("Language").select_option("fr")
    expect(page.get_by_role("button", name="Réinitialiser")).to_be_enabled()
    expect(page.locator(f".widget {EDITED}").first).to_be_attached()
    assert page.locator("#widgets").text_content() != english
    shot(page, "crab-page-fr", SIZES)
    page.set_viewport_size({"width": 390, "height": 844})
    page.locator(".widget.slider").last.scroll_into_view_if_needed()
    expect(page.locator(".widget.graph").first).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert serious_findings(page) == []


@pytest.mark.corpus
def test_world3s_page_opens_on_its_graphs_and_runs(publish, read, corpus, tmp_path):
    model = corpus / "large/world3/wrld3-03.mdl"
    page = read(publish(model))
    expect(page.locator("#view")).to_have_value("Output Graphs")
    shot(page, "world3-page", SIZES)
    find(page, "initial nonrenewable resources")
    page.locator("#details [type=range]").press("End")
    find(page, "fecundity multiplier table")
    page.get_by_label("y 5").fill("0,8")
    page.keyboard.press("Enter")
    expect(page.get_by_label("y 5")).to_have_value("0.8")
    shot(page, "world3-lookup", SIZES)
    scenario = require_the_command_lines_numbers(page, model, tmp_path)
    assert "nonrenewable" in scenario and "fecundity" in scenario
    assert serious_findings(page) == []


def test_an_embedder_runs_it_and_text_stays_text(publish, read, tank):
    attack = "</script><script>window.run = 1</script>"
    tank.write_text(tank.read_text().replace("Water", attack))
    page = read(publish(tank, "--title", attack, "--output-var", "tank", "--output-var", "<b>total</b>"))
    find(page, "tank")
    expect(page.locator("h1")).to_have_text(attack)
    expect(page.locator("#details")).to_contain_text(attack)
    assert page.evaluate("window.run") is None
    params = {"emptying": 7, "valve[b]": [[0, 0], [10, 2]]}
    answer = page.evaluate("(params) => sdflow.run(params, ['tank'])", params)
    own = sdflow.load(tank).run(params)
    assert answer["times"] == list(own.times)
    assert answer["values"] == {name: pytest.approx(own[name]) for name in ("tank[a]", "tank[b]")}
    assert "not an input" in page.evaluate("sdflow.run({nothing: 1}).catch((error) => error.message)")


def test_a_link_or_a_scenario_restores_a_readers_settings(publish, read, tank, tmp_path):
    page = read(publish(tank))
    page.get_by_label("emptying slider").fill("40")
    find(page, "valve")
    page.get_by_label("y 1").fill("0.25")
    page.keyboard.press("Enter")
    expect(page.locator(".changed")).to_have_count(3)
    saved = downloaded(page, "save-scenario", tmp_path / "mine.toml")
    share(page, "copy-link")
    expect(page.locator("#message")).to_contain_text("copied")
    other = read(page.evaluate("navigator.clipboard.readText()"))
    expect(other.get_by_label("emptying", exact=True)).to_have_value("40")

    def opened(text):
        saved.write_text(text)
        other.get_by_role("button", name="Reset").click()
        with other.expect_file_chooser() as chooser:
            share(other, "open-scenario")
        chooser.value.set_files(saved)

    opened(text := saved.read_text())
    expect(other.locator(EDITED).first).to_be_attached()
    assert downloaded(other, "save-scenario", tmp_path / "again.toml").read_text() == text
    opened(text + "scale = 2\n")
    expect(other.locator("#message")).to_contain_text(f"Line {len(text.splitlines()) + 1} cannot be read")
    expect(other.get_by_label("emptying", exact=True)).to_have_value("20")


def test_the_author_chooses_what_the_page_offers(publish, tank, tmp_path, capsys):
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios/dry.toml").write_text("[values]\n'<b>total</b>' = 3\n")
    (tmp_path / "scenarios/dated.toml").write_text("[series]\nemptying = [[0, 1], [5, 2]]\n")
    assert contents(publish(tank))["scenarios"] == {"dry": {"<b>total</b>": 3}}
    said = capsys.readouterr()
    assert "leaves out the scenario 'dated'" in said.err and "equations and data" in said.out
    variables = contents(publish(tank, "--input", "valve[a]", "--output-var", "drain[b]"))["model"][
        "variables"
    ]
    assert [each["name"] for variable in variables for each in variable["inputs"]] == ["valve[a]"]
    assert [each["name"] for each in variables if each["isCharted"]] == ["drain"]


LABELLED = """
from sdflow.declare import ModelBuilder, Subscript, constant, flow, stock
pond = ModelBuilder("Pond", final_time=5)
v, w = pond.sector("Eco"), pond.sector("Econ")
v.B[Subscript("s", "m f")] = stock(100)
w.C = flow(v.B * w.E / w.Cent, drains=v.B)
w.E, w.Cent = constant(10), constant(100)
panel = pond.panel("Try")
panel.slider(w.E)
panel.graph(v.B)
model = pond.build()
"""
LABELS = (
    "name,en,fr\nB,Fish,Poissons\nm,male,mâle\nE,Boats,Bateaux\nview: Eco,Lake,Lac\nview: Econ,Lake,Port\n"
)


def test_labels_follow_the_readers_language_in_diagrams_controls_and_the_list_of_views(
    publish, read, tmp_path
):
    (tmp_path / "pond.py").write_text(LABELLED)
    (tmp_path / "labels.csv").write_text(LABELS, encoding="utf-8")
    path = publish(tmp_path / "pond.py", "--labels", "--hide", "Cent")
    assert 'data-variable=\\"Cent' not in json.dumps(contents(path)["views"])
    page = read(path)
    expect(page.locator("#view option:not([value=''])")).to_have_text(
        ["Whole model", "Overview", "Lake", "Lake (2)", "Try"]
    )
    expect(page.locator(".widget.slider")).to_contain_text("Boats")

    page.get_by_label("Language").select_option("fr")
    expect(page.locator(".widget.slider")).to_contain_text("Bateaux")
    expect(page.locator(".widget.graph")).to_contain_text(re.compile("Poissons.*mâle|mâle.*Poissons"))
    page.locator("#view").select_option("Vue d'ensemble")
    page.locator("[data-view=Port]").last.click()
    expect(page.locator("#view")).to_have_value("Port")
    page.locator("[data-variable=E]").click()
    expect(page.locator("[data-variable=E]")).to_contain_text("Bateaux")
    expect(page.locator("#details h2")).to_have_text("E")


def test_a_page_holds_no_path_of_its_author(publish, tank, tmp_path):
    (tmp_path / "rates.csv").write_text("8\n")
    call = f"GET DIRECT CONSTANTS('{tmp_path / 'rates.csv'}', ',', 'A1')"
    tank.write_text(tank.read_text().replace("= 20", f"= {call}"))
    path = publish(tank)
    assert "'rates.csv'" in (held := json.dumps(contents(path)))
    for folder in (tmp_path.name, str(PAGES)):
        assert folder not in held + path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "words", "said"),
    [
        (("FINAL TIME = 10", "FINAL TIME = 9e7"), [], "too large for a page.*raise SAVEPER"),
        (("", ""), ["--input", "drain"], "cannot be an input"),
        (("", ""), ["--output-var", "tnak"], "Did you mean"),
        (("", ""), ["--labels"], "No labels.csv"),
        (("", ""), ["--hide", "tank"], "a stock or a flow"),
        (("", ""), ["--language", "de"], "en and fr"),
    ],
)
def test_refusals_say_why_and_write_nothing(tank, capsys, change, words, said):
    tank.write_text(tank.read_text().replace(*change))
    assert main(["publish", str(tank), "-o", str(tank.with_suffix(".html")), *words]) == 2
    assert re.search(said, capsys.readouterr().err) and not tank.with_suffix(".html").exists()


def test_every_word_of_the_page_has_its_french():
    french = (PAGES / "publishing/page/french.js").read_text(encoding="utf-8")
    scripts = "".join(path.read_text(encoding="utf-8") for path in PAGES.glob("*/page/*.js"))
    markup = (PAGES / "publishing/page/index.html").read_text(encoding="utf-8")
    words = re.findall(r'\bt\(\s*"([^"]+)"', scripts)
    words += re.findall(r'(?:aria-label|placeholder|title)="([^"]+)"', markup)
    words += re.findall(r">(\w[^<]*)</button>", markup)
    assert len(words) > 80
    assert [each for each in words if f'"{each}":' not in french and f"  {each}:" not in french] == []
