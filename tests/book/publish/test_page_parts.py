"""How a result, a solution, tabs and a prose page's samples are laid out, before Sphinx."""

import pytest
from nbformat import v4

from ocba.book.publish.execution.execution import Execution
from ocba.book.publish.pages.page import page
from ocba.book.publish.pages.samples import MARKER, with_outputs
from ocba.book.publish.sources import Notebook
from ocba.book.study.cache import Cache


def laid_out(*cells):
    """The sources of the page's cells, without its footer."""
    executed = v4.new_notebook(cells=[v4.new_markdown_cell("# Title\n\nOpening."), *cells])
    result = Execution(Notebook("name", "", "Title", {}, {}), {}, executed, {}, 0.0)
    return [cell.source for cell in page(result, "../").cells[:-1]]


def displayed(data, **about):
    return v4.new_output("display_data", data=data, metadata={"ocba": about})


def figure(stem, tab):
    return displayed({"image/png": ""}, figure=stem, caption="Caption", alt="Alt", tab=tab)


def test_a_result_moves_under_the_title_with_its_backslashes():
    said = r"The rate is $\eta/2$, and \1 is text."
    last = v4.new_code_cell(
        "last()", outputs=[displayed({"text/markdown": ""}, myst=said, result=True)]
    )
    opening, *others = laid_out(v4.new_markdown_cell("Evidence."), last)
    assert opening.index("# Title") < opening.index(said) < opening.index("Opening.")
    assert "ocba-result" in opening
    assert not any(said in cell for cell in others)


def test_a_page_with_no_result_has_no_box():
    assert laid_out() == ["# Title\n\nOpening."]


def test_a_solution_is_one_fold_with_what_it_printed_and_no_warning():
    tags = {"tags": ["solution"]}
    streams = [
        v4.new_output("stream", name="stdout", text="42\n"),
        v4.new_output("stream", name="stderr", text="a warning"),
    ]
    _, fold, after = laid_out(
        v4.new_code_cell("print(6 * 7)", metadata=tags, outputs=streams),
        v4.new_markdown_cell("That is why.", metadata=tags),
        v4.new_markdown_cell("The chapter goes on."),
    )
    assert "{dropdown} Solution" in fold and "a warning" not in fold
    assert fold.index("print(6 * 7)") < fold.index("42") < fold.index("That is why.")
    assert after == "The chapter goes on."


def test_only_neighbouring_figures_share_a_set_of_tabs():
    outputs = [figure("a", "One"), figure("b", "Two"), figure("c", ""), figure("d", "Three")]
    _, _, first, alone, second = laid_out(v4.new_code_cell("draw()", outputs=outputs))
    assert [cell.count("{tab-item}") for cell in (first, alone, second)] == [2, 0, 1]
    assert "/a.png" in first and "/b.png" in first and "/c.png" in alone


SAMPLES = "```python\nx = 6\n```\n\nProse.\n\n```python\nprint(x * 7)\n```\n\n```bash\nexit 1\n```"


def test_samples_run_in_order_and_only_one_that_prints_gets_an_output():
    filled = with_outputs(f"{MARKER}\n{SAMPLES}", Cache())
    assert filled.count("ocba-output") == 1 and MARKER not in filled
    assert filled.index("print(x * 7)") < filled.index("42") < filled.index("exit 1")


def test_a_page_that_does_not_ask_is_not_run():
    assert with_outputs(SAMPLES, Cache()) == SAMPLES


def test_a_broken_sample_stops_the_build():
    with pytest.raises(NameError, match="missing"):
        with_outputs(f"{MARKER}\n```python\nprint(missing)\n```", Cache())


def test_samples_run_again_only_when_one_of_them_changes():
    def filled(prose, size):
        code = f"import os\nprint(os.urandom({size}).hex())"
        return with_outputs(f"{MARKER}\n{prose}\n```python\n{code}\n```", Cache())

    assert filled("Old words.", 8).replace("Old", "New") == filled("New words.", 8)
    assert len(filled("Old words.", 9)) == len(filled("Old words.", 8)) + 2
