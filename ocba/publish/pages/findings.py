"""The front page's findings and the tables of verdicts, written from the verdicts themselves."""

from collections.abc import Callable, Sequence
from typing import Any

from ocba._numbers import number
from ocba.claims.curves import ACTUAL, AT_MEAN, DIRECT, PLUG_IN
from ocba.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, claim_title, settle
from ocba.notebook import text
from ocba.notebook.case import case_name
from ocba.notebook.report import Record, counted, grouped, policy_label

_OURS = "ocba-1-um-ratio"
_TOPICS = {
    "equation-2": "α\\* solves Chen's conditions",
    "equation-4": "α\\*\\* is the best fixed allocation",
    "lemma-3.1": "the residuals of equation 4 vanish",
    "theorem-3.1-i": "OCBA-1 finds the best design",
    "theorem-3.1-ii": "its shares tend to α\\*",
    "theorem-3.2-i": "OCBA-2 finds the best design",
    "theorem-3.2-ii": "its shares tend to α\\*\\*",
    "theorem-3.3-i": "OCBA-1's PFS has the rate η\\*/2",
    "theorem-3.3-ii": "so has its EOC",
    "theorem-3.3-iii": "its regret is linear",
    "theorem-3.4-i": "OCBA-2's PFS has the rate η\\*\\*/2",
    "theorem-3.4-ii": "so has its EOC",
    "theorem-3.4-iii": "its regret is linear",
    "remark-3.1": "estimated variances may make the PFS polynomial",
    "lemma-4.1": "Bernstein's inequality",
    "theorem-4.1-i": "the UM policies find the best design",
    "theorem-4.1-ii": "it gets nearly all samples",
    "theorem-4.1-iii": "each rival gets h\\* α\\* log t",
    "theorem-4.2-i": "their PFS has the exponent ρ\\*/2",
    "theorem-4.2-ii": "so has their EOC",
    "theorem-4.2-iii": "their regret is C log t",
}


def findings(records: Sequence[Record]) -> str:
    """A few sentences on each group of claims."""

    def pick(*claims: str, **fields: Any) -> list[Record]:
        """Claims are whole names or a theorem's number; a field may list several values."""
        return [
            r
            for r in records
            if {r["claim"], r["claim"].rpartition("-")[0]} & set(claims)
            and all(r[k] in (v if isinstance(v, tuple) else (v,)) for k, v in fields.items())
        ]

    rates = ("theorem-3.3-i", "theorem-3.3-ii", "theorem-3.4-i", "theorem-3.4-ii")
    capped = [r["measured"] / r["predicted"] for r in pick(*rates, reading="bound", verdict=FAILS)]
    stuck = pick("theorem-4.1-i", policy="ocba-1-um", verdict=FAILS)
    um = {"policy": "ocba-2-um"}
    lines = [
        "**Where the samples go.** That OCBA-1 and OCBA-2 find the best design, with the predicted "
        "shares and regret, "
        + _outcome(pick("theorem-3.1", "theorem-3.2", "theorem-3.3-iii", "theorem-3.4-iii")),
        "**How fast mistakes vanish.** For the probability that the proofs compute, the stated "
        f"exponential rate {_outcome(pick(*rates, reading=PLUG_IN))} For the actual probability "
        f"of a wrong selection it {_outcome(pick(*rates, reading=(ACTUAL, 'bound')))}"
        + (
            f" [A bound](#the-bound) caps the limiting rate at {_range(capped)} of the paper's."
            if capped
            else ""
        ),
        f"**The low-regret policies.** The limit theorem for OCBA-2-UM "
        f"{_outcome(pick('theorem-4.1', **um))} For OCBA-1-UM as printed it "
        + _outcome(pick("theorem-4.1", policy="ocba-1-um"))
        + "".join(
            f" On {case_name(r['problem'])}, {number(100 * r['measured'], 2)}% of its runs "
            "[stay with a wrong design](#stuck-paths)."
            for r in stuck[:1]
        ),
        "**Logarithmic regret.** Along OCBA-2-UM's paths it "
        f"{_outcome(pick('theorem-4.2-iii', reading='pathwise', **um))} "
        "[In expectation](#expected-regret) it "
        + _outcome(pick("theorem-4.2-iii", reading="expected", **um)),
    ]
    if pick("section-5"):
        direct, at_mean, actual = (
            f"{len(pick('section-5', reading=reading, verdict=HOLDS))} hold and "
            f"{len(pick('section-5', reading=reading, verdict=FAILS))} fail"
            for reading in (DIRECT, AT_MEAN, ACTUAL)
        )
        lines.append(
            f"**The figures.** Of the paper's {len(pick('section-5', reading=DIRECT))} comparisons "
            f"of shares and regret, {direct}. Of its {len(pick('section-5', reading=ACTUAL))} "
            f"about the PFS and EOC, {at_mean} if those are [computed from the mean counts]"
            f"(#three-readings); for the actual values, {actual}. The rest are inconclusive."
        )
    return "\n".join(f"- {line}" for line in lines)


def summary(records: Sequence[Record]) -> str:
    """One row for each of the paper's claims, and one for each reading of the figures."""
    theirs = [r for r in records if r["policy"] != _OURS]
    rows = [
        {"Claim": f"{_link(own)}: {topic}"} | _by_problem(own, records, _in_brief)
        for claim, topic in _TOPICS.items()
        if (own := [r for r in theirs if r["claim"] == claim])
    ]
    for own in grouped([r for r in records if r["claim"] == "section-5"], "reading"):
        reading = own[0]["reading"]
        topic = "shares and regret" if reading == DIRECT else f"PFS and EOC ({reading})"
        link = f"[Section 5](#evidence-{own[0]['notebook']}): the figures' comparisons of {topic}"
        rows.append({"Claim": link} | _by_problem(own, records, counted))
    return text.table(rows)


def everything(records: Sequence[Record]) -> str:
    """One row for each claim, reading and policy. Section 5's comparisons are counted."""
    rows = [
        {
            "Claim": _link(own),
            "Reading": own[0]["reading"],
            "Policy": policy_label(own[0]["policy"]),
        }
        | _by_problem(own, records, _in_brief)
        for claim in _TOPICS
        for own in grouped([r for r in records if r["claim"] == claim], "reading", "policy")
    ]
    for own in grouped([r for r in records if r["claim"] == "section-5"], "notebook", "reading"):
        first = {"Claim": _figures(own), "Reading": own[0]["reading"], "Policy": "several"}
        rows.append(first | _by_problem(own, records, counted))
    return text.table(rows)


PARTS = {"findings": findings, "verdict-summary": summary, "verdict-table": everything}


def _outcome(records: Sequence[Record]) -> str:
    """End a sentence, as in "holds on instance 1 and is inconclusive on instance 2.\""""
    found: dict[str, list[str]] = {}
    for own in grouped(records, "problem"):
        verdict = settle(*([r["verdict"] == kind for r in own] for kind in (HOLDS, FAILS)))
        found.setdefault(verdict, []).append(case_name(own[0]["problem"]))
    parts = [
        "is " * (verdict == INCONCLUSIVE)
        + f"{text.badge(verdict)} on "
        + ("both instances" if len(names) == 2 else names[0])
        for verdict, names in found.items()
    ]
    return (text.listed(parts) if parts else "was not checked") + "."


def _range(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:.0%}" for value in (min(values), max(values))))


def _by_problem(
    own: Sequence[Record], records: Sequence[Record], cell: Callable[[Sequence[Record]], str]
) -> dict[str, str]:
    return {
        case_name(key).capitalize(): cell([r for r in own if r["problem"] == key])
        for key in dict.fromkeys(r["problem"] for r in records)
    }


def _in_brief(records: Sequence[Record]) -> str:
    """One badge if all agree. Otherwise each badge names the readings and policies behind it."""
    groups = grouped(records, "verdict")
    if len(groups) == 1:
        return text.badge(records[0]["verdict"])
    lines = []
    for own in groups:
        varied = [name for name in ("policy", "reading") if len(grouped(records, name)) > 1]
        names = []
        for part in grouped(own, varied[0]):
            whole = sum(r[varied[0]] == part[0][varied[0]] for r in records) == len(part)
            name = part[0]["reading"] if varied[0] == "reading" else policy_label(part[0]["policy"])
            names.append(name if whole else f"{name} ({', '.join(r['reading'] for r in part)})")
        lines.append(f"{text.badge(own[0]['verdict'])} <small>{'; '.join(names)}</small>")
    return "<br>".join(lines)


def _link(records: Sequence[Record]) -> str:
    return f"[{claim_title(records[0]['claim'])}](#evidence-{records[0]['notebook']})"


def _figures(records: Sequence[Record]) -> str:
    numbers = dict.fromkeys(r["statement"].split()[1].partition("(")[0] for r in records)
    name = f"figure{'s' * (len(numbers) > 1)} {text.listed(numbers)}"
    return f"[Section 5](#evidence-{records[0]['notebook']}): comparisons in {name}"
