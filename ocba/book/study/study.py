"""A notebook's link to the book: parameters in; prose, figures and verdicts out."""

import ast
import inspect
import json
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from ocba import _checks
from ocba._sources import source_digest
from ocba.book.claims.verdict import Verdict
from ocba.book.study import parameters, report, text
from ocba.book.study.answers import answers, in_words, where
from ocba.book.study.cache import Cache, environment
from ocba.book.study.case import Case
from ocba.book.study.report import Record
from ocba.book.study.slider import slider_html
from ocba.comparison.compare import compare
from ocba.comparison.league import League
from ocba.engines.rare import RareEvents, UnreliableEstimateWarning, rare_events
from ocba.engines.rare.estimate import LEAST_ESS
from ocba.engines.run import Run
from ocba.engines.simulate import simulate
from ocba.plots.chart import Chart
from ocba.policies import Policy
from ocba.policies.kinds import N0
from ocba.problem import Problem

_DPI = 150  # of the pictures on the pages

# Taken on import, so that it stands for the code that is loaded, whatever is edited later.
_ENGINES = source_digest("theory", "comparison"), environment(["numpy", "scipy", "numba"])


class Study:
    """A notebook's checked parameters, its cached runs, and what it shows. Make one with `read`.

    Attributes:
        parameters: The checked value of each parameter. The three that most chapters need are
            also attributes: `seed`, `quick` and `n0`.
        cases: The problems that the parameters name.
    """

    @classmethod
    def read(cls, namespace: Mapping[str, Any], names: str = "") -> "Study":
        """Read the parameters from a notebook's `globals()`, which stay as they are.

        `names` lists them, separated by spaces. It leaves out `seed`, `quick`, `scheduler` and
        `output`, which every notebook has, and `problem` stands for `means`, `stds` and
        `minimize` too. Any other name that papermill injected is an error.
        """
        declared = [*names.split(), "seed", "quick", "scheduler", "output"]
        if "problem" in declared:
            declared += ["means", "stds", "minimize"]
        for name in _injected(namespace.get("In", [])):  # IPython's record of the cells so far
            _checks.one_of("parameter", name, declared)
        return cls({name: parameters.check(name, namespace[name]) for name in declared})

    def __init__(self, given: dict[str, Any]) -> None:
        self.parameters = given
        self.quick, self.seed, self.n0 = given["quick"], given["seed"], given.get("n0", N0)
        chosen = {k: given[k] for k in ("problem", "means", "stds", "minimize") if k in given}
        self.cases = [self.case(*each) for each in parameters.problems(**chosen).items()]
        self._folder = Path(given["output"]) if given["output"] else None
        self._runs: dict[str, None] = {}
        self._verdicts: dict[tuple[str, ...], Record] = {}
        self._findings: dict[str, str] = {}
        self._save_records()
        self._cache = Cache()
        self._cache.trim()
        if self.quick:
            _display("**Draft.** This run is small, so do not cite its numbers.", aside=True)

    @cached_property
    def executor(self) -> Any:
        """The Dask cluster at `scheduler`, or None for this machine's cores."""
        if not self.parameters["scheduler"]:
            return None
        try:
            from distributed import Client
        except ImportError:
            raise ValueError("scheduler needs Dask: install ocba with its extra [dask]") from None
        return Client(self.parameters["scheduler"], set_as_default=False).get_executor()

    @property
    def records(self) -> list[Record]:
        """The verdicts so far, as `verdicts.json` holds them."""
        return [*self._verdicts.values()]

    def outcome(self, **fields: str | Sequence[str]) -> str:
        """Say whether the runs agree, by the checks whose fields match as in answers.yml."""
        return in_words(where(self.records, **fields))

    def case(self, key: str, problem: Problem) -> Case:
        """A problem of the chapter's own. Its key names it in the prose and the verdicts."""
        return Case(key, problem, self.n0, self.quick, self.parameters.get("budget"))

    def size(self, full: int, case: Case | None = None) -> int:
        """Replications: the reader's, or `full` cut down for many designs or a quick run."""
        if self.parameters.get("replications"):
            return int(self.parameters["replications"])
        share = min(1, 10 / case.problem.k if case else 1) / (20 if self.quick else 1)
        return max(round(full * share), min(full, 64 if self.quick else 256))

    def simulate(
        self, case: Case, policy: str | Policy, budget: float, replications: int, **options: Any
    ) -> Run:
        """`ocba.simulate` with the notebook's n0, seed and executor, and `size(replications)`."""
        return self.run(simulate, case, policy, budget, replications, **options)

    def rare_events(
        self, case: Case, policy: str | Policy, budgets: Any, replications: int, **options: Any
    ) -> RareEvents:
        """The same for `ocba.rare_events`. It does not warn: pages read `trusted`.

        An estimate that is too thin to be trusted gets more paths, up to four times as many.
        """
        most = 4 * self.size(replications, case)
        options = {"precision": LEAST_ESS**-0.5, "max_replications": most} | options
        return self.run(rare_events, case, policy, budgets, replications, **options)

    def compare(
        self, case: Case, policies: Sequence[Any], budgets: Any, replications: int, **options: Any
    ) -> League:
        """The same for `ocba.compare`."""
        return self.run(compare, case, policies, budgets, replications, **options)

    def say(self, *paragraphs: str) -> None:
        """Show generated Markdown. Pass users' text through `text.escape`."""
        _display("\n\n".join(filter(None, paragraphs)))

    def result(self, *sentences: str) -> None:
        """Say the chapter's result. The page moves it to a box under the title."""
        _display(" ".join(filter(None, sentences)), result=True)

    def finding(self, name: str, markdown: str, show: bool = True) -> None:
        """Say something that a prose page may repeat. Its links must be to anchors."""
        self._findings[name] = markdown
        self._save_records()
        if show:
            self.say(markdown)

    def table(self, rows: Sequence[Mapping[str, Any]], folded: str = "") -> None:
        """Show a table, within a dropdown if `folded` gives it a title."""
        self.say(text.dropdown(folded, text.table(rows)) if folded else text.table(rows))

    def figure(self, stem: str, chart: Chart, caption: str, alt: str, tab: str = "") -> None:
        """Show a chart, and save it as PNG and PDF with its data as CSV.

        On the page, figures that follow one another and have a `tab` share a set of tabs.
        """
        self._save_figure(stem, chart)
        if self._folder:
            (self._folder / f"{stem}-narrow.png").write_bytes(chart._render_narrow())
        self._show(stem, {"image/png": chart.render("png", _DPI)}, caption, alt, tab)

    def tabs(
        self, stem: str, charts: Mapping[str, Chart], caption: str | Mapping[str, str], alt: str
    ) -> None:
        """Show charts of one kind under these titles, with one caption or one for each title.

        After the first, their files are numbered.
        """
        for number, (title, chart) in enumerate(charts.items(), 1):
            own = stem if number == 1 else f"{stem}-{number}"
            said = caption if isinstance(caption, str) else caption[title]
            self.figure(own, chart, said, f"{title}. {alt}", title if len(charts) > 1 else "")

    def slider(
        self,
        stem: str,
        frames: Mapping[str, Chart],
        control: str,
        caption: str,
        alt: str,
        still: str = "",
    ) -> None:
        """Show one chart at a time. The files and the PDF get the `still` one, or else the last."""
        import pandas as pd

        at = list(frames).index(still) if still else len(frames) - 1
        self._save_figure(stem, list(frames.values())[at])
        self._show(stem, {"text/html": slider_html(frames, control, alt, at)}, caption, alt)
        if self._folder:
            data = pd.concat({at: chart.data() for at, chart in frames.items()}, names=[control])
            text.write_csv(data.reset_index(0), self._folder / f"{stem}.csv")

    def save(self, name: str, content: Any) -> None:
        """Write text, a pandas table or a Matplotlib figure to the output folder, if any."""
        import matplotlib.pyplot as plt

        if isinstance(content, Figure):
            plt.close(content)  # or else the notebook would show it
        if self._folder is None:
            return
        if isinstance(content, str):
            (self._folder / name).write_text(content, encoding="utf-8")
        elif isinstance(content, Figure):
            content.savefig(self._folder / name, metadata={"CreationDate": None})
        else:
            text.write_csv(content, self._folder / name)

    def verdicts(self, found: Mapping[Case, Iterable[Verdict]]) -> None:
        """Show these verdicts with their checks folded, and record them for the book."""
        records = [verdict.record(case.key) for case, each in found.items() for verdict in each]
        for r in records:
            self._verdicts[r["claim"], r["reading"], r["problem"], r["policy"], r["statement"]] = r
        self._save_records()
        if records:
            self.say(answers(records), report.folded(records))

    def run(
        self,
        engine: Callable[..., Any],
        case: Case,
        policy: Any,
        budget: Any,
        replications: int,
        **options: Any,
    ) -> Any:
        """Call an engine through the cache. `policy` is what it takes after the problem.

        The seed's key is the notebook's seed, the problem's numbers and the call's arguments. So
        different runs are independent, and chapters that ask for the same one share it.
        """
        options = {"n0": case.n0, "replications": self.size(replications, case)} | options
        options = {k: v for k, v in sorted(options.items()) if not _is_default(engine, k, v)}
        given: list[Policy] = []

        def plain(value: Any) -> Any:
            if not isinstance(value, Policy):
                return value.tolist()
            given.append(value)
            return value.name

        call = json.dumps([engine.__name__, policy, budget, options], default=plain)
        problem = case.problem
        with np.errstate(over="ignore"):  # so rounded, they are alike on any machine
            numbers = np.array([problem.scores, problem.stds], dtype=np.float32)
        seed = zlib.crc32(f"{self.seed} {problem.top} {call}".encode() + numbers.tobytes())
        shown = {k: v for k, v in options.items() if k not in ("checkpoints", "keep_paths")}
        what = json.dumps([policy, budget, shown], default=plain)
        self._runs[f"{engine.__name__} on {case.key}: {what}, seed={seed}"] = None
        self._save_records()

        def run() -> Any:
            with warnings.catch_warnings(action="ignore", category=UnreliableEstimateWarning):
                return engine(problem, policy, budget, seed=seed, executor=self.executor, **options)

        if any(each.rule.users for each in given):  # a reader's rule can depend on anything
            return run()
        return self._cache.get((_ENGINES, problem._key(), seed, call), run)

    def _save_figure(self, stem: str, chart: Chart) -> None:
        if self._folder:
            for kind in ("png", "pdf"):
                (self._folder / f"{stem}.{kind}").write_bytes(chart.render(kind, _DPI))
            text.write_csv(chart.data(), self._folder / f"{stem}.csv")

    def _show(self, stem: str, data: dict[str, Any], caption: str, alt: str, tab: str = "") -> None:
        about = {"figure": stem, "caption": caption, "alt": alt, "tab": tab}
        metadata = {"ocba": about, "image/png": {"width": 760}}
        display(data, metadata=metadata, raw=True)
        _display(caption, aside=True)

    def _save_records(self) -> None:
        if self._folder is None:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        used = {k: v for k, v in self.parameters.items() if k not in ("output", "scheduler")}
        files = {
            "parameters": used | {"runs": [*self._runs]},
            "verdicts": self.records,
            "findings": self._findings,
        }
        for name, content in files.items():
            encoded = json.dumps(content, indent=1, default=lambda array: array.tolist())
            (self._folder / f"{name}.json").write_text(encoded, encoding="utf-8")


def _display(myst: str, **role: bool) -> None:
    """Jupyter shows plain Markdown, and the page takes the original, unless it is an `aside`."""
    metadata = {"ocba": {"myst": myst, **role}}
    display({"text/markdown": text.for_jupyter(myst)}, metadata=metadata, raw=True)


def _is_default(engine: Callable[..., Any], name: str, value: Any) -> bool:
    """Saying `increment=1` makes no other run. The sizes always show."""
    parameter = inspect.signature(engine).parameters.get(name)
    is_size = name in ("n0", "replications")
    return bool(parameter and not is_size and np.isscalar(value) and value == parameter.default)


def _injected(cells: Sequence[str]) -> list[str]:
    """The names that papermill set. It only warns of one that the notebook does not declare."""
    return [
        node.id
        for cell in cells
        if cell.startswith("# Parameters\n")
        for node in ast.walk(ast.parse(cell))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    ]
