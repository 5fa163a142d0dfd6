"""The questions on the crab's page. Their commands take up to a minute each, so they run here cut short."""

import itertools
import re
import shlex
from pathlib import Path

import pytest

import sdflow
from sdflow.cli import main
from sdflow.data import read_scenario
from slow_checks import slow

PAGE = Path(__file__).parents[2] / "docs" / "models" / "crab.md"


@pytest.mark.parametrize(
    ("command", "effort"), [("sensitivity", ["--samples", "8"]), ("optimize", ["--max-runs", "100"])]
)
def test_the_pages_command_draws_its_figure(command, effort, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (line,) = re.findall(rf"^sdflow ({command} .*)", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert main([*shlex.split(line), *effort, "--set", "FINAL TIME=400"]) == 0
    assert Path(line.split()[-1]).read_bytes().startswith(b"\x89PNG")


@slow
def test_the_pages_command_fits_the_reinvestment_rate(tmp_path, monkeypatch):
    assert main(["example", "crab", str(tmp_path / "my-crab")]) == 0
    monkeypatch.chdir(tmp_path / "my-crab" / "printed" / "biomass")
    (line,) = re.findall(r"^sdflow (calibrate .*)", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert main([*shlex.split(line), "--starts", "1"]) == 0
    fitted = read_scenario("fitted.toml", sdflow.load("crab")).params
    assert fitted["ParTxInvest"] == pytest.approx(0.2769, abs=5e-5)


@slow
def test_march_to_june_is_the_best_of_all_whole_months():
    simulator, values = sdflow.load("crab").compile(["ValeurActuProfTot"]), {}
    for first, second in itertools.combinations(range(12), 2):
        for length in (1, 2, 3):
            edges = first, first + length, second, second + 4 - length
            closed = frozenset(month % 12 + 1 for month in (*range(*edges[:2]), *range(*edges[2:])))
            if len(closed) == 4 and closed not in values:
                f1, o1, f2, o2 = (month * 365 // 12 for month in edges)
                result = simulator.run({"F1": f1, "O1": o1 - 1, "F2": f2, "O2": o2 - 1})
                values[closed] = round(result["ValeurActuProfTot"][-1])
    ranked = sorted(((value, set(months)) for months, value in values.items()), reverse=True)
    assert len(ranked) == 138
    assert [ranked[0], ranked[1], ranked[4]] == [
        (37088, {3, 4, 5, 6}),
        (34355, {2, 3, 4, 5}),
        (28247, {3, 4, 5, 7}),
    ]
