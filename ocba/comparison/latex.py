"""Leagues as a LaTeX table."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from ocba import _checks, _summary
from ocba.comparison import captions

if TYPE_CHECKING:
    from ocba.comparison.league import League

Block = list[list[str]]  # rows of plain text

_WIDTH = 80  # characters of a footnote's size that fit across the standard article
_HEIGHT, _CAPTION_WIDTH = 54, 55  # its rows, and the characters of a caption that take one
_LETTERS = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi "
    "Omega le ge approx infty"
)
_COMMANDS = zip("αβγδεζηθικλμνξοπρςστυφχψωΓΔΘΛΞΠΣΦΨΩ≤≥≈∞", _LETTERS.split(), strict=True)
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*'`"},  # `\\` would read [ or * as its own
    **{character: f"\\ensuremath{{{character}}}" for character in "<>|"},
    **{character: f"\\ensuremath{{\\{command}}}" for character, command in _COMMANDS},
    **{digit: f"\\textsubscript{{{unicodedata.digit(digit)}}}" for digit in "₀₁₂₃₄₅₆₇₈₉"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "−": r"\ensuremath{-}",
}


def escape(text: str) -> str:
    """Text that LaTeX prints as it is. Scripts other than Latin and Greek need XeLaTeX."""
    one_line = " ".join(unicodedata.normalize("NFC", text).split())
    escaped = "".join(_ESCAPES.get(each, each) for each in one_line if each.isprintable())
    return re.sub("-(?=-)", "-{}", escaped)


def table(leagues: Mapping[str, "League"], measure: str, budgets: Any) -> str:
    """A block of rows for each problem. Those that do not fit the page go into further tables."""
    measure = _checks.one_of("measure", measure, _summary.MEASURES)
    whole = [
        _block(name, leagues[name], measure, shown)
        for name, shown in _places(leagues, budgets).items()
        if shown.size
    ]
    blocks = _fitted(whole)
    columns = max(len(block[0]) for block in blocks)
    typeset = [_rows(block, columns) for block in blocks]
    body = "".join(typeset)

    notes = [f"{_summary.MEASURES[measure].capitalize()} $\\pm$ one standard error."]
    if "$<" in body or "$>" in body:
        notes.append(r"Where no replication failed, we give the end of a 95\% interval.")
    if r"\dagger" in body:
        notes.append(r"A dagger marks an estimate by importance sampling, from further paths.")
    caption = "\n".join([*notes, *map(escape, captions.sentences(leagues))])

    room = _HEIGHT - len(caption) / _CAPTION_WIDTH
    each = max(int(room / (len(blocks[0]) + 1)), 1)  # the rules between blocks take a row
    parts = [r"% This table needs \usepackage{booktabs}."]
    heading = f"\\caption{{{caption}}}\n\\label{{tab:{measure}}}"
    for at in range(0, len(typeset), each):
        parts.append(_float(heading, typeset[at : at + each], columns))
        heading = rf"\caption{{The continuation of Table~\ref{{tab:{measure}}}.}}"
    return "\n".join(parts) + "\n"


def _float(heading: str, blocks: list[str], columns: int) -> str:
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        heading,
        r"\medskip",
        f"\\begin{{tabular}}{{l{'r' * (columns - 1)}}}",
        r"\toprule",
        rf" & \multicolumn{{{columns - 1}}}{{c}}{{Budget}} \\",
        "\n\\midrule\n".join(blocks),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines)


def _places(leagues: Mapping[str, "League"], budgets: Any) -> dict[str, Any]:
    """Which of each problem's budgets to show."""
    if isinstance(budgets, Mapping):
        named = {
            _checks.one_of("problem in budgets", str(k), leagues): v for k, v in budgets.items()
        }
        return {name: _places({name: leagues[name]}, own)[name] for name, own in named.items()}
    run = np.concatenate([league.samples for league in leagues.values()])
    wanted = run if budgets is None else _checks.vector("budgets", np.ravel(budgets))
    _checks.require("budgets", wanted, np.isin(wanted, run), "among those that were run")
    if not wanted.size:
        raise ValueError("budgets must hold at least one budget")
    return {name: np.flatnonzero(np.isin(each.samples, wanted)) for name, each in leagues.items()}


def _block(title: str, league: "League", measure: str, shown: Any) -> Block:
    """A row of budgets, and a row for each policy."""
    block = [[title or "Policy", *(_summary.samples(league.samples[at]) for at in shown)]]
    for name, curve in league._curves.items():
        daggers = np.where(curve.rare & (measure != "regret"), "†", "")
        block.append(
            [name, *(captions.entry(league, measure, name, at) + daggers[at] for at in shown)]
        )
    return block


def _fitted(whole: list[Block]) -> list[Block]:
    """Cut the blocks into as few parts as let the table fit across the page."""
    budgets = max(len(block[0]) for block in whole) - 1
    for size in sorted({-(-budgets // parts) for parts in range(1, budgets + 1)}, reverse=True):
        blocks = [
            [[row[0], *row[at : at + size]] for row in block]
            for block in whole
            for at in range(1, len(block[0]), size)
        ]
        columns = zip_longest(*(row for block in blocks for row in block), fillvalue="")
        if (
            sum(max(len(each.replace(")e", ")×10")) for each in cells) for cells in columns)
            <= _WIDTH
        ):
            break
    return blocks


def _rows(block: Block, columns: int) -> str:
    cells = [[escape(name), *map(_maths, rest)] for name, *rest in block]
    cells[0][0] = f"\\textit{{{cells[0][0]}}}"
    first, *rest = (" & ".join(row + [""] * (columns - len(row))) + r" \\" for row in cells)
    return "\n".join([first, f"\\cmidrule{{1-{columns}}}", *rest])


def _maths(entry: str) -> str:
    """Typeset a number as `_summary` writes it."""
    entry = re.sub(r"(?<=[\d)])e\+?(-?\d+)", r"{\\times}10^{\1}", entry.replace(",", "{,}"))
    entry = entry.replace("below", "<").replace("above", ">").replace(" ± ", r"{\pm}")
    return f"${entry}$".replace("†$", r"$\rlap{$^\dagger$}")
