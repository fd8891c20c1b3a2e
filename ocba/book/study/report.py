"""Verdicts as the tables that a page shows."""

from collections.abc import Sequence
from typing import Any

from ocba.book.claims.relations import VISIBLE
from ocba.book.claims.rules import TOLERANCE
from ocba.book.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, claim_title
from ocba.book.study import text
from ocba.book.study.case import case_name
from ocba.policies import POLICIES, Policy, as_policy

Record = dict[str, Any]

_OF_A_FIGURE = {HOLDS: "reproduced", FAILS: "not reproduced", INCONCLUSIVE: "inconclusive"}
_IN_PROSE = {
    "equal": "equal allocation",
    "knowledge-gradient": "the knowledge gradient",
    "cautious-kg": "the cautious knowledge gradient",
    "ocba-rounded-down": "OCBA with rounding down",
}
_RULE = (
    "Under each verdict is the point that is least in its favour. Two curves count as similar if "
    f"they are clearly within {TOLERANCE:.0%} of the panel's height. One counts as below another "
    f"if it clearly is so somewhere, and is nowhere above it by {VISIBLE:.0%} of that height. "
    "Another reading of the paper is listed where it changes the verdict."
)


def grouped(records: Sequence[Record], *fields: str) -> list[list[Record]]:
    """Split records by the values of these fields, in the order of first appearance."""
    groups: dict[tuple[str, ...], list[Record]] = {}
    for record in records:
        groups.setdefault(tuple(record[name] for name in fields), []).append(record)
    return list(groups.values())


def folded(records: Sequence[Record]) -> str:
    """A dropdown with a row for each check, or for each comparison of section 5."""
    if records[0]["claim"] == "section-5":
        rows = [_comparison(readings) for readings in grouped(records, "statement")]
        return text.dropdown("The comparisons, one by one", f"{_RULE}\n\n{text.table(rows)}")
    parts = []
    for own in grouped(records, "claim", "statement"):
        parts.append(f"**{claim_title(own[0]['claim'])}.** {own[0]['statement']}")
        parts.append(_measurements(own))
    return text.dropdown("The checks, one by one", "\n\n".join(parts))


def in_prose(policy: Policy) -> str:
    """What a sentence calls a policy. It is plain text, so escape a user's."""
    return _IN_PROSE.get(policy.name, policy.label)


def policy_label(name: str) -> str:
    if name in POLICIES:
        return as_policy(name).label
    return "" if name == "none" else text.escape(name)


def _measurements(records: Sequence[Record]) -> str:
    rows = [_measurement(record) for record in records]
    if all(record["predicted"] is None for record in records):
        for row in rows:
            del row["Predicted"]
    return text.table(rows)


def _measurement(r: Record) -> dict[str, Any]:
    parts = [case_name(r["problem"]).capitalize(), policy_label(r["policy"])]
    if r["reading"] != "direct":
        parts.append(r["reading"])
    return {
        "Case": ", ".join(_unbroken(part) for part in parts if part),
        "Verdict": text.badge(r["verdict"]),
        "Predicted": r["predicted"],
        "Measured": text.plus_minus(r["measured"], r["stderr"]),
        "Why": f"<small>{r['evidence']}</small>",
    }


def _comparison(readings: Sequence[Record]) -> dict[str, Any]:
    """The headline, and then each other reading that comes out otherwise."""
    headline, *others = readings
    lines = [f"{_word(headline)}<br><small>{headline['evidence']}</small>"]
    for r in others:
        if r["verdict"] != headline["verdict"]:
            reading = r["reading"].removeprefix(f"{headline['reading']}, ")
            lines.append(f"<small>*{reading}:* {_word(r, badge=False)}; {r['evidence']}</small>")
    return {"The paper's statement": headline["statement"], "Verdict": "<br>".join(lines)}


def _word(record: Record, badge: bool = True) -> str:
    word = _OF_A_FIGURE[record["verdict"]]
    return text.badge(record["verdict"], word) if badge else f"**{word}**"


def _unbroken(markdown: str) -> str:
    return f'<span style="white-space: nowrap">{markdown}</span>'
