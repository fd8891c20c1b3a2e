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
        picked = []
        for r in records:
            theorem, _, _ = r["claim"].rpartition("-")
            if r["claim"] in claims or theorem in claims:
                picked.append(r)
        for field, wanted in fields.items():
            values = wanted if isinstance(wanted, tuple) else (wanted,)
            picked = [r for r in picked if r[field] in values]
        return picked

    limits = _outcome(pick("theorem-3.1", "theorem-3.2", "theorem-3.3-iii", "theorem-3.4-iii"))
    on_shares = (
        "**Where the samples go.** That OCBA-1 and OCBA-2 find the best design, with the predicted "
        f"shares and regret, {limits}"
    )

    rates = ("theorem-3.3-i", "theorem-3.3-ii", "theorem-3.4-i", "theorem-3.4-ii")
    plug_in_rate = _outcome(pick(*rates, reading=PLUG_IN))
    actual_rate = _outcome(pick(*rates, reading=(ACTUAL, "bound")))
    on_rates = (
        "**How fast mistakes vanish.** For the probability that the proofs compute, the stated "
        f"exponential rate {plug_in_rate} For the actual probability of a wrong selection it "
        f"{actual_rate}"
    )
    capped = [r["measured"] / r["predicted"] for r in pick(*rates, reading="bound", verdict=FAILS)]
    if capped:
        on_rates += (
            f" [A bound](#the-bound) caps the limiting rate at {_range(capped)} of the paper's."
        )

    two_um = _outcome(pick("theorem-4.1", policy="ocba-2-um"))
    one_um = _outcome(pick("theorem-4.1", policy="ocba-1-um"))
    on_um_policies = (
        f"**The low-regret policies.** The limit theorem for OCBA-2-UM {two_um} For OCBA-1-UM as "
        f"printed it {one_um}"
    )
    stuck = pick("theorem-4.1-i", policy="ocba-1-um", verdict=FAILS)
    if stuck:
        first = stuck[0]
        on_um_policies += (
            f" On {case_name(first['problem'])}, {number(100 * first['measured'], 2)}% of its runs "
            "[stay with a wrong design](#stuck-paths)."
        )

    pathwise = _outcome(pick("theorem-4.2-iii", reading="pathwise", policy="ocba-2-um"))
    expected = _outcome(pick("theorem-4.2-iii", reading="expected", policy="ocba-2-um"))
    on_regret = (
        f"**Logarithmic regret.** Along OCBA-2-UM's paths it {pathwise} "
        f"[In expectation](#expected-regret) it {expected}"
    )

    lines = [on_shares, on_rates, on_um_policies, on_regret]
    if pick("section-5"):
        total, tally = {}, {}
        for reading in (DIRECT, AT_MEAN, ACTUAL):
            verdicts = [r["verdict"] for r in pick("section-5", reading=reading)]
            total[reading] = len(verdicts)
            tally[reading] = f"{verdicts.count(HOLDS)} hold and {verdicts.count(FAILS)} fail"
        lines.append(
            f"**The figures.** Of the paper's {total[DIRECT]} comparisons of shares and regret, "
            f"{tally[DIRECT]}. Of its {total[ACTUAL]} about the PFS and EOC, {tally[AT_MEAN]} if "
            "those are [computed from the mean counts](#three-readings); for the actual values, "
            f"{tally[ACTUAL]}. The rest are inconclusive."
        )
    return "\n".join(f"- {line}" for line in lines)


def summary(records: Sequence[Record]) -> str:
    """One row for each of the paper's claims, and one for each reading of the figures."""
    theirs = [r for r in records if r["policy"] != _OURS]
    rows = []
    for claim, topic in _TOPICS.items():
        own = [r for r in theirs if r["claim"] == claim]
        if own:
            rows.append({"Claim": f"{_link(own)}: {topic}"} | _by_problem(own, records, _in_brief))
    for own in grouped([r for r in records if r["claim"] == "section-5"], "reading"):
        reading = own[0]["reading"]
        topic = "shares and regret" if reading == DIRECT else f"PFS and EOC ({reading})"
        link = f"[Section 5](#evidence-{own[0]['notebook']}): the figures' comparisons of {topic}"
        rows.append({"Claim": link} | _by_problem(own, records, counted))
    return text.table(rows)


def everything(records: Sequence[Record]) -> str:
    """One row for each claim, reading and policy. Section 5's comparisons are counted."""
    rows = []
    for claim in _TOPICS:
        for own in grouped([r for r in records if r["claim"] == claim], "reading", "policy"):
            first = {
                "Claim": _link(own),
                "Reading": own[0]["reading"],
                "Policy": policy_label(own[0]["policy"]),
            }
            rows.append(first | _by_problem(own, records, _in_brief))
    for own in grouped([r for r in records if r["claim"] == "section-5"], "notebook", "reading"):
        first = {"Claim": _figures(own), "Reading": own[0]["reading"], "Policy": "several"}
        rows.append(first | _by_problem(own, records, counted))
    return text.table(rows)


PARTS = {"findings": findings, "verdict-summary": summary, "verdict-table": everything}


def _outcome(records: Sequence[Record]) -> str:
    """End a sentence, as in "holds on instance 1 and is inconclusive on instance 2.\""""
    found: dict[str, list[str]] = {}
    for own in grouped(records, "problem"):
        holds = [r["verdict"] == HOLDS for r in own]
        fails = [r["verdict"] == FAILS for r in own]
        found.setdefault(settle(holds, fails), []).append(case_name(own[0]["problem"]))
    parts = []
    for verdict, names in found.items():
        verb = f"is {text.badge(verdict)}" if verdict == INCONCLUSIVE else text.badge(verdict)
        where = "both instances" if len(names) == 2 else names[0]
        parts.append(f"{verb} on {where}")
    return (text.listed(parts) if parts else "was not checked") + "."


def _range(values: Sequence[float]) -> str:
    low, high = f"{min(values):.0%}", f"{max(values):.0%}"
    return low if low == high else f"{low} to {high}"


def _by_problem(
    own: Sequence[Record], records: Sequence[Record], cell: Callable[[Sequence[Record]], str]
) -> dict[str, str]:
    return {
        case_name(key).capitalize(): cell([r for r in own if r["problem"] == key])
        for key in dict.fromkeys(r["problem"] for r in records)
    }


def _in_brief(records: Sequence[Record]) -> str:
    """One badge if all agree. Otherwise each badge names the readings and policies behind it."""
    if not records:
        return ""
    groups = grouped(records, "verdict")
    if len(groups) == 1:
        return text.badge(records[0]["verdict"])
    varied = [name for name in ("policy", "reading") if len(grouped(records, name)) > 1]
    field = varied[0]
    lines = []
    for own in groups:
        names = []
        for part in grouped(own, field):
            value = part[0][field]
            whole = sum(r[field] == value for r in records) == len(part)
            name = value if field == "reading" else policy_label(value)
            names.append(name if whole else f"{name} ({', '.join(r['reading'] for r in part)})")
        lines.append(f"{text.badge(own[0]['verdict'])} <small>{'; '.join(names)}</small>")
    return "<br>".join(lines)


def _link(records: Sequence[Record]) -> str:
    return f"[{claim_title(records[0]['claim'])}](#evidence-{records[0]['notebook']})"


def _figures(records: Sequence[Record]) -> str:
    numbers = dict.fromkeys(r["statement"].split()[1].partition("(")[0] for r in records)
    noun = "figures" if len(numbers) > 1 else "figure"
    name = f"{noun} {text.listed(numbers)}"
    return f"[Section 5](#evidence-{records[0]['notebook']}): comparisons in {name}"
