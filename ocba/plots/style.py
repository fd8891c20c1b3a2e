"""A colour and a dash for each policy, from the colour-blind-safe sets of Okabe–Ito and Tol."""

import zlib
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.font_manager import findfont, get_font

from ocba.engines.estimate import Estimate

INK, GREY = "#222222", "#777777"


class Look(NamedTuple):
    """How a policy is drawn. Dashes are lengths of ink and of space, in turn."""

    colour: str
    dashes: tuple[float, ...]
    marker: str = "h"  # it still shows where curves coincide, so those of one figure differ
    theory_dashes: tuple[float, ...] = (1, 1.6)  # for the thin line of its prediction

    @property
    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": (0, self.dashes) if self.dashes else "-"}


_POLICIES = {
    "equal": Look(GREY, (1, 1), "x"),
    "ocba": Look("#009E73", (5, 1.5), "s"),
    "ocba-1": Look("#0072B2", (), "o"),
    "ocba-2": Look("#D55E00", (7, 1.2, 1.2, 1.2), "^", theory_dashes=(6, 3)),
    "ocba-1-um": Look("#56B4E9", (2.5, 1.2), "D"),
    "ocba-2-um": Look("#E69F00", (9, 1.5), "v"),
    "ocba-1-um-ratio": Look("#332288", (3.5, 1.2, 1, 1.2), "*"),
    "ocba-1-um-rivals": Look("#AA4499", (5, 1.2, 2.5, 1.2), "P"),
    "epsilon-greedy": Look("#CC79A7", (1.2, 1.2), "X"),
    "ucb1-normal": Look("#117733", (4, 1.2, 1, 1.2, 1, 1.2), "p"),
    "knowledge-gradient": Look("#882255", (12, 1.5)),
    "cautious-kg": Look("#C51B8A", (20, 1), "D"),
    "mcei": Look("#999933", (3, 2)),
    "aoap": Look("#CC6677", (1, 2)),
    "eb-tci": Look("#6677DD", (6, 1, 3, 1)),
    "imed": Look("#004488", (16, 1), "o"),
    "thompson": Look("#BB5566", (5, 1, 1, 1), "s"),
    "ocba-m": Look("#009988", (3, 1, 3, 1, 1, 1), "D"),
    "ocba-co": Look("#EE7733", (8, 1, 2, 1), "v"),
    "successive-rejects": Look("#000000", (4, 1.2, 1, 1.2)),
    "sequential-halving": Look("#8C6D31", (2, 1, 2, 3)),
}
_OTHERS = [
    Look("#CC3311", (6, 2.5)),
    Look("#EE3377", (2, 2.5)),
    Look("#6F4CD0", (8, 1, 1, 1)),
    Look("#004455", (3, 3)),
]
NO_POLICY = Look(INK, ())
DESIGN_STYLES: list[dict[str, Any]] = [  # for up to four curves that are not policies
    {"color": "#44AA99", "linestyle": (0, (4, 1.5))},
    {"color": "#332288", "linestyle": (0, (6, 1.2, 1.2, 1.2))},
    {"color": "#CC3311", "linestyle": "-", "linewidth": 2.0},
    {"color": "#999933", "linestyle": (0, (1.5, 1.2))},
]

RC: dict[Any, Any] = {
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], "0.15"),
    **dict.fromkeys(["xtick.color", "ytick.color"], "0.15"),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 9.25),
    **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 1.0),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size"], 4.8),
    "font.size": 10,
    "axes.axisbelow": True,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "patch.linewidth": 0.8,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#ececec",
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.handlelength": 3.6,
    "pdf.fonttype": 42,
}


def look_of(name: str) -> Look:
    """A reader's own policy gets one of four looks, by its name."""
    return _POLICIES.get(name) or _OTHERS[zlib.crc32(name.encode()) % len(_OTHERS)]


def distinct_styles(names: Sequence[str]) -> list[dict[str, Any]]:
    """Each policy's own line, or a spare one if an earlier curve has taken that."""
    own = [look_of(name).line for name in names]
    others = [look.line for look in (*_OTHERS, *_POLICIES.values())]
    spare = cycle([style for style in others if style not in own] or others)
    return [next(spare) if style in own[:at] else style for at, style in enumerate(own)]


def show_errors(line: Any, values: Estimate, as_bars: bool) -> None:
    """Draw the 95% interval of each point that a line shows, as a bar or as a band."""
    axes, (x, shown) = line.axes, line.get_data()
    low, high = np.where(np.isnan(shown), np.nan, [values.low, values.high])
    if axes.get_yscale() == "log":
        low = np.maximum(low, shown / 100)
    if as_bars:
        axes.vlines(x, low, high, color=line.get_color(), linewidth=1)
    else:
        axes.fill_between(x, low, high, color=line.get_color(), alpha=0.18, linewidth=0)


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def can_draw(text: str) -> bool:
    """Whether the figures' font has every character."""
    font = get_font(findfont(RC["font.sans-serif"][0]))
    return all(font.get_char_index(ord(character)) for character in text)
