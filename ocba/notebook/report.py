"""Verdicts as the tables that a page shows."""

from collections.abc import Sequence
from typing import Any

from ocba.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, claim_title
from ocba.notebook import text
from ocba.notebook.case import case_name
from ocba.policies import POLICIES, as_policy

Record = dict[str, Any]


def grouped(records: Sequence[Record], *fields: str) -> list[list[Record]]:
    """Split records by the values of these fields, in the order of first appearance."""
    groups: dict[tuple[str, ...], list[Record]] = {}
    for record in records:
        groups.setdefault(tuple(record[name] for name in fields), []).append(record)
    return list(groups.values())


def verdict_tables(records: Sequence[Record]) -> str:
    """A table for each claim. Comparisons of policies get a row for each statement."""
    parts = []
    for own in grouped(records, "claim"):
        claim = own[0]["claim"]
        if claim == "section-5":
            rows = [_comparison(readings) for readings in grouped(own, "statement")]
            figure = own[0]["statement"].partition("(")[0]
            parts.append(f"**{figure}.** {tally(own)}")
            parts.append(
                text.dropdown(f"The {len(rows)} comparisons, one by one", text.table(rows))
            )
        else:
            parts.append(f"**{claim_title(claim)}.** {own[0]['statement']}")
            several = len({record["reading"] for record in own}) > 1
            parts.append(text.table([_measurement(record, several) for record in own]))
    return "\n\n".join(parts)


def tally(records: Sequence[Record]) -> str:
    """Count the verdicts on comparisons, reading by reading."""
    lines = []
    for own in grouped(records, "reading"):
        reading = own[0]["reading"]
        name = "Shares and regret" if reading == "direct" else f"PFS and EOC, {reading}"
        lines.append(f"- {name}: {counted(own)}")
    return "Its comparisons came out as follows.\n\n" + "\n".join(lines)


def counted(records: Sequence[Record]) -> str:
    """Such as "3 holds, 1 fails", with badges."""
    found = [record["verdict"] for record in records]
    kinds = [kind for kind in (HOLDS, FAILS, INCONCLUSIVE) if kind in found]
    return " ".join(_unbroken(f"{text.badge(kind)} ×{found.count(kind)}") for kind in kinds)


def policy_label(name: str) -> str:
    if name in POLICIES:
        return as_policy(name).label
    return "" if name == "none" else text.escape(name)


def _measurement(r: Record, show_reading: bool) -> dict[str, Any]:
    parts = [case_name(r["problem"]).capitalize(), policy_label(r["policy"])]
    if show_reading:
        parts.append(r["reading"])
    return {
        "Case": ", ".join(_unbroken(part) for part in parts if part),
        "Verdict": text.badge(r["verdict"]),
        "Predicted": r["predicted"],
        "Measured": text.plus_minus(r["measured"], r["stderr"]),
        "Evidence": f"<small>{r['evidence']}</small>",
    }


def _comparison(readings: Sequence[Record]) -> dict[str, Any]:
    lines = []
    for r in readings:
        verdict = text.badge(r["verdict"])
        if r["reading"] != "direct":
            verdict += f" *{r['reading']}*"
        lines.append(f"{verdict}<br><small>{r['evidence']}</small>")
    return {"The paper's statement": readings[0]["statement"], "Verdict": "<br>".join(lines)}


def _unbroken(markdown: str) -> str:
    return f'<span style="white-space: nowrap">{markdown}</span>'
