"""What the three notebooks of the paper's figures share."""

from collections.abc import Sequence

import numpy as np

from ocba.book.chapters import paper, shared
from ocba.book.claims import section5
from ocba.book.claims.curves import ACTUAL, AT_MEAN, DIRECT, PLUG_IN, Curves, checkpoints
from ocba.book.claims.relations import FigureCurves, Variant
from ocba.book.claims.section5 import OTHER_VERSIONS
from ocba.book.claims.verdict import FAILS, HOLDS
from ocba.book.study import report, text
from ocba.book.study.answers import where
from ocba.book.study.case import Case
from ocba.book.study.study import Study
from ocba.engines.rare import LEAST_ESS, RareEvents
from ocba.engines.run import Run
from ocba.plots.chart import Chart

_PATHS = 4000  # two figures that have the same policy and paths share its run
_OTHER_READINGS = {
    PLUG_IN: ("On each path", "each-path", "plug-in values, computed on each path and averaged."),
    ACTUAL: ("Actual", "actual", "actual values. Points with too few failures are left out."),
}


def run_all(
    study: Study, case: Case, variants: Sequence[Variant], rare: bool, paths: int = _PATHS
) -> FigureCurves:
    """Simulate each variant and its other version. `rare` adds estimates where failures are few."""
    figure, budget = {}, case.budget
    others = [(OTHER_VERSIONS[name], step) for name, step in variants if name in OTHER_VERSIONS]
    for policy, increment in [*variants, *others]:
        run = study.simulate(
            case,
            policy,
            budget,
            paths,
            increment=increment,
            checkpoints=checkpoints(case.initial, budget),
            keep_paths=True,
        )
        deep = None
        few = run.pfs.mean[-1] * run.replications < LEAST_ESS
        if rare and few and (policy, increment) in variants:
            deep = shared.run_rare(study, case, policy, increment)
        figure[policy, increment] = Curves(run, deep)
    return figure


def drawn(figure: FigureCurves) -> FigureCurves:
    """The paper's own policies, without our other versions of them."""
    others = OTHER_VERSIONS.values()
    return {each: curves for each, curves in figure.items() if each[0] not in others}


def at_the_end(figure: FigureCurves, kind: str, reading: str = DIRECT) -> str:
    """Such as "from 1.2 for OCBA to 3.4 for OCBA-1": the lowest and the highest last value."""
    ends = {each.label: each.get((kind,), reading)[-1] for each in figure.values()}
    known = sorted((float(e.mean), label) for label, e in ends.items() if np.isfinite(e.mean))
    if not known:
        return "over values that are too small to measure"
    low, high = (
        f"{text.number(mean) if mean else text.estimate(ends[label])} for {label}"
        for mean, label in (known[0], known[-1])
    )
    return f"from {low} to {high}"


def last_pfs(*runs: Run | RareEvents) -> str:
    """Such as "0.16 for OCBA and below 0.001 for OCBA-1", at the last budget."""
    return text.listed(
        f"{text.estimate(run.pfs[-1])} for {report.in_prose(run.policy)}" for run in runs
    )


def show(
    study: Study, case: Case, group: int, figure: FigureCurves, chart: Chart, what: str, shows: str
) -> None:
    """Show a figure under the paper's number, with its other readings in tabs."""
    number, first = case.figure(group), next(iter(figure.values()))
    stem = f"figure-{number}" if number else f"figure-{group}-{case.key}"
    study.say(f"### Figure {number}: {case.name}" if number else f"### {case.title}")
    name = f"**Figure {number}, redrawn.** " if number else ""
    study.figure(
        stem,
        chart,
        caption=f"{name}{what} on {case.name}. {shows} The 95% bands, from "
        f"{first.run.replications:,} paths, are often thinner than the lines.",
        alt=f"{what} on {case.name}, in panels that plot each measure against the samples.",
        tab="At mean counts",
    )
    kind = "pfs" if group == 3 else "pfs rate"
    for reading, (tab, suffix, how) in _OTHER_READINGS.items():
        study.figure(
            f"{stem}-{suffix}",
            paper.other_reading(drawn(figure), group, reading),
            caption=f"The PFS and the EOC of the same runs, as {how} At the last budget, the "
            f"{kind.replace('pfs', 'PFS')} ranges {at_the_end(drawn(figure), kind, reading)}.",
            alt=f"{what} on {case.name}: the panels for the PFS and the EOC, read as {reading}.",
            tab=tab,
        )
    ours = [each for each in figure if each[0] in OTHER_VERSIONS.values()][:1]
    printed = [each for each in figure if (OTHER_VERSIONS.get(each[0]), each[1]) in ours]
    pair = {each: figure[each] for each in printed + ours}
    study.figure(
        f"{stem}-versions",
        paper.versions(pair),
        caption="Two readings of one policy. At the last budget, the actual PFS is "
        f"{last_pfs(*(each.run for each in pair.values()))}. A curve ends where no path fails.",
        alt=f"The actual PFS and the regret of two readings of one policy on {case.name}.",
        tab="Rounding" if group == 1 else "OCBA-1-UM repaired",
    )


def compare(study: Study, figures: dict[Case, FigureCurves], group: int) -> None:
    """Check what section 5 says of these figures, and name what is not reproduced."""
    numbers = {case: number for case in figures if (number := case.figure(group))}
    study.verdicts({case: section5.check(figures[case], n) for case, n in numbers.items()})
    missed = []
    for first, *others in report.grouped(study.records, "statement"):
        if first["verdict"] == FAILS:
            mended = where(others, verdict=HOLDS, reading=f"*{section5.REPAIRED}")
            note = " With OCBA-1-UM repaired, we do reproduce it." if mended else ""
            missed.append(f"- {first['statement']}{note}")
    if missed:
        lead = "We did not reproduce the following. The words and the tolerances are ours."
        study.say(lead, "\n".join(missed))
    if own := [case.name for case in figures if not case.figure(group)]:
        study.say(f"The paper has no figure of {text.listed(own)}, so there is no verdict.")


def outcome(study: Study, *statements: str) -> str:
    """Say whether the runs support the paper's statements that match these patterns."""
    said = study.outcome(statement=statements, reading=(DIRECT, AT_MEAN))
    if where(study.records, statement=statements, reading=ACTUAL, verdict=FAILS):
        said += " That is by the plug-in PFS; the actual PFS does not bear it out."
    return said
