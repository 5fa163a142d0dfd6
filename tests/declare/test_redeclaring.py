"""Declaring a name again, in a notebook, at a prompt and in a file."""

import code
import subprocess
import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell

from sdflow import ModelError, SdflowWarning
from sdflow.declare import ModelBuilder, Subscript, flow, stock
from slow_checks import slow

START = """
from sdflow.declare import *
lake = ModelBuilder("Lake", final_time=1)
v = lake.variables
gear = Subscript("gear", "line net")
"""


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IPYTHONDIR", str(tmp_path_factory.mktemp("ipython")))
        patch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython puts its own there
        yield InteractiveShell()


@pytest.fixture
def run_cells(shell):
    def run(*cells):
        for cell in cells:
            shell.run_cell(cell).raise_error()
        return shell.user_ns["lake"].build()

    run(START)
    return run


def last(model, name):
    return model.run()[name][-1].tolist()


def test_an_edited_cell_replaces_what_it_declared(run_cells):
    cell = "v.Fish = stock({}, units={!r})\nv.Change = flow(v.Fish * v.Rate, {}=v.Fish)"
    before = run_cells(cell.format(100, "t", "drains"), "v.Rate = 0.1")
    assert last(before, "Fish") == 90
    after = run_cells(cell.format(10, "", "fills"), "v.rate = 0.5", "v.Rate = 0.5")
    assert (last(after, "Fish"), after["Fish"].units, last(before, "Fish")) == (15, "", 90)
    assert [each.name for each in after.variables] == [each.name for each in before.variables]


def test_a_cell_can_call_a_function_again_or_build_in_a_loop(run_cells):
    run_cells("def declare(x):\n    v.x = x", "declare(1)", "declare(2)")
    loop = "for x in (3, 4):\n    declare(x)\n    assert lake.build().run()['x'][0] == x"
    assert last(run_cells(loop), "x") == 4


@pytest.mark.parametrize("twice", ["v.x = 1\nv.x = 2", "for x in (1, 2):\n    v.x = x"])
def test_twice_in_one_cell_is_an_error_until_the_cell_is_mended(run_cells, twice):
    with pytest.raises(ModelError, match="'x' is defined twice"):
        run_cells(twice).run()
    assert last(run_cells("v.x = 3"), "x") == 3


def test_twice_in_a_file_is_an_error_even_when_a_notebook_opens_it(run_cells, tmp_path):
    path = tmp_path / "twice.py"
    path.write_text(START + "v.x = 1\nlake.build()\n" + "pass\n" * 50 + "v.x = 2\nmodel = lake.build()")
    with pytest.raises(ModelError, match="'x' is defined twice, here and at line 6"):
        run_cells(f"import sdflow; sdflow.load({str(path)!r}).run()")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["v.x[gear] = [1, 2]", "v.x['net'] = 5", "v.x['net'] = 6"], [1, 6]),
        (["v.x[gear] = {'line': 1, 'net': 2}", "v.x['net'] = 5", "del v.x['net']"], [1, 2]),
        (["v.x[gear] = stock([1, 2])", "v.x['net'] = stock(5)"], [1, 5]),
        (["v.x['net'] = 5", "v.x[gear] = 1"], [1, 1]),
        (["v.x[gear] = 1", "v.x['net'] = 5", "v.x[gear] = aux(2, excepting='net')"], [2, 5]),
        (["v.x[gear] = aux(1, excepting='net')", "v.x[gear] = aux(2, excepting='line')"], [1, 2]),
        (["v.x[gear] = 1", "v.x['line'] = 2", "v.x['net'] = 3"], [2, 3]),
        (["v.y[gear] = [1, 2]", "v.x = v.y * 2", "v.x['line'] = 0"], [0, 4]),
        (["v.x = 1", "v.x[gear] = [2, 3]"], [2, 3]),
        (["v.x[gear] = [2, 3]", "v.x = 1"], 1),
        (["v.x[gear] = 1", "v.x[Subscript('sex', 'f m x')] = 2"], [2, 2, 2]),
        (["v.x[gear] = 1", "v.x['net'] = 5", "v.x[Subscript('gear', 'line trap')] = 2"], [2, 2]),
        (["v.x[gear] = gear.position", "v.y[Subscript('gear', 'line net trap')] = 0"], [1, 2, 3]),
        (["v.f = lookup([(0, 1)]); v.x = v.f(0)", "v.f = lookup([(0, 2)])"], 2),
        ([f"f, m = lake.macro('f', 'a'); m.f = m.a * {n}; v.x = f(1)" for n in "23"] + ["m.f = 4 * m.a"], 4),
    ],
)  # fmt: skip
def test_a_later_cell_takes_the_elements_that_it_names(run_cells, cells, values):
    assert last(run_cells(*cells), "x") == values


def test_a_subscript_that_nothing_uses_any_more_leaves_the_model(run_cells):
    model = run_cells("v.x[gear] = 1", "v.x[Subscript('gears', 'line net')] = 2")
    assert [each.name for each in model.subscripts] == ["gears"]


def test_panels_and_their_controls_are_replaced(run_cells):
    panel = "panel = lake.panel({'en': 'Try', 'fr': 'Essai'})"
    controls = "panel.slider(v.x, {{'en': 'X', 'fr': {!r}}}, range=(0, {})); panel.graph(v.x)"
    model = run_cells("v.x = 1", panel, panel, controls.format("Iks", 2), controls.format("Ixe", 3))
    (view,) = model.views
    slider, _ = (node.control for node in view.in_language("fr").nodes)
    assert (slider.label, slider.max) == ("Ixe", 3)


def test_each_entry_at_the_plain_prompt_is_a_cell():
    console = code.InteractiveConsole()
    for line in [*START.splitlines(), "v.x = 1", "v.x = 2", "v.y = 1; v.y = 2"]:
        console.push(line)
    with pytest.raises(ModelError, match=r"^[^\n]*'y' is defined twice[^\n]*$"):
        console.locals["lake"].build().run()


def test_a_script_is_one_file_and_the_prompt_after_it_can_replace(tmp_path):
    (tmp_path / "lake.py").write_text(START + "v.x = 1\nv.x = 2\nprint(len(lake.build()['x'].equations))")
    typed = "v.x = 3\nv.x = 4\nprint(lake.build().run()['x'][0])\n"
    command = [sys.executable, "-i", tmp_path / "lake.py"]
    finished = subprocess.run(command, input=typed, capture_output=True, text=True, check=True)
    assert finished.stdout.split() == ["2", "4.0"]


def test_deleting_says_what_still_uses_the_variable():
    lake = ModelBuilder("Lake", final_time=1)
    v = lake.variables
    v.Fish = stock(10)
    v["Catch (t)"] = flow(1, drains=v.Fish)
    v.Growth = flow(3, fills=v.Fish)
    del v["catch (t)"]
    assert last(lake.build(), "Fish") == 13

    v.Twice = 2 * v.Fish
    lake.panel("Try").graph(v.Fish)
    with pytest.warns(SdflowWarning, match="still used by 'Growth', 'Twice', the panel 'Try'") as caught:
        del v.Fish
    assert caught[0].filename == __file__
    assert list(v) == dir(v) == ["Growth", "Twice"]
    v.Fish = stock(1)
    assert last(lake.build(), "Twice") == 8


def test_deleting_what_was_never_declared_is_refused():
    v = ModelBuilder("Lake").variables
    v.Boats[Subscript("gear", "line net")] = 1
    with pytest.raises(ModelError, match="Did you mean 'Boats'"):
        del v.Boat
    with pytest.raises(ModelError, match=r"no declaration of its own. There is: Boats\[gear\]"):
        del v.Boats["net"]


@slow
def test_a_real_kernel_replaces_and_displays():
    import nbclient
    from nbformat import v4

    cells = [START, "v.x = stock(1, rate=1)", "v.x = stock(2, rate=1)", "v.x", "lake.build()", "_.run()"]
    notebook = v4.new_notebook(cells=list(map(v4.new_code_cell, cells)))
    nbclient.execute(notebook)
    variable, model, result = (cell.outputs[-1].data for cell in notebook.cells[3:])
    assert "x = INTEG(1, 2)" in variable["text/html"]
    assert "<svg" in model["text/html"]
    assert "image/png" in result
