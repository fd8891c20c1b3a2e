"""Selections with common random numbers, and on executors."""

import itertools
import multiprocessing
import pickle
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from helpers import assert_within_error, refused
from scipy.stats import sem

import ocba

MEANS = [0.0, 0.3, 0.5, 1.0]
MODES = [{"budget": 150}, {"confidence": 0.9, "indifference": 0.1, "n0": 10}]
MODES += [MODES[1] | {"bounds": (-60, 60), "indifference": 4}]
each_mode = pytest.mark.parametrize("mode", MODES, ids=["budget", "unbounded", "bounded"])


def normal(mean, rng):
    return rng.normal(mean)


def on_threads(workers, simulator=normal, **options):
    with ThreadPoolExecutor(workers) as pool:
        return ocba.select_best(simulator, MEANS, executor=pool, **options)


def assert_same(first, second):
    np.testing.assert_equal(vars(first), vars(second))


@each_mode
@pytest.mark.parametrize("common", [True, False])
def test_only_common_random_numbers_share_streams_between_designs(mode, common):
    seen = {mean: [] for mean in MEANS}

    def logged(mean, rng):
        seen[mean].append((rng.random(), rng.spawn(1)[0].random()))
        rng.random(int(10 * mean))  # using more of one stream must not shift the next
        return normal(mean, rng)

    on_threads(1, logged, common_random_numbers=common, **mode)
    longest = max(seen.values(), key=len)
    assert all(draws == longest[: len(draws)] for draws in seen.values()) == common
    assert len(set().union(*seen.values())) == (
        len(longest) if common else sum(map(len, seen.values()))
    )


def test_common_random_numbers_shorten_a_guaranteed_selection():
    def shared_noise(mean, rng):
        return mean + 3 * rng.normal() + 0.3 * rng.normal(size=11)[int(10 * mean)]

    select = partial(ocba.select_best, shared_noise, MEANS, **MODES[1])
    assert 3 * select(common_random_numbers=True).counts.sum() < select().counts.sum()


@each_mode
@pytest.mark.parametrize("common", [True, False])
def test_the_result_is_the_same_on_any_workers(mode, common, dask_client):
    options = mode | {"common_random_numbers": common, "seed": 4}
    expected = on_threads(1, **options)
    assert_same(on_threads(7, **options), expected)
    by_value = lambda mean, rng: rng.normal(mean)  # noqa: E731
    assert_same(ocba.select_best(by_value, MEANS, executor=dask_client, **options), expected)
    if common or "confidence" in mode:
        assert_same(ocba.select_best(normal, MEANS, **options), expected)


def test_processes_give_the_same_result():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for mode in MODES:
            assert_same(
                ocba.select_best(normal, MEANS, executor=pool, **mode), on_threads(1, **mode)
            )


@each_mode
def test_outputs_run_side_by_side(mode):
    meeting, calls = threading.Barrier(4), itertools.count()

    def sociable(mean, rng):
        if next(calls) < 44:  # past the first round of either procedure
            meeting.wait(30)
        return rng.normal(mean, 10)

    assert on_threads(4, sociable, **mode).counts.sum() > 44


def test_a_guarantee_keeps_more_workers_busy_than_it_has_survivors():
    meeting, calls = threading.Barrier(4), itertools.count()

    def sociable(mean, rng):
        if 30 <= next(calls) < 34:  # the round after the first, and one output more
            meeting.wait(30)
        return rng.normal(mean)

    with ThreadPoolExecutor(4) as pool:
        found = ocba.select_best(sociable, MEANS[:3], executor=pool, **MODES[1])
    assert_same(found, ocba.select_best(normal, MEANS[:3], **MODES[1]))


@pytest.mark.parametrize("budget", [44, 47, 50, 80, 2000])
@pytest.mark.parametrize("loss", [-300, -10, 0, 10, 300])
def test_working_ahead_starts_no_call_in_vain_whatever_the_outputs(budget, loss):
    calls = Counter()

    def erratic(mean, rng):
        calls[mean] += 1
        return rng.normal(mean) - loss * (mean == MEANS[0] and calls[mean] == 11)

    found = on_threads(1, erratic, budget=budget, **MODES[1])
    assert calls.total() == found.counts.sum() <= budget


def test_deciding_ahead_hardly_changes_the_shares():
    def shares(**options):
        found = [ocba.Selector(MEANS, seed=s).run(normal, 200, **options).counts for s in range(60)]
        return np.mean(found, axis=0), sem(found)

    with ThreadPoolExecutor(1) as pool:
        (ahead, error), (in_turn, other_error) = shares(executor=pool), shares()
    assert_within_error(ahead, in_turn, error, other_error)
    assert ahead[3] > 1.5 * ahead[0]


@each_mode
@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt, None])
@pytest.mark.parametrize("at", [2, 45])
def test_after_a_failure_on_a_worker_no_finished_output_is_lost(mode, failure, at):
    calls, finished = itertools.count(), []

    def flaky(mean, rng):
        if next(calls) != at:
            finished.append(mean)
            return normal(mean, rng)
        if failure:
            raise failure
        return np.nan

    with pytest.raises(failure or ValueError) as caught:
        on_threads(3, flaky, **mode)
    selector = pickle.loads(pickle.dumps(caught.value.selector))
    assert selector.result().counts.tolist() == [finished.count(mean) for mean in MEANS]
    resumed = selector.run(flaky, mode.get("budget"))
    assert_same(resumed, on_threads(1, **mode))
    assert len(finished) == resumed.counts.sum()


@each_mode
def test_ctrl_c_does_not_wait_and_keeps_what_finishes_later(mode):
    calls, finished, released = itertools.count(), [], threading.Event()

    def interrupted(mean, rng):
        if next(calls) == 42:
            threading.Timer(
                0.3, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)
            ).start()
            assert released.wait(30)
        finished.append(mean)
        return normal(mean, rng)

    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt) as caught:
        try:
            ocba.select_best(interrupted, MEANS, executor=pool, **mode)
        finally:
            released.set()
    selector = caught.value.selector
    assert selector.result().counts.sum() == len(finished)
    assert_same(selector.run(interrupted, mode.get("budget")), on_threads(1, **mode))
    assert len(finished) == selector.result().counts.sum()


def test_a_ctrl_c_that_lands_in_a_finaliser_still_stops_the_run():
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    held = [Interrupted()]

    def lets_go(mean, rng):
        held.clear()
        time.sleep(0.01)
        return normal(mean, rng)

    with pytest.raises(KeyboardInterrupt, match="outputs are kept"):
        ocba.select_best(lets_go, MEANS, 2000, common_random_numbers=True)


def test_a_call_that_hangs_does_not_hold_up_the_next_run():
    started, released = threading.Event(), threading.Event()

    def hangs(mean, rng):
        if mean == MEANS[1]:
            started.set()
            released.wait(30)
            return 1e9
        started.wait(30)
        raise KeyboardInterrupt

    with ThreadPoolExecutor(2) as pool:
        selector = ocba.Selector(MEANS)
        with pytest.raises(KeyboardInterrupt):
            selector.run(hangs, 50, executor=pool)
        resumed = selector.run(normal, 50)
        released.set()
    assert_same(resumed, on_threads(1, budget=50))


def test_a_failure_on_a_cluster_can_be_resumed(dask_client):
    def fragile(mean, rng):
        output = rng.normal(mean)
        if output > 2.5:
            raise TimeoutError
        return output

    with pytest.raises(TimeoutError) as caught:
        ocba.select_best(fragile, MEANS, 300, executor=dask_client)
    assert_same(caught.value.selector.run(normal, 300), on_threads(1, budget=300))


def test_a_dask_executor_makes_a_failed_call_again(dask_client, tmp_path):
    def needs_a_file(mean, rng):
        return rng.normal(mean) + float((tmp_path / "zero").read_text())

    executor = dask_client.get_executor()
    with pytest.raises(FileNotFoundError) as caught:
        ocba.select_best(needs_a_file, MEANS, 40, executor=executor)
    (tmp_path / "zero").write_text("0")
    resumed = caught.value.selector.run(needs_a_file, 40, executor=executor)
    assert_same(resumed, on_threads(1, budget=40))


def test_asks_and_tells_between_runs_are_kept():
    selector = ocba.Selector(MEANS, common_random_numbers=True)
    selector.run(normal, 50)
    asked = selector.ask()
    selector.tell((asked + 1) % 4, 0.2)
    assert selector.run(normal, 90).counts.sum() == 90
    assert selector.pending.tolist() == [int(i == asked) for i in range(4)]


def test_a_selector_from_a_later_version_is_refused():
    state = ocba.GuaranteedSelector(3, **MODES[1]).__getstate__() | {"format": 99}
    with refused("stored in format 99"):
        object.__new__(ocba.GuaranteedSelector).__setstate__(state)
