"""Executed notebooks, kept for as long as nothing that they depend on changes."""

import json
import platform
import shutil
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from threading import Event
from typing import Any

import nbformat

from ocba.lanes.compiling import PACKAGE, source_digest
from ocba.publish import files
from ocba.publish.request import Request
from ocba.publish.sources import Notebook

# The packages that can change a notebook's numbers or pictures.
PACKAGES = (
    "ocba",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "pandas",
    "matplotlib",
    "seaborn",
    "simpy",
)
OUTPUT = "output"


@dataclass(frozen=True)
class Result:
    """One notebook's entry in the cache. There is one entry for each choice of parameters."""

    notebook: Notebook
    values: dict[str, Any]
    inputs: dict[str, bytes]
    folder: Path
    key: str

    @classmethod
    def locate(cls, cache: Path, notebook: Notebook, request: Request) -> "Result":
        """Where the result belongs, whether or not it is there yet."""
        values = request.changes(notebook) | {"output": OUTPUT}
        inputs = request.inputs if "problem" in values else {}
        choice = files.digest(values, inputs)
        tools = platform.python_version(), files.versions(PACKAGES)
        key = files.digest(notebook.text, choice, library_digest(), tools)
        return cls(notebook, values, inputs, cache / f"{notebook.name}-{choice[:12]}", key)

    def compute(self, stop: Event) -> None:
        """Run the notebook. The entry appears only once it is complete."""
        from ocba.publish.execution.execute import execute  # slow to import, and often not needed

        draft = self.folder.with_name(f"{self.notebook.name}.running")
        shutil.rmtree(draft, ignore_errors=True)
        (draft / OUTPUT).mkdir(parents=True)
        for name, content in self.inputs.items():
            (draft / name).write_bytes(content)
        start = time.perf_counter()
        log = self.folder.with_name(f"{self.notebook.name}.log")
        executed = execute(self.notebook, self.values, draft, log, stop)
        nbformat.write(executed, draft / self.path.name)
        seconds = time.perf_counter() - start
        files.write_record(draft, key=self.key, files=files.manifest(draft), seconds=seconds)
        shutil.rmtree(self.folder, ignore_errors=True)
        draft.rename(self.folder)

    @property
    def path(self) -> Path:
        """The executed notebook's file."""
        return self.folder / f"{self.notebook.name}.ipynb"

    @cached_property
    def executed(self) -> nbformat.NotebookNode:
        """The executed notebook."""
        return nbformat.read(self.path, as_version=4)

    @property
    def seconds(self) -> float:
        """How long the notebook took when it ran."""
        return files.read_record(self.folder).get("seconds", 0.0)

    @property
    def exports(self) -> list[Path]:
        """The figures and tables that the notebook wrote."""
        paths = (self.folder / name for name in files.read_record(self.folder)["files"])
        return [p for p in paths if p.parent.name == OUTPUT and p.suffix != ".json"]

    @property
    def verdicts(self) -> list[dict[str, Any]]:
        """The notebook's verdicts, each with the notebook's name."""
        return [each | {"notebook": self.notebook.name} for each in self._json("verdicts", [])]

    @property
    def used(self) -> dict[str, Any]:
        """The notebook's own account of its parameters and runs."""
        return self._json("parameters", {})

    @property
    def warnings(self) -> str:
        """What the notebook wrote to stderr."""
        outputs = (output for cell in self.executed.cells for output in cell.get("outputs", ()))
        return "".join(output.text for output in outputs if output.get("name") == "stderr").strip()

    def _json(self, stem: str, absent: Any) -> Any:
        path = self.folder / OUTPUT / f"{stem}.json"
        return json.loads(path.read_bytes()) if path.exists() else absent


def library_digest() -> str:
    """Hash the code that a notebook can run: everything but this subpackage."""
    folders = (path.name for path in PACKAGE.iterdir() if path.is_dir() and path.name != "publish")
    kinds = ("py", "mplstyle", "html", "js", "css")
    return source_digest("*.py", *(f"{name}/**/*.{kind}" for name in folders for kind in kinds))
