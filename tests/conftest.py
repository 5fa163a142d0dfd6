import signal
import threading
from pathlib import Path

import pytest

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"


def pytest_configure(config):
    config.addinivalue_line("markers", "corpus: needs the reference models in ../shared/corpus")
    config.addinivalue_line("markers", "lengthy: left to .ci/run, to keep the README's command short")
    # A shell's background job ignores Ctrl-C, and a test that sends one would never end.
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps the tests out of the user's cache, and the user's cache out of the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SDFLOW_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def corpus():
    if not CORPUS.is_dir():
        pytest.skip("the reference models are not beside this checkout")
    return CORPUS


@pytest.fixture(params=["numpy", "native"])
def engine(request):
    return request.param
