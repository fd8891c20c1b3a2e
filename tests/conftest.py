"""Fixtures that several test files share."""

import gc
import signal
import threading
import warnings

import pytest
from browsing import browser, served, tabs, visit  # noqa: F401

from ocba import Problem


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell starts a background job with SIGINT ignored, which child processes would inherit."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="module")
def no_garbage_is_left():
    """Jupyter's client leaves event loops unclosed. They must not warn within a later test."""
    yield
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    """No test reads or fills the checkout's cache of runs."""
    monkeypatch.setenv("OCBA_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Save text or bytes as designs.csv, and read the file."""
    path = tmp_path_factory.mktemp("tables") / "designs.csv"

    def write_and_read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Problem.from_csv(path, **options)

    return write_and_read


@pytest.fixture(scope="module")
def dask_client(tmp_path_factory):
    """A local cluster. It ends with its module, since its threads disturb tests of memory."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    options |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    options |= {"local_directory": str(tmp_path_factory.mktemp("dask"))}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client
