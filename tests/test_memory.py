"""A job runs in the memory that it needs, or is refused before it starts."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from helpers import refused

import ocba
from ocba import _memory

MANY = ocba.Problem(np.arange(10_000), np.ones(10_000))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"replications": 10**7, "keep_paths": True}, "35.2 GB.*3.2 GB.*leave out keep_paths"),
        ({"budget": 1e6, "checkpoints": range(50, 10**6)}, "GB.*fewer checkpoints"),
        ({"checkpoints": range(10**30)}, "GB.*shorten checkpoints"),
        ({"replications": 10**30}, r"^replications must be at most 1e\+12, got 1.00e\+30"),
        ({"increment": 10**30}, r"^increment must be at most 1e\+12"),
        ({"n0": 10**400}, r"^n0 must be at most 1e\+12"),
    ],
)
def test_simulate_refuses_with_the_size_and_the_argument(monkeypatch, change, message):
    monkeypatch.setattr(_memory, "free", lambda: 4e9)
    with refused(message):
        ocba.simulate(ocba.INSTANCE_1, "ocba-2", **change)


def test_other_jobs_are_refused_too(monkeypatch):
    monkeypatch.setattr(_memory, "free", lambda: 4e9)
    with refused("GB.*use fewer designs"):
        ocba.Selector(10**8)
    with refused("^designs must be at most"):
        ocba.Selector(10**30)
    with refused("GB.*replications"):
        ocba.rare_events(ocba.INSTANCE_1, "ocba-2", 100, replications=10**9)
    with refused("GB"):
        ocba.rare_events(MANY, "ocba-2", 60_000)
    with refused("GB.*shorten means"):
        ocba.Problem(range(10**10), range(10**10))


@pytest.mark.parametrize(
    "job",
    [
        lambda: ocba.simulate(MANY, "ocba-2", 50_040, replications=200),
        lambda: ocba.simulate(ocba.INSTANCE_1, "equal", 90, replications=30_000, keep_paths=True),
        lambda: ocba.simulate(ocba.INSTANCE_1, "equal", 2000, checkpoints=range(50, 2000)),
        lambda: ocba.rare_events(ocba.Problem(np.arange(100) / 50, [1] * 100), "equal", 600),
        lambda: ocba.Selector(50_000).result,
    ],
)
def test_the_estimate_covers_what_a_job_takes(monkeypatch, job):
    estimates = []
    ocba.rare_events(ocba.INSTANCE_1, "equal", 50, replications=500)  # load the compiled code
    ocba.simulate(ocba.INSTANCE_1, "ocba-2", 60)
    monkeypatch.setattr(_memory, "require", lambda needs: estimates.append(sum(needs.values())))
    tracemalloc.start()
    try:
        job()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.1 * max(estimates) < 1e9


CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
import numpy as np, ocba
many = ocba.Problem(np.arange(10_000), np.ones(10_000))
print(ocba.simulate(many, "ocba-2", 50_040).pfs.mean.size)
try:
    ocba.simulate(many, "ocba-2", 50_040, replications=1200, keep_paths=True)
except ValueError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_under_a_cap_of_4_gb():
    ran, refusal = subprocess.check_output([sys.executable, "-c", CAPPED], text=True).splitlines()
    assert ran == "40"
    assert "keep_paths" in refusal


@pytest.mark.parametrize(
    ("membership", "file"),
    [
        ("0::/slurm/job_7/step_0", "slurm/job_7/step_0/memory.max"),
        ("0::/slurm/job_7/step_0", "slurm/job_7/memory.max"),
        ("4:cpu:/other\n3:memory:/slurm/job_7/step_0", "memory/slurm/job_7/memory.limit_in_bytes"),
        ("3:memory:/docker/a1", "memory/memory.limit_in_bytes"),
        (None, "memory.max"),
    ],
)
def test_the_limit_of_any_cgroup_above_the_process_counts(monkeypatch, tmp_path, membership, file):
    monkeypatch.setattr(_memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(_memory, "_GROUPS", tmp_path)
    if membership:
        (tmp_path / "cgroup").write_text(membership + "\n")
    for name, limit in (("slurm/memory.max", "max"), ("other/memory.max", "1"), (file, "max")):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(limit + "\n")
    assert _memory.free() > 0
    (tmp_path / file).write_text("1000\n")
    assert _memory.free() == 0
