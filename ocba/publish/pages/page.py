"""Turn an executed notebook into a page: prose and figures in front, code folded away."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, v4

from ocba.publish.execution.result import Result
from ocba.publish.pages import markup
from ocba.publish.pages.figures import Figure, figures

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def page(result: Result, root: str, bibliography: bool = False) -> NotebookNode:
    """The notebook that Jupyter Book renders. `root` is the way from it to the site's top."""
    cells = [*_cells(result, root), v4.new_markdown_cell(_footer(result, root))]
    if bibliography and any("{cite" in cell.source for cell in cells):
        cells.append(v4.new_markdown_cell(f"## References\n\n{markup.fence('{bibliography}', '')}"))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # random ids would make every build look changed
    language = {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"}
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL, "language_info": language})


def _cells(result: Result, root: str) -> Iterator[NotebookNode]:
    """Code cells with nothing visible between them share one fold."""
    folded: list[str] = []
    title = "Code"
    for cell in result.executed.cells:
        tags = cell.metadata.get("tags", ())
        visible: list[NotebookNode] = []
        if cell.cell_type == "markdown":
            visible = [v4.new_markdown_cell(cell.source)]
        elif cell.cell_type != "code" or "injected-parameters" in tags:
            continue
        elif "parameters" in tags:
            folded.append(result.notebook.parameter_cell(result.values))
            title = "Parameters and code"
        else:
            visible = _outputs(cell, result, root, shown="show" in tags)
            if "show" not in tags and cell.source.strip():
                folded.append(cell.source)
        if visible and folded:
            yield _fold(title, folded)
            folded, title = [], "Code"
        yield from visible
    if folded:
        yield _fold(title, folded)


def _fold(title: str, sources: list[str]) -> NotebookNode:
    code = markup.fence("ipython3", "\n\n".join(sources))
    options = {"class-container": "ocba-code"}
    return v4.new_markdown_cell(markup.directive("dropdown", title, code, options))


def _outputs(cell: NotebookNode, result: Result, root: str, shown: bool) -> list[NotebookNode]:
    """The visible part of a code cell, with generated prose promoted to Markdown cells."""
    cells = [v4.new_code_cell(cell.source)] if shown else []
    for output in cell.outputs:
        if figure := Figure.of(output, result):
            cells.append(v4.new_markdown_cell(figure.markdown(root)))
        elif "text/markdown" in output.get("data", ()):
            cells.append(v4.new_markdown_cell(output.data["text/markdown"]))
        elif output.get("name") != "stderr" and (shown or _is_rich(output)):
            if not cells or cells[-1].cell_type != "code":
                cells.append(v4.new_code_cell("", metadata={"tags": ["remove-input"]}))
            cells[-1].outputs.append(output)
    return cells


def _is_rich(output: dict[str, Any]) -> bool:
    return any(kind != "text/plain" for kind in output.get("data", ()))


def _footer(result: Result, root: str) -> str:
    drawn = {figure.stem for figure in figures(result)}
    tables = [name for name in result.exports if Path(name).stem not in drawn]
    notebook = markup.download(root, result.file_name, "executed notebook")
    text = f"Download this page's {notebook}, or rerun it with `ocba run {result.notebook.name}`."
    if tables:
        text += f" Tables: {', '.join(markup.download(root, name, name) for name in tables)}."
    return markup.fence("{div} ocba-footer", text)
