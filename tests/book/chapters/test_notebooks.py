"""The real notebooks: clean in the repository, and able to run on awkward problems."""

import json
import re

import nbformat
import papermill
import pytest
from tiny_book import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
AWKWARD = {
    "two": {"means": "-3,-2", "stds": "1,2"},
    "tied-minimised": {"means": "[5, 5, 4, 7]", "stds": "1,1,2,3", "minimize": True},
    "many": {"means": [(i * 37 % 200) / 20 for i in range(200)], "stds": [1] * 200},
    "smallest": {"problem": "instance-2", "budget": 50, "replications": 2},
}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_outputs_are_stripped_and_the_study_knows_every_parameter(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    (names,) = re.findall(
        r'Study\.read\(\s*globals\(\),\s*"(.*)"', "\n".join(c.source for c in cells)
    )
    implied = {"seed", "quick", "scheduler", "output", "means", "stds", "minimize"}
    declared = set(papermill.inspect_notebook(str(path)))
    assert declared - implied == set(names.split()) >= {"budget"}


@each_notebook
def test_a_cell_is_short_and_imports_only_through_the_books_doors(path):
    doors = {"ocba", "ocba.notebook", "ocba.theory", "ocba.book.chapters", "ocba.book.claims"}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            assert len(cell.source.splitlines()) <= 25, cell.source
            assert set(re.findall(r"(?:from|import) (ocba[\w.]*)", cell.source)) <= doors


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
@each_notebook
def test_an_awkward_problem(path, name, tmp_path, monkeypatch):
    monkeypatch.setenv("TQDM_DISABLE", "1")
    if "problem" not in papermill.inspect_notebook(str(path)):
        pytest.skip("it has problems of its own")
    parameters = AWKWARD[name] | {"quick": True, "output": str(tmp_path)}
    done = papermill.execute_notebook(path, None, parameters, progress_bar=False)
    outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert list(tmp_path.glob("*.png"))
    prose = " ".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
    assert not re.search(r"\bnan\b|\binf\b", prose)
    if name == "smallest":
        verdicts = json.loads((tmp_path / "verdicts.json").read_text())
        simulated = [v for v in verdicts if v["reading"] not in ("bound", "optimality")]
        simulated = [v for v in simulated if v["policy"] != "none"]
        assert {v["verdict"] for v in simulated} <= {"inconclusive"}


@pytest.mark.slow
def test_beyond_gives_the_same_files_with_a_scheduler_as_without(
    dask_client, tmp_path, monkeypatch
):
    found = []
    for at, scheduler in enumerate([dask_client.scheduler.address, None]):
        monkeypatch.setenv("OCBA_CACHE", str(tmp_path / f"cache-{at}"))
        parameters = {"quick": True, "scheduler": scheduler, "output": str(tmp_path / str(at))}
        papermill.execute_notebook(ROOT / "notebooks/beyond.ipynb", None, parameters)
        found.append({path.name: path.read_bytes() for path in tmp_path.glob(f"{at}/*.csv")})
    assert found[0]
    assert found[0] == found[1]
