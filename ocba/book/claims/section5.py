"""Every comparison that section 5 draws from its figures, in this project's words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ocba.book.claims.curves import DIRECT, READINGS
from ocba.book.claims.measures import MEASURES
from ocba.book.claims.relations import Comparison, FigureCurves
from ocba.book.claims.verdict import Verdict

# In figures 1 and 4 a policy has two curves, one for each increment.
BATCH, ONE, TWO = ([(policy, 1), (policy, 10)] for policy in ("ocba", "ocba-1", "ocba-2"))
INCREMENTS = BATCH + ONE + TWO
SINGLY, BY_TEN = INCREMENTS[::2], INCREMENTS[1::2]
ONE_UM, TWO_UM = [("ocba-1-um", 1)], [("ocba-2-um", 1)]
GREEDY, UCB = [("epsilon-greedy", 1)], [("ucb1-normal", 1)]
UM, PARENTS = ONE_UM + TWO_UM, SINGLY[1:]
UM_POLICIES, BANDITS = PARENTS + UM, UM + GREEDY + UCB

# Where the paper leaves a policy open, our other version of it gets a verdict too.
OTHER_VERSIONS = {"ocba": "ocba-rounded-down", "ocba-1-um": "ocba-1-um-rivals"}
REPAIRED = "deficits among the rivals"
_VERSION_NAMES = {"ocba": "batches rounded down", "ocba-1-um": REPAIRED}

SHARES = [("share", i) for i in (7, 8, 9)]
LOW, HIGH, TO_BEST = [("ratio", 5, 6)], [("ratio", 7, 8)], [("ratio", 7, 9), ("ratio", 8, 9)]
PFS_RATE, EOC_RATE, VALUES = [("pfs rate",)], [("eoc rate",)], [("pfs",), ("eoc",)]
RATES, SLOPE, REGRET = PFS_RATE + EOC_RATE, [("regret per sample",)], [("regret",)]
ANY = 100  # where "any number of samples" begins


class Sentence(NamedTuple):
    """One statement about these figures. Its words may name the `{start}` of its range."""

    figures: tuple[int, ...]
    panel: str
    words: str
    comparison: Comparison


SENTENCES = [
    Sentence(
        (1, 4),
        "i",
        "OCBA and OCBA-1 allocate alike, with either Δ",
        Comparison(SHARES, BATCH + ONE, "like", BATCH + ONE),
    ),
    Sentence(
        (1, 4), "i", "OCBA-2 allocates alike with either Δ", Comparison(SHARES, TWO, "like", TWO)
    ),
    Sentence(
        (1, 4),
        "i",
        "OCBA-2 allocates differently from the other two",
        Comparison(SHARES, TWO, "apart", BATCH + ONE),
    ),
    Sentence(
        (1,),
        "ii",
        "OCBA-2's PFS rate trails the others', and overtakes them (the paper: at {start})",
        Comparison(PFS_RATE, TWO, "overtakes", BATCH + ONE, start=15_000),
    ),
    Sentence(
        (1,),
        "iii",
        "OCBA-2's EOC rate trails the others', and overtakes them (the paper: at {start})",
        Comparison(EOC_RATE, TWO, "overtakes", BATCH + ONE, start=15_000),
    ),
    Sentence(
        (4,),
        "ii, iii",
        "before 400 samples, the three have similar rates",
        Comparison(RATES, TWO, "like", BATCH + ONE, stop=400),
    ),
    Sentence(
        (4,),
        "ii",
        "OCBA-2's PFS rate takes the lead (the paper: at {start})",
        Comparison(PFS_RATE, TWO, "overtakes", BATCH + ONE, start=400),
    ),
    Sentence(
        (4,),
        "iii",
        "OCBA-2's EOC rate takes the lead (the paper: at {start})",
        Comparison(EOC_RATE, TWO, "overtakes", BATCH + ONE, start=400),
    ),
    Sentence(
        (1, 4),
        "ii, iii",
        "OCBA and OCBA-1 have similar rates",
        Comparison(RATES, ONE, "like", BATCH),
    ),
    Sentence(
        (1, 4),
        "ii, iii",
        "Δ has little effect on the rates",
        Comparison(RATES, SINGLY, "like", BY_TEN),
    ),
    Sentence(
        (1, 4),
        "iv",
        "OCBA-2 always has less regret than OCBA",
        Comparison(SLOPE, TWO, "below", BATCH, start=ANY),
    ),
    Sentence(
        (1,),
        "iv",
        "after {start} samples, OCBA-2 has less regret than OCBA-1",
        Comparison(SLOPE, TWO, "below", ONE, start=1000),
    ),
    Sentence(
        (4,),
        "iv",
        "OCBA-2 always has less regret than OCBA-1",
        Comparison(SLOPE, TWO, "below", ONE, start=ANY),
    ),
    Sentence(
        (4,),
        "iv",
        "OCBA with Δ = 10 always has the most regret",
        Comparison(SLOPE, [("ocba", 10)], "above", INCREMENTS, start=ANY),
    ),
    Sentence(
        (1, 4),
        "iv",
        "at first OCBA-1 has less regret than OCBA",
        Comparison(SLOPE, ONE, "below", BATCH, start=ANY, stop=400),
    ),
    Sentence(
        (1, 4),
        "iv",
        "later OCBA-1 and OCBA have similar regret",
        Comparison(SLOPE, ONE, "like", BATCH),
    ),
    Sentence(
        (1, 4),
        "iv",
        "Δ = 1 gives less regret than Δ = 10",
        Comparison(SLOPE, SINGLY, "below", BY_TEN, start=ANY),
    ),
    Sentence(
        (1, 4),
        "iv",
        "the gap between the increments narrows",
        Comparison(SLOPE, SINGLY, "narrows", BY_TEN, start=ANY),
    ),
    Sentence(
        (2, 5),
        "i",
        "after {start} samples, OCBA-1 and the UM policies give the rivals similar ratios",
        Comparison(LOW + HIGH, [("ocba-1", 1), *UM], "like", UM, start=15_000),
    ),
    Sentence(
        (2, 5),
        "i",
        "after {start} samples, OCBA-2's ratio of designs 6 and 7 is similar to the others'",
        Comparison(LOW, [("ocba-2", 1)], "like", UM_POLICIES, start=15_000),
    ),
    Sentence(
        (2, 5),
        "i",
        "after {start} samples, OCBA-2's ratio of designs 8 and 9 stands apart",
        Comparison(HIGH, [("ocba-2", 1)], "apart", UM_POLICIES, start=3000),
    ),
    Sentence(
        (2, 5),
        "ii",
        "after {start} samples, OCBA-1's and OCBA-2's ratios to the best hold steady",
        Comparison(TO_BEST, PARENTS, "steady", start=5000),
    ),
    Sentence(
        (2, 5), "ii", "the UM policies' ratios to the best fall", Comparison(TO_BEST, UM, "falls")
    ),
    Sentence(
        (2, 5),
        "ii",
        "the UM policies' ratios to the best are below OCBA-1's and OCBA-2's",
        Comparison(TO_BEST, UM, "below", PARENTS),
    ),
    Sentence(
        (2, 5),
        "iii, iv",
        "from their common start, the UM policies' rates fall further than the others'",
        Comparison(RATES, UM, "below", PARENTS),
    ),
    Sentence(
        (2, 5),
        "iii, iv",
        "the two UM policies have similar rates",
        Comparison(RATES, ONE_UM, "like", TWO_UM),
    ),
    Sentence(
        (2, 5),
        "v",
        "the UM policies always have less regret than OCBA-1 and OCBA-2",
        Comparison(SLOPE, UM, "below", PARENTS, start=ANY),
    ),
    Sentence(
        (2, 5),
        "v",
        "the UM policies' lead in regret widens",
        Comparison(SLOPE, UM, "widens", PARENTS, start=ANY),
    ),
    Sentence(
        (5,),
        "v",
        "before 100 samples, OCBA-1-UM has more regret than OCBA-2-UM",
        Comparison(SLOPE, ONE_UM, "above", TWO_UM, start=60, stop=100),
    ),
    Sentence(
        (2, 5),
        "v",
        "the two UM policies have similar regret",
        Comparison(SLOPE, ONE_UM, "like", TWO_UM, start=ANY),
    ),
    Sentence(
        (3, 6),
        "i, ii",
        "the UM policies have a higher PFS and EOC than Epsilon-Greedy",
        Comparison(VALUES, UM, "above", GREEDY),
    ),
    Sentence(
        (3, 6),
        "i, ii",
        "the UM policies have a higher PFS and EOC than UCB1-Normal",
        Comparison(VALUES, UM, "above", UCB),
    ),
    Sentence(
        (3, 6),
        "i, ii",
        "the two UM policies have a similar PFS and EOC",
        Comparison(VALUES, ONE_UM, "like", TWO_UM),
    ),
    Sentence(
        (3,),
        "i, ii",
        "Epsilon-Greedy and UCB1-Normal have a similar PFS and EOC",
        Comparison(VALUES, GREEDY, "like", UCB),
    ),
    Sentence(
        (3,),
        "i, ii",
        "the gaps between the UM policies and the other two narrow",
        Comparison(VALUES, UM, "narrows", GREEDY + UCB),
    ),
    Sentence(
        (6,),
        "i, ii",
        "UCB1-Normal has a lower PFS and EOC than Epsilon-Greedy",
        Comparison(VALUES, UCB, "below", GREEDY),
    ),
    Sentence(
        (3, 6),
        "iii",
        "the UM policies have less regret than Epsilon-Greedy",
        Comparison(REGRET, UM, "below", GREEDY),
    ),
    Sentence(
        (3, 6),
        "iii",
        "the two UM policies have similar regret",
        Comparison(REGRET, ONE_UM, "like", TWO_UM),
    ),
    Sentence(
        (3, 6), "iii", "UCB1-Normal has the most regret", Comparison(REGRET, UCB, "above", BANDITS)
    ),
]


def check(runs: FigureCurves, number: int) -> Iterator[Verdict]:
    """The verdicts on the paper's figure with this number. A sentence's first is its headline."""
    figure = {
        each: curves for each, curves in runs.items() if each[0] not in OTHER_VERSIONS.values()
    }
    budget = next(iter(figure.values())).run.samples[-1]
    for _, panel, words, comparison in (s for s in SENTENCES if number in s.figures):
        if number == 5 and comparison.start > ANY:  # the paper gives budgets for instance 1 alone
            comparison = replace(comparison, start=round(comparison.start * budget / 20_000))
            words += " (the budget is ours)"
        statement = f"Figure {number}({panel}): {words.format(start=f'{comparison.start:,}')}."
        named = [*comparison.first, *comparison.second]
        kind, *_ = comparison.measures[0]
        readings = READINGS if kind.startswith(MEASURES) else (DIRECT,)
        cases = [(reading, reading, figure) for reading in readings]
        for policy in sorted(OTHER_VERSIONS.keys() & dict(named)):
            name = f"{readings[0]}, {_VERSION_NAMES[policy]}"
            cases.append((name, readings[0], _with_other_version(runs, figure, policy)))
        for name, reading, curves in cases:
            policies = ", ".join(dict.fromkeys(curves[each].run.policy.name for each in named))
            yield Verdict(
                "section-5", name, policies, statement, *comparison.decide(curves, reading)
            )


def _with_other_version(runs: FigureCurves, figure: FigureCurves, policy: str) -> FigureCurves:
    steps = [step for name, step in figure if name == policy]
    return figure | {(policy, step): runs[OTHER_VERSIONS[policy], step] for step in steps}
