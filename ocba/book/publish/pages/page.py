"""Turn an executed notebook into a page: prose and figures in front, code folded away."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, v4

from ocba.book.publish.execution.execution import Execution
from ocba.book.publish.pages import markup
from ocba.book.publish.pages.figures import NARROW, Exhibit, figures, tab_set

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def page(result: Execution, root: str, bibliography: bool = False) -> NotebookNode:
    """The notebook that Jupyter Book renders. `root` is the way from it to the site's top."""
    cells = [*_cells(result, root), v4.new_markdown_cell(_footer(result, root))]
    if bibliography and any("{cite" in cell.source for cell in cells):
        cells.append(v4.new_markdown_cell(f"## References\n\n{markup.fence('{bibliography}', '')}"))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # random ids would make every build look changed
    language = {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"}
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL, "language_info": language})


def _cells(result: Execution, root: str) -> Iterator[NotebookNode]:
    """Code cells with nothing visible between them share one fold."""
    folded: list[str] = []
    title = "Code"
    cells = [cell for cell in result.executed.cells if not _has(cell, "injected-parameters")]
    for is_solution, group in groupby(cells, lambda cell: _has(cell, "solution")):
        if is_solution:
            yield _solution(group)
            continue
        for cell in group:
            visible: list[NotebookNode] = []
            if cell.cell_type == "markdown":
                source = _with_result(cell.source, result) if cell is cells[0] else cell.source
                visible = [v4.new_markdown_cell(source)]
            elif _has(cell, "parameters"):
                folded.append(result.notebook.parameter_cell(result.values))
                title = "Parameters and code"
            elif cell.cell_type == "code":
                visible = _outputs(cell, result, root)
                if not _has(cell, "show") and cell.source.strip():
                    folded.append(cell.source)
            if visible and folded:
                yield _fold(title, folded)
                folded, title = [], "Code"
            yield from visible
    if folded:
        yield _fold(title, folded)


def _has(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", ())


def _about(output: dict[str, Any]) -> dict[str, Any]:
    """What `Study` noted of an output."""
    return dict(output.get("metadata", {}).get("ocba", {}))


def _with_result(opening: str, result: Execution) -> str:
    """Put what the notebook gave to `study.result` in a box under its title."""
    outputs = (output for cell in result.executed.cells for output in cell.get("outputs", ()))
    said = [about["myst"] for about in map(_about, outputs) if "result" in about]
    if not said:
        return opening
    box = markup.directive("admonition", "In short", "\n\n".join(said), {"class": "ocba-result"})
    return re.sub(r"(?m)^# .*$", lambda title: f"{title[0]}\n\n{box}", opening, count=1)


def _fold(title: str, sources: list[str]) -> NotebookNode:
    code = markup.fence("ipython3", "\n\n".join(sources))
    options = {"class-container": "ocba-code"}
    return v4.new_markdown_cell(markup.directive("dropdown", title, code, options))


def _solution(cells: Iterable[NotebookNode]) -> NotebookNode:
    """An exercise's solution in one fold: its prose, its code, and what that printed."""
    parts = []
    for cell in cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
            continue
        printed = "".join(each.text for each in cell.outputs if each.get("name") == "stdout")
        parts.append(markup.code_with_output(cell.source, printed))
    options = {"class-container": "ocba-solution"}
    return v4.new_markdown_cell(
        markup.directive("dropdown", "Solution", "\n\n".join(parts), options)
    )


def _outputs(cell: NotebookNode, result: Execution, root: str) -> list[NotebookNode]:
    """The visible part of a code cell, with generated prose promoted to Markdown cells."""
    shown = _has(cell, "show")
    cells = [v4.new_code_cell(cell.source)] if shown else []
    in_place = [each for each in cell.outputs if not _about(each).keys() & {"result", "aside"}]
    outputs = [(output, Exhibit.of(output, result)) for output in in_place]
    for in_tabs, group in groupby(outputs, lambda pair: bool(pair[1] and pair[1].tab)):
        if in_tabs:
            cells.append(v4.new_markdown_cell(tab_set([each for _, each in group if each], root)))
            continue
        for output, figure in group:
            if figure:
                cells.append(v4.new_markdown_cell(figure.markdown(root)))
            elif "text/markdown" in output.get("data", ()):
                myst = _about(output).get("myst", output.data["text/markdown"])
                cells.append(v4.new_markdown_cell(myst))
            elif output.get("name") != "stderr" and (shown or _is_rich(output)):
                if not cells or cells[-1].cell_type != "code":
                    cells.append(v4.new_code_cell("", metadata={"tags": ["remove-input"]}))
                cells[-1].outputs.append(output)
    return cells


def _is_rich(output: dict[str, Any]) -> bool:
    return any(kind != "text/plain" for kind in output.get("data", ()))


def _footer(result: Execution, root: str) -> str:
    drawn = {figure.stem for figure in figures(result)}
    others = [name for name in result.exports if not name.endswith(NARROW)]
    tables = [name for name in others if Path(name).stem not in drawn]
    notebook = markup.download(root, result.file_name, "executed notebook")
    text = f"Download this page's {notebook}, or rerun it with `ocba run {result.notebook.name}`."
    if tables:
        text += f" Other files: {', '.join(markup.download(root, name, name) for name in tables)}."
    return markup.fence("{div} ocba-footer", text)
