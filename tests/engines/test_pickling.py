"""Simulators that travel to other processes."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import pytest

import sdflow
from sdflow.declare import ModelBuilder, constant, data, flow, stock
from sdflow.engines import variant
from sdflow.functions import RANDOM_NORMAL


def lake(size=0):
    builder = ModelBuilder("Lake", final_time=5)
    v = builder.variables
    v.Fish = stock(100)
    v.Rate = constant(0.1)
    v.Growth = flow(v.Fish * v.Rate + RANDOM_NORMAL(-9, 9, 0, 1, 0), fills=v.Fish)
    for number in range(size):
        v[f"Share {number}"] = v.Fish / (number + 1)
    return builder.build()


def travelled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("engine", ["native", "numpy", "auto"])
@pytest.mark.parametrize("duplicate", [travelled, copy.deepcopy])
def test_a_copy_runs_as_its_original_does(engine, duplicate):
    simulator = lake().compile(["Fish"], engine)
    settings = [{}, {"Rate": 0.3}, {"Growth": 2}]
    expected = [simulator.run(params, seed=3).to_numpy().tolist() for params in settings]
    twin = duplicate(simulator)
    assert [twin.run(params, seed=3).to_numpy().tolist() for params in settings] == expected
    assert twin.run().names == ["Fish"]


def test_a_new_process_with_an_empty_cache_compiles_and_sends_its_result_back(tmp_path, monkeypatch):
    simulator = lake().compile()
    expected = simulator.run({"Rate": 0.2}).to_pandas()
    monkeypatch.setenv("SDFLOW_CACHE_DIR", str(tmp_path))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(simulator.run, {"Rate": 0.2}).result().to_pandas().equals(expected)
    assert any(path.is_file() for path in tmp_path.rglob("*"))


def test_a_copy_finds_everything_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SDFLOW_CACHE_DIR", str(tmp_path))
    simulator = lake(size=300).compile(["Fish"])
    expected, entries = simulator.run()["Fish"].tolist(), set(tmp_path.rglob("*"))
    monkeypatch.setattr(variant, "compile_model", lambda *_: pytest.fail("It compiled again."))
    assert travelled(travelled(simulator)).run()["Fish"].tolist() == expected
    assert set(tmp_path.rglob("*")) == entries


def test_a_copy_needs_none_of_the_files_that_its_original_read(tmp_path):
    builder = ModelBuilder("Rain", final_time=2)
    builder.variables.Rain = data()
    builder.build().save(model := tmp_path / "rain.mdl")
    (series := tmp_path / "rain.csv").write_text("Time,Rain\n0,1\n2,5\n")
    pickled = pickle.dumps(sdflow.load(model, data=[series]).compile())
    model.unlink()
    series.unlink()
    assert pickle.loads(pickled).run()["Rain"].tolist() == [1, 3, 5]


def test_a_run_under_way_says_what_to_pickle_and_copies_as_a_fork():
    stepper = lake().compile(engine="numpy").start()
    with pytest.raises(pickle.PicklingError, match="Pickle its simulator"):
        pickle.dumps(stepper)
    twin = copy.deepcopy(stepper)
    twin.advance(1)
    assert (stepper.time, twin.time) == (0, 1)
