"""Runs in other processes equal local ones, and a run can be stopped."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import assert_identical
from scipy import stats

import ocba
from ocba.engines.setup import checked_setup

SPAWN = multiprocessing.get_context("spawn")


def run(policy, executor=None, budget=300, replications=700, **options):
    options |= {"replications": replications, "keep_paths": True, "executor": executor}
    return ocba.simulate(ocba.INSTANCE_1, policy, budget, **options)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, mp_context=SPAWN) as pool:
        yield pool


@pytest.fixture
def dask(dask_client):
    return dask_client.get_executor()


@pytest.fixture(params=["processes", "dask"])
def executor(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def custom():
    """A compiled and an interpreted policy. As in a notebook, no worker can import them."""
    table = {"limit": 60}

    def picky(means, variances, counts, rng):
        if counts.sum() > table["limit"]:
            raise KeyError("from the rule")
        return np.argmin(counts * rng.random(counts.size))

    with pytest.warns(UserWarning, match="runs slowly"):
        interpreted = ocba.policy("picky")(picky)
    return ocba.policy("random")(lambda m, v, n, rng: int(n.size * rng.random())), interpreted


class Sabotaged(Executor):
    """Ends the worker that first takes up the third block."""

    def __init__(self, executor, marker):
        self.executor, self.marker, self.submitted = executor, marker, 0

    def submit(self, function, *arguments):
        marker = self.marker

        def die_once(*arguments):
            if not marker.exists():
                marker.touch()
                os._exit(1)
            return function(*arguments)

        self.submitted += 1
        return self.executor.submit(die_once if self.submitted == 3 else function, *arguments)


@pytest.mark.parametrize(
    ("policy", "options"),
    [
        ("ocba", {"increment": 10, "variances": "estimated"}),
        ("ocba-2-um", {"method": "leap", "budget": 1e6}),
    ],
)
def test_workers_give_the_local_result_bit_for_bit(executor, policy, options):
    assert_identical(run(policy, executor, **options), run(policy, **options))


def test_scipys_newer_distributions_reach_the_workers_unchanged(executor):
    normals = [stats.Normal(mu=mean, sigma=1) for mean in (0, 2, 4)]
    problem = ocba.Problem.from_outputs([*normals, stats.Mixture(normals), 2 * normals[0] + 1])
    there, here = (ocba.simulate(problem, "ocba", 200, executor=each) for each in (executor, None))
    assert_identical(there, here)
    assert there.pfs.mean[-1] == 0
    found = ocba.select_best(lambda law, rng: law.sample(rng=rng), normals, 90, executor=executor)
    assert np.abs(found.means - [0, 2, 4]).max() < 1.5


def test_custom_policies_run_on_workers(executor, custom):
    for policy in custom:
        assert_identical(run(policy, executor, 60, 200), run(policy, None, 60, 200))
    with pytest.raises(KeyError, match="from the rule"):
        run(custom[1], executor, 70, 200)


def test_a_dask_client_is_an_executor(dask_client):
    assert_identical(run("ocba-2", dask_client), run("ocba-2"))


LOOP = """
import numba, numpy as np, ocba, settings

policies, weights = [], np.ones(10)
for c in (0, 1):
    settings.offset, weights[c] = 2 * c, 3.0
    helper = numba.njit(lambda: c + settings.offset)

    @ocba.policy("fixed")
    def fixed(means, variances, counts, rng):
        return c if counts.sum() % 2 else helper() + int(weights.sum()) % 7

    policies.append(fixed)
c = settings.offset = weights[:] = 0
"""


def test_workers_see_a_policys_globals_as_they_were_at_its_definition(
    executor, tmp_path, monkeypatch
):
    (tmp_path / "settings.py").write_text("offset = 5")
    monkeypatch.syspath_prepend(tmp_path)
    names = {"__name__": "__main__"}
    exec(LOOP, names)
    for policy, sampled in zip(names["policies"], ([0, 5], [1, 3]), strict=True):
        local = run(policy, None, 60, 200)
        assert np.flatnonzero(local.counts[-1, 0] > 5).tolist() == sampled
        assert_identical(run(policy, executor, 60, 200), local)


CHOICE = 0


def reads_a_global(means, variances, counts, rng):
    return int(os.fspath(str(CHOICE)))


def test_workers_see_an_interpreted_policys_globals_as_they_were_too(executor, monkeypatch):
    monkeypatch.setitem(globals(), "CHOICE", 4)
    with pytest.warns(UserWarning, match="runs slowly"):
        policy = ocba.policy("live")(reads_a_global)
    monkeypatch.setitem(globals(), "CHOICE", 1)
    for where in (None, executor):
        assert (run(policy, where, 55, 9).counts[-1, :, 4] == 10).all()


class Interrupted(Executor):
    """Presses Ctrl-C when the first unfinished block is handed in again."""

    def __init__(self, executor):
        self.executor, self.futures = executor, []

    def submit(self, *arguments):
        if any(future.done() for future in self.futures):
            raise KeyboardInterrupt
        self.futures.append(self.executor.submit(*arguments))
        return self.futures[-1]


def test_workers_are_free_after_ctrl_c_in_a_run_that_would_take_years(executor):
    with pytest.raises(KeyboardInterrupt):
        ocba.simulate(
            ocba.INSTANCE_1, "ocba-2", 1e12, replications=2000, executor=Interrupted(executor)
        )
    assert_identical(run("ocba-2", executor), run("ocba-2"))


@pytest.mark.parametrize("policy", ["ocba-2", "ocba-2-um"])
def test_a_block_that_is_pickled_between_its_steps_ends_the_same(policy):
    setup = checked_setup(ocba.INSTANCE_1, policy, method="leap" if "um" in policy else "exact")
    blocks = [
        setup.engine(setup, np.array([99.0, 999.0]), 9, np.random.default_rng(0)) for _ in "ab"
    ]
    while blocks[0].done < 1:
        for block in blocks:
            block.advance(100)
        blocks[1] = pickle.loads(pickle.dumps(blocks[1]))
    np.testing.assert_array_equal(blocks[0].trace.counts, blocks[1].trace.counts)


@pytest.mark.parametrize(("k", "top"), [(2000, 1000), (3, 1)])
def test_a_step_is_short_however_slow_the_decisions_are(k, top, monkeypatch):
    """On this clock a decision takes a tenth of a second, and Ctrl-C must wait for a whole step."""
    setup = checked_setup(ocba.Problem(np.arange(k), np.ones(k), top=top), "ocba-2")
    block = setup.engine(setup, np.array([1e9]), 8, np.random.default_rng(0))
    clock = SimpleNamespace(perf_counter=lambda: block.state.total[0] / 10)
    monkeypatch.setattr("ocba.engines.stepper.time", clock)
    totals = [setup.initial]
    for _ in range(3):
        block.step()
        totals.append(block.state.total[0])
    assert np.diff(totals).tolist()[k < 100 :] == [1] * (3 - (k < 100))


def test_dask_gives_the_same_result_when_a_worker_dies(dask, tmp_path):
    marker = tmp_path / "died"
    result = run("ocba-2", Sabotaged(dask, marker))
    assert marker.exists()
    assert_identical(result, run("ocba-2"))


def test_a_process_pool_that_loses_its_worker_fails_the_run():
    # The standard library's pool cannot replace a worker, so an error is all there is to give.
    with (
        ProcessPoolExecutor(1, SPAWN, initializer=os._exit, initargs=(1,)) as pool,
        pytest.raises(BrokenProcessPool),
    ):
        run("ocba-2", pool)


ENDLESS = """
import threading, time
import ocba

def announce():
    while threading.active_count() <= idle:
        time.sleep(0.01)
    time.sleep(0.2)
    print("running", flush=True)

before = ocba.simulate(ocba.INSTANCE_1, "ocba-2", 100).to_frame()
idle = threading.active_count() + 1
threading.Thread(target=announce).start()
try:
    ocba.simulate(ocba.INSTANCE_1, "ocba-2", 1e12, replications=10_000)
except KeyboardInterrupt:
    print("stopped", before.equals(ocba.simulate(ocba.INSTANCE_1, "ocba-2", 100).to_frame()))
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send SIGINT to one process")
def test_ctrl_c_stops_a_run_that_would_take_years_and_the_next_one_works():
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == b"running\n"
            child.send_signal(signal.SIGINT)
            output, _ = child.communicate(timeout=120)
        finally:
            child.kill()
    assert (output, child.returncode) == (b"stopped True\n", 0)
