"""A colour and a dash for each policy, from the colour-blind-safe sets of Okabe–Ito and Tol."""

import zlib
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.font_manager import findfont, get_font

INK, GREY = "#222222", "#777777"
_POLICIES = {
    "equal": (GREY, (1, 1)),
    "ocba": ("#009E73", (5, 1.5)),
    "ocba-1": ("#0072B2", ()),
    "ocba-2": ("#D55E00", (7, 1.2, 1.2, 1.2)),
    "ocba-1-um": ("#56B4E9", (2.5, 1.2)),
    "ocba-2-um": ("#E69F00", (9, 1.5)),
    "ocba-1-um-ratio": ("#332288", (3.5, 1.2, 1, 1.2)),
    "ocba-1-um-rivals": ("#AA4499", (5, 1.2, 2.5, 1.2)),
    "epsilon-greedy": ("#CC79A7", (1.2, 1.2)),
    "ucb1-normal": ("#117733", (4, 1.2, 1, 1.2, 1, 1.2)),
    "knowledge-gradient": ("#882255", (12, 1.5)),
    "mcei": ("#999933", (3, 2)),
    "aoap": ("#CC6677", (1, 2)),
    "eb-tci": ("#44AA99", (6, 1, 3, 1)),
    "successive-rejects": ("#000000", (4, 1.2, 1, 1.2)),
    "sequential-halving": ("#8C6D31", (2, 1, 2, 3)),
}
# Where curves coincide, their markers still show. Policies that share a figure have different ones.
_MARKERS = {
    "equal": "x",
    "ocba": "s",
    "ocba-1": "o",
    "ocba-2": "^",
    "ocba-1-um": "D",
    "ocba-2-um": "v",
    "ocba-1-um-ratio": "*",
    "ocba-1-um-rivals": "P",
    "epsilon-greedy": "X",
    "ucb1-normal": "p",
}
_OTHERS = [
    ("#CC3311", (6, 2.5)),
    ("#EE3377", (2, 2.5)),
    ("#6F4CD0", (8, 1, 1, 1)),
    ("#004455", (3, 3)),
]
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
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.handlelength": 3.6,
    "pdf.fonttype": 42,
}


def policy_style(name: str) -> dict[str, Any]:
    """Line properties of a policy. A reader's own policy gets one of four by its name."""
    return _line(*_POLICIES.get(name) or _OTHERS[zlib.crc32(name.encode()) % len(_OTHERS)])


def policy_marker(name: str) -> str:
    return _MARKERS.get(name, "h")


def distinct_styles(names: Sequence[str]) -> list[dict[str, Any]]:
    """Each policy's own style, or a spare one if an earlier curve has taken that."""
    own = [policy_style(name) for name in names]
    others = [_line(*look) for look in (*_OTHERS, *_POLICIES.values())]
    spare = cycle([style for style in others if style not in own] or others)
    return [next(spare) if style in own[:at] else style for at, style in enumerate(own)]


def _line(colour: str, dashes: tuple[float, ...]) -> dict[str, Any]:
    return {"color": colour, "linestyle": (0, dashes) if dashes else "-"}


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def can_draw(text: str) -> bool:
    """Whether the figures' font has every character."""
    font = get_font(findfont(RC["font.sans-serif"][0]))
    return all(font.get_char_index(ord(character)) for character in text)
