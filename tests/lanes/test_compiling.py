"""The disk cache never serves stale code, and importing the library stays light."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import ocba
from ocba._sources import PACKAGE
from ocba.engines.setup import checked_setup


def python(code, **options):
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, text=True, timeout=240, **options).strip()


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(PACKAGE, tmp_path / "ocba", ignore=ignore)


@pytest.mark.slow
def test_an_edited_callee_is_recompiled_and_unchanged_code_is_not(copy):
    code = (
        "import ocba; from ocba.policies.equal import choose\n"
        "run = ocba.simulate(ocba.Problem([0, 1], [1, 1]), 'equal', 20, keep_paths=True)\n"
        "print(run.counts[-1, 0], 'cached' if choose.stats.cache_hits else 'compiled')"
    )
    options = {"cwd": copy.parent, "env": os.environ | {"NUMBA_CACHE_DIR": str(copy / "cache")}}
    assert python(code, **options) == "[10 10] compiled"
    assert python(code, **options) == "[10 10] cached"
    # `equal` calls `top_up`, in another file. Make that favour the most-sampled design.
    state = copy / "lanes" / "state.py"
    state.write_bytes(state.read_bytes().replace(b"choice, s.n[i, r]", b"choice, -s.n[i, r]"))
    assert python(code, **options) == "[15  5] compiled"


def test_importing_the_library_loads_no_plotting_or_book_tools():
    loaded = python("import sys, ocba; print(*sys.modules)").split()
    unwanted = {"matplotlib", "seaborn", "papermill", "jupyter_book", "sphinx", "nbformat"}
    unwanted |= {"IPython", "distributed", "simpy", "ocba.plots", "ocba.book"}
    assert "ocba" in loaded
    assert not unwanted.intersection(loaded)


SMALL_JOB = """
import ocba
from ocba.lanes.jit import waiting
from ocba.selection.allocate import _owe as load
waiting._seconds_left = 0
counts = ocba.allocate([0, 1], [1, 3], [5, 5], 90)
print(counts.tolist(), "cached" if load.stats.cache_hits else "compiled")
"""


def test_a_damaged_stale_or_unwritable_cache_costs_only_a_compilation(tmp_path):
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}}
    full_disk = "import os\ndef fail(*_): raise OSError('full')\nos.replace = fail\n"
    assert python(full_disk + SMALL_JOB, **options) == "[20, 70] compiled"
    assert not list(tmp_path.rglob("*.nb?"))
    stale = next(tmp_path.glob("selection*")) / "observed.gone_0123456789ab-9.py311.nbi"
    stale.touch()
    assert python(SMALL_JOB, **options) == "[20, 70] compiled"
    assert not stale.exists()
    for number, path in enumerate(sorted(tmp_path.rglob("*.nb?"))):
        content = path.read_bytes()
        half = len(content) // 2
        zeroed = content[:half] + bytes(64) + content[half + 64 :]
        path.write_bytes([content[:half], zeroed, b""][number % 3])
    assert python(SMALL_JOB, **options) == "[20, 70] compiled"
    assert python(SMALL_JOB, **options) == "[20, 70] cached"


AS_IN_A_NOTEBOOK = """
import io, sys
class OutStream(io.TextIOWrapper):
    __module__ = "ipykernel.iostream"
sys.stderr = OutStream(sys.stderr.buffer)
"""


@pytest.mark.parametrize("watched", [True, False])
def test_a_person_is_told_once_of_a_compilation(tmp_path, watched):
    """A program that merely imports ipykernel, as a build does, is not a notebook."""
    start = AS_IN_A_NOTEBOOK if watched else "import sys\nsys.modules['ipykernel'] = sys\n"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "TQDM_DISABLE": ""}
    first, second = (python(start + SMALL_JOB, env=env, stderr=subprocess.STDOUT) for _ in "12")
    assert first.count("ocba is compiling") == watched
    assert second == "[20, 70] cached"


EVERY_POLICY = """
import warnings, ocba
warnings.simplefilter("error")
problem = ocba.Problem([0.4, 1.0, -0.7], [1.1, 1.7, 2.3])
mine = ocba.policy("mine")(lambda means, variances, counts, rng: (variances / counts).argmax())
for policy in (*ocba.POLICIES, mine):
    run = ocba.simulate(problem, policy, 150, replications=9, keep_paths=True)
    print(run.counts[-1].tolist())
    print(ocba.select_best(lambda i, rng: rng.normal(i), 3, 40, policy=policy).counts)
print(ocba.simulate(problem, "ocba-2-um", 1e4, replications=3, method="leap").regret.mean[-1])
print(ocba.allocate([0, 1], [1, 3], [5, 5], 90))
"""


def test_without_the_compiler_the_same_code_runs_as_numpy_and_gives_the_same_paths():
    interpreted = python(EVERY_POLICY, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert interpreted == python(EVERY_POLICY)


SELECTIONS = """
import ocba
from ocba.lanes.jit import waiting
from ocba.selection.planner import _choices
waiting._seconds_left = {seconds}
waiting.is_compiled = lambda kernel: False
for simulator in (lambda i, rng: rng.normal(i / 4), lambda i, rng: rng.random() < 0.3):
    for policy, top in [*((name, 1) for name in ocba.POLICIES), ("ocba-2", 2), (None, 2)]:
        print(ocba.select_best(simulator, 4, 90, policy=policy, top=top).means.tolist())
print(bool(_choices.overloads))
"""


def test_a_selection_is_the_same_before_and_after_its_code_is_compiled():
    """Outputs of 0 and 1 bring scores that differ only by rounding."""
    in_python, mixed, compiled = (python(SELECTIONS.format(seconds=s)) for s in (1000, 0.02, 0))
    assert in_python.removesuffix("False") + "True" == mixed == compiled


def test_a_finished_job_holds_no_reference_to_its_generator():
    rng = np.random.default_rng(0)
    before = sys.getrefcount(rng)
    for policy, method in (("ocba-2", "exact"), ("ocba-2-um", "leap")):
        setup = checked_setup(ocba.INSTANCE_1, policy, method=method)
        # A rule's first use in a process takes one reference, which later jobs must not add to.
        setup.engine(setup, np.array([99.0]), 8, rng).step()
        references = sys.getrefcount(setup.policy.rule.function)
        setup.engine(setup, np.array([99.0]), 8, rng).step()
        after = sys.getrefcount(setup.policy.rule.function)
        assert after == references
    assert sys.getrefcount(rng) == before


MANY_JOBS = """
import gc, sys, ocba
for _ in range(4):
    for seed in range(100):
        ocba.select_best(lambda design, rng: rng.normal(design), 3, 20, seed=seed)
        ocba.simulate(ocba.INSTANCE_1, "ocba-2", 51, replications=2)
    gc.collect()
    sys._clear_type_cache()  # it holds the names of some thousands of attributes
    print(sys.getallocatedblocks())
"""


def test_many_selectors_and_runs_leave_nothing_behind():
    # The count covers every thread of a process, so the jobs get a process to themselves.
    sizes = [int(size) for size in python(MANY_JOBS).split()]
    assert min(np.diff(sizes[1:])) < 100  # one object for each job would be 200
