"""Every comparison that section 5 draws from its figures, in this project's words."""

from collections.abc import Sequence
from itertools import combinations, product

from ocba.claims.comparisons import Comparison, Figure, Variant
from ocba.claims.verdict import Verdict

FIGURES = {"instance-1": (1, 2, 3), "instance-2": (4, 5, 6)}
INCREMENTS = [(policy, step) for policy in ("ocba", "ocba-1", "ocba-2") for step in (1, 10)]
UM_POLICIES = [(policy, 1) for policy in ("ocba-1", "ocba-2", "ocba-1-um", "ocba-2-um")]
BANDITS = [*UM_POLICIES[2:], ("epsilon-greedy", 1), ("ucb1-normal", 1)]

_RATES, _VALUES = [("pfs rate",), ("eoc rate",)], [("pfs",), ("eoc",)]
_SLOPE, _REGRET = [("regret per sample",)], [("regret",)]
_ANY_FROM = 100  # where "any number of samples" begins


def check(figure: Figure, number: int) -> list[Verdict]:
    """The verdicts on the statements about the paper's figure with this number."""
    budget = next(iter(figure.values())).run.samples[-1]
    first = number <= 3
    group = (number - 1) % 3 + 1  # each instance has three figures
    if group == 1:
        comparisons = _increments(first)
    elif group == 2:
        comparisons = _um_policies(first, budget)
    else:
        comparisons = _bandits(first)
    return [verdict for each in comparisons for verdict in each.check(figure, number)]


def _alike(first: str, *others: str) -> list[tuple[Variant, Variant]]:
    """Pair a policy with others at the same increment."""
    return [((first, step), (other, step)) for other in others for step in (1, 10)]


def _steps(*policies: str) -> list[tuple[Variant, Variant]]:
    return [((policy, 1), (policy, 10)) for policy in policies]


def _each(first: Sequence[Variant], second: Sequence[Variant]) -> list[tuple[Variant, Variant]]:
    return [(a, b) for a, b in product(first, second) if a != b]


def _increments(first: bool) -> list[Comparison]:
    shares = [("share", i) for i in (7, 8, 9)]
    lead = _alike("ocba-2", "ocba", "ocba-1")
    twins = _alike("ocba-1", "ocba")
    steps = _steps("ocba", "ocba-1", "ocba-2")
    turn = 15_000 if first else 400
    at_first = "trails" if first else "matches"
    when = "after 1,000 samples" if first else "throughout"
    found = [
        Comparison(
            "i",
            "OCBA and OCBA-1 allocate alike, with either Δ",
            measures=shares,
            pairs=twins + _steps("ocba", "ocba-1"),
            relation="same",
        ),
        Comparison(
            "i",
            "OCBA-2 allocates alike with Δ = 1 and Δ = 10",
            measures=shares,
            pairs=_steps("ocba-2"),
            relation="same",
        ),
        Comparison(
            "i",
            "OCBA-2 allocates differently from the other two",
            measures=shares,
            pairs=lead,
            relation="apart",
        ),
    ]
    for panel, name in (("ii", "PFS"), ("iii", "EOC")):
        rate = [(f"{name.lower()} rate",)]
        found += [
            Comparison(
                panel,
                f"before {turn:,} samples, OCBA-2's {name} rate {at_first} the others'",
                measures=rate,
                pairs=lead,
                relation="below" if first else "same",
                stop=turn,
            ),
            Comparison(
                panel,
                f"after {turn:,} samples, OCBA-2's {name} rate leads",
                measures=rate,
                pairs=lead,
                relation="above",
                start=turn,
            ),
        ]
    found += [
        Comparison(
            "ii, iii",
            "OCBA and OCBA-1 have much the same rates",
            measures=_RATES,
            pairs=twins,
            relation="same",
        ),
        Comparison(
            "ii, iii",
            "Δ has little effect on the rates",
            measures=_RATES,
            pairs=steps,
            relation="same",
        ),
        Comparison(
            "iv",
            "OCBA-2 always has less regret than OCBA",
            measures=_SLOPE,
            pairs=_alike("ocba-2", "ocba"),
            relation="below",
            start=_ANY_FROM,
            early=True,
        ),
        Comparison(
            "iv",
            f"{when}, OCBA-2 has less regret than OCBA-1",
            measures=_SLOPE,
            pairs=_alike("ocba-2", "ocba-1"),
            relation="below",
            start=1000 if first else _ANY_FROM,
            early=not first,
        ),
        Comparison(
            "iv",
            "at first OCBA-1 has less regret than OCBA",
            measures=_SLOPE,
            pairs=twins,
            relation="below",
            start=_ANY_FROM,
            stop=400,
            early=True,
        ),
        Comparison(
            "iv",
            "later their regrets are alike",
            measures=_SLOPE,
            pairs=twins,
            relation="same",
        ),
        Comparison(
            "iv",
            "Δ = 1 gives less regret than Δ = 10",
            measures=_SLOPE,
            pairs=steps,
            relation="below",
            start=_ANY_FROM,
            early=True,
        ),
        Comparison(
            "iv",
            "the gap between the increments narrows",
            measures=_SLOPE,
            pairs=steps,
            relation="below",
            start=_ANY_FROM,
            early=True,
            time="gap",
        ),
    ]
    if not first:
        found.append(
            Comparison(
                "iv",
                "OCBA with Δ = 10 always has the most regret",
                measures=_SLOPE,
                pairs=_each([("ocba", 10)], INCREMENTS),
                relation="above",
                start=_ANY_FROM,
                early=True,
            )
        )
    return found


def _um_policies(first: bool, budget: int) -> list[Comparison]:
    """The paper gives budgets for instance 1 alone. Instance 2 gets the same parts of its run."""
    one, two, one_um, two_um = UM_POLICIES
    um = [one_um, two_um]
    scale = 1 if first else budget / 20_000
    soon = round(3_000 * scale)
    settled = round(5_000 * scale)
    late = round(15_000 * scale)
    low, high = ("ratio", 5, 6), ("ratio", 7, 8)
    best = [("ratio", 7, 9), ("ratio", 8, 9)]
    parents = [(one_um, one), (two_um, two)]
    twins = [(one_um, two_um)]
    found = [
        Comparison(
            "i",
            f"after {late:,} samples, OCBA-1 and both UM policies give the rivals like ratios",
            measures=[low, high],
            pairs=list(combinations([one, *um], 2)),
            relation="same",
            start=late,
        ),
        Comparison(
            "i",
            f"after {late:,} samples, OCBA-2's ratio of designs 6 and 7 matches the others'",
            measures=[low],
            pairs=_each([two], UM_POLICIES),
            relation="same",
            start=late,
        ),
        Comparison(
            "i",
            f"after {soon:,} samples, OCBA-2's ratio of designs 8 and 9 stands apart",
            measures=[high],
            pairs=_each([two], UM_POLICIES),
            relation="apart",
            start=soon,
        ),
        Comparison(
            "ii",
            f"after {settled:,} samples, OCBA-1's and OCBA-2's ratios to the best hold steady",
            measures=best,
            pairs=[(one, one), (two, two)],
            relation="same",
            start=settled,
            time="curve",
        ),
        Comparison(
            "ii",
            "the UM policies' ratios to the best fall",
            measures=best,
            pairs=[(each, each) for each in um],
            relation="below",
            time="curve",
        ),
        Comparison(
            "ii",
            "they are below those of OCBA-1 and OCBA-2",
            measures=best,
            pairs=_each(um, [one, two]),
            relation="below",
        ),
        Comparison(
            "iii, iv",
            "the UM policies' rates fall faster than OCBA-1's and OCBA-2's",
            measures=_RATES,
            pairs=parents,
            relation="below",
            time="difference",
        ),
        Comparison(
            "iii, iv",
            "the UM policies' rates are lower",
            measures=_RATES,
            pairs=_each(um, [one, two]),
            relation="below",
        ),
        Comparison(
            "iii, iv",
            "the two UM policies have like rates",
            measures=_RATES,
            pairs=twins,
            relation="same",
        ),
        Comparison(
            "v",
            "the UM policies always have less regret than OCBA-1 and OCBA-2",
            measures=_SLOPE,
            pairs=_each(um, [one, two]),
            relation="below",
            start=_ANY_FROM,
            early=True,
        ),
        Comparison(
            "v",
            "the gap between each OCBA policy and its UM version widens",
            measures=_SLOPE,
            pairs=parents,
            relation="above",
            start=_ANY_FROM,
            early=True,
            time="gap",
        ),
        Comparison(
            "v",
            "the two UM policies have like regret" + ("" if first else " after 100 samples"),
            measures=_SLOPE,
            pairs=twins,
            relation="same",
            start=0 if first else 100,
        ),
    ]
    if not first:
        found.append(
            Comparison(
                "v",
                "before 100 samples, OCBA-1-UM has more regret than OCBA-2-UM",
                measures=_SLOPE,
                pairs=twins,
                relation="above",
                start=60,
                stop=100,
                early=True,
            )
        )
    return found


def _bandits(first: bool) -> list[Comparison]:
    one_um, two_um, greedy, ucb = BANDITS
    um = [one_um, two_um]
    twins = [(one_um, two_um)]
    found = [
        Comparison(
            "i, ii",
            "the UM policies have a higher PFS and EOC than Epsilon-Greedy",
            measures=_VALUES,
            pairs=_each(um, [greedy]),
            relation="above",
        ),
        Comparison(
            "i, ii",
            "they have a higher PFS and EOC than UCB1-Normal",
            measures=_VALUES,
            pairs=_each(um, [ucb]),
            relation="above",
        ),
        Comparison(
            "i, ii",
            "the two UM policies have a like PFS and EOC",
            measures=_VALUES,
            pairs=twins,
            relation="same",
        ),
    ]
    if first:
        found += [
            Comparison(
                "i, ii",
                "Epsilon-Greedy and UCB1-Normal have a like PFS and EOC",
                measures=_VALUES,
                pairs=[(greedy, ucb)],
                relation="same",
            ),
            Comparison(
                "i, ii",
                "the gaps between the UM policies and the other two narrow",
                measures=_VALUES,
                pairs=_each(um, [greedy, ucb]),
                relation="below",
                time="gap",
            ),
        ]
    else:
        found.append(
            Comparison(
                "i, ii",
                "UCB1-Normal has a lower PFS and EOC than Epsilon-Greedy",
                measures=_VALUES,
                pairs=[(ucb, greedy)],
                relation="below",
            )
        )
    return [
        *found,
        Comparison(
            "iii",
            "the UM policies have less regret than Epsilon-Greedy",
            measures=_REGRET,
            pairs=_each(um, [greedy]),
            relation="below",
        ),
        Comparison(
            "iii",
            "the two UM policies have like regret",
            measures=_REGRET,
            pairs=twins,
            relation="same",
        ),
        Comparison(
            "iii",
            "UCB1-Normal has the most regret",
            measures=_REGRET,
            pairs=_each([ucb], BANDITS),
            relation="above",
        ),
    ]
