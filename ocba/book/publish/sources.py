"""Where the book's sources are, and what each notebook declares."""

import ast
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
import yaml

from ocba import _checks


@dataclass(frozen=True)
class Notebook:
    """A source notebook, with the default and the meaning of each parameter."""

    name: str
    text: str
    title: str
    defaults: dict[str, Any]
    meanings: dict[str, str]

    @classmethod
    def read(cls, path: Path) -> "Notebook":
        """Read the title from the first cell, and the cell tagged `parameters`."""
        text = path.read_text(encoding="utf-8")
        try:
            opening = nbformat.reads(text, as_version=4).cells[0].source.splitlines()
            title = next(line[2:] for line in opening if line.startswith("# "))
            declared = papermill.inspect_notebook(path)
            defaults = {name: ast.literal_eval(each["default"]) for name, each in declared.items()}
            meanings = {name: each["help"] for name, each in declared.items()}
        except (ValueError, SyntaxError, StopIteration, nbformat.ValidationError):
            defaults = {}
        if not defaults:
            raise ValueError(
                f"{path} must be a notebook with a '# Title' in its first cell, and one cell "
                "tagged 'parameters' whose lines read: name = literal  # meaning"
            )
        return cls(path.stem, text, title.strip(), defaults, meanings)

    @property
    def starts_early(self) -> bool:
        """A long notebook that uses one core says so, lest it be left to run alone at the end."""
        return bool(json.loads(self.text)["metadata"].get("starts_early"))

    def parameter_cell(self, values: Mapping[str, Any]) -> str:
        """The parameters as Python, with `values` in place of the defaults."""
        return "\n".join(
            f"{name} = {values.get(name, default)!r}  # {self.meanings[name]}".removesuffix("  # ")
            for name, default in self.defaults.items()
        )


@dataclass(frozen=True)
class Sources:
    """A folder with notebooks/, book/, _config.yml, _toc.yml and CITATION.cff."""

    root: Path

    @classmethod
    def find(cls) -> "Sources":
        """The folder that OCBA_SOURCES names, or else the wheel's copy, or else the checkout."""
        if named := os.environ.get("OCBA_SOURCES"):
            return cls(Path(named).resolve())
        here = Path(__file__).resolve().parent
        return cls(here / "sources" if (here / "sources").is_dir() else here.parents[2])

    @property
    def book(self) -> Path:
        """The folder of the prose pages."""
        return self.root / "book"

    def load(self, name: str) -> dict[str, Any]:
        """Read one of the YAML files."""
        try:
            return yaml.safe_load((self.root / name).read_text(encoding="utf-8"))
        except yaml.YAMLError as error:
            raise ValueError(f"{name} is not valid YAML: {' '.join(str(error).split())}") from None

    def pages(self) -> list[str]:
        """The pages of the table of contents, in order and without suffixes."""
        names = _files(self.load("_toc.yml"))
        return [name.removesuffix(".md").removesuffix(".ipynb") for name in names]

    def prose(self) -> dict[str, str]:
        """The text of each page that is no notebook, by the name of its file."""
        names = (f"{page}.md" for page in self.pages() if not page.startswith("notebooks/"))
        return {name: (self.book / name).read_text(encoding="utf-8") for name in names}

    def notebooks(self) -> list[Notebook]:
        """The book's notebooks, in reading order."""
        pages = (page for page in self.pages() if page.startswith("notebooks/"))
        return [Notebook.read(self.root / f"{page}.ipynb") for page in pages]

    def notebook(self, name: str) -> Notebook:
        """The notebook called NAME, NAME.ipynb or notebooks/NAME.ipynb."""
        paths = {path.stem: path for path in sorted(self.root.glob("notebooks/*.ipynb"))}
        name = name.removeprefix("notebooks/").removesuffix(".ipynb")
        return Notebook.read(paths[_checks.one_of("notebook", name, paths)])


def _files(entry: dict[str, Any]) -> Iterator[str]:
    yield from (entry[key] for key in ("root", "file") if key in entry)
    for key in ("parts", "chapters", "sections"):
        for child in entry.get(key) or ():
            yield from _files(child)
