"""Install the package outside the checkout, in a new environment, and use it there."""

import os
import subprocess
import sys
import venv

import pytest
from tiny_book import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def call(tmp_path):
    """Run a program of a new environment, from an empty folder."""
    venv.create(tmp_path / "env", with_pip=True)
    (tmp_path / "work").mkdir()
    clean = {k: v for k, v in os.environ.items() if not k.startswith(("OCBA_", "PYTHONPATH"))}

    def call(program, *arguments, status=0):
        command = [tmp_path / "env/bin" / program, *arguments]
        done = subprocess.run(
            command, cwd=tmp_path / "work", env=clean, capture_output=True, text=True
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return call


def assert_the_command_works(call, work):
    call("ocba", "run", "increments", "--quick", "--means", "-3,-2,-1", "--stds", "1,1,2")
    assert list(work.glob("_build/reruns/increments-*/html/files/figure-1*.pdf"))
    call("ocba", "build", "--quick", "--problem", "instance-2", "--out", "book")
    assert "not built from a git checkout" in (work / "book/html/cite.html").read_text()


def test_from_a_wheel_first_without_the_book_tools(call, tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    call("pip", "install", wheel)
    use = "import ocba; print(ocba.simulate(ocba.INSTANCE_1, 'ocba-2', 100).samples[-1])"
    assert float(call("python", "-c", use)) == 100
    (line,) = call("ocba", "build", status=1).splitlines()
    assert "[book]" in line
    call("pip", "install", f"{wheel}[book]")
    assert_the_command_works(call, tmp_path / "work")


def test_from_a_git_url(call, tmp_path):
    url = ROOT.as_uri().replace("//", "//localhost", 1)  # an older pip wants a host
    call("pip", "install", f"ocba[book] @ git+{url}")
    assert_the_command_works(call, tmp_path / "work")
