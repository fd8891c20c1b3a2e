"""Record what a release stores, so that later versions can be tested against it.

With the release installed, run: python record.py VERSION
The samples go into a folder of that name beside this file, and are never edited.
"""

import contextlib
import itertools
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import ocba

WEIGHTS = np.array([1.0, 2.0, 3.0, 4.0])


def simulator(design, rng):
    return rng.normal([0.4, 1.0, -0.7, 0.6][design], 1 + design / 2)


def weighted(means, variances, counts, rng):
    return np.argmin(counts / WEIGHTS)


def interpreted(means, variances, counts, rng):
    return json.loads(str(np.argmin(counts / WEIGHTS)))


def selectors():
    """Yield a name, a selector, and the asks that it has outstanding."""
    yield "fresh", ocba.Selector(4), []
    for name, options in {
        "mid-run": {"minimize": True, "seed": 3},
        "known-stds": {"stds": [1, 1.5, 2, 2.5], "policy": "ocba-2", "n0": 1, "reserve": 0},
        "greedy": {"policy": "epsilon-greedy"},
        "own-policy": {"policy": ocba.policy("weighted")(weighted)},
        "own-greedy-policy": {"policy": ocba.policy("explorer", greedy=True)(weighted)},
        "own-interpreted-policy": {"policy": ocba.policy("slow")(interpreted)},
    }.items():
        selector = ocba.Selector(4, **options)
        selector.run(simulator, 60)
        yield name, selector, []
    selector = ocba.Selector(4)
    selector.run(simulator, 40)
    yield "asks-outstanding", selector, [selector.ask() for _ in range(9)]

    common = {"common_random_numbers": True, "seed": 5}
    promise = {"confidence": 0.9, "indifference": 0.5}
    for name, selector in {
        "common": ocba.Selector(4, **common),
        "items": ocba.Selector([3, 1, 0]),
        "guaranteed": ocba.GuaranteedSelector(4, **promise),
        "guaranteed-common": ocba.GuaranteedSelector(4, minimize=True, **promise, **common),
    }.items():
        selector.run(simulator, 60)
        yield name, selector, []
    yield from ends_and_ties(promise)
    yield "common-after-an-error", failed(ocba.Selector(4, **common), 45), []
    yield "guaranteed-in-its-first-round", failed(ocba.GuaranteedSelector(4, **promise), 17), []
    yield "guaranteed-within-a-round", failed(ocba.GuaranteedSelector(4, **promise), 46), []


def coin(design, rng):
    return float(rng.random() < 0.2 + design / 10)


def ends_and_ties(promise):
    """The same, for guarantees at each stage, outputs that repeat, and a shortlist."""
    bounded = promise | {"bounds": (-15, 15)}
    for name, (selector, source, budget) in {
        "guaranteed-after-a-drop": (ocba.GuaranteedSelector(4, **promise), simulator, 120),
        "guaranteed-ended": (ocba.GuaranteedSelector(4, **promise), simulator, None),
        "guaranteed-void": (ocba.GuaranteedSelector(4, **promise), coin, None),
        "guaranteed-bounded": (ocba.GuaranteedSelector(4, **bounded), simulator, 60),
        "ties": (ocba.Selector(4), coin, 60),
        "imed": (ocba.Selector(4, policy="imed", reserve=0), simulator, 60),
    }.items():
        selector.run(source, budget)
        yield name, selector, []
    if hasattr(ocba.Problem, "from_outputs"):
        selector = ocba.Selector(4, top=2)
        selector.run(simulator, 60)
        yield "shortlist", selector, []


def failed(selector, outputs):
    """The selector, after its simulator has given so many outputs and then raised."""
    calls = itertools.count()

    def fragile(design, rng):
        if next(calls) == outputs:
            raise TimeoutError
        return simulator(design, rng)

    with contextlib.suppress(TimeoutError):
        selector.run(fragile, 200)
    return selector


def summary(selection):
    names = ("best", "means", "stds", "counts", "approximate_pcs", "guaranteed")
    return {name: np.asarray(getattr(selection, name)).tolist() for name in names}


def record_selectors(folder):
    expected = {}
    for name, selector, asks in selectors():
        (folder / f"selector-{name}.pickle").write_bytes(pickle.dumps(selector))
        before = None if name == "fresh" else summary(selector.result())
        expected[name] = {"before": before, "asks": asks}
    return expected


def record_results(folder):
    problem = ocba.Problem([0, 1], [2, 1], names=["a", "b"])
    results = {
        "run": ocba.simulate(problem, "ocba-2", 12, replications=20, keep_paths=True),
        "rare-events": ocba.rare_events(problem, "equal", [20], replications=500),
        "league": ocba.compare(problem, ["equal", "ocba-2"], [20], replications=500),
        "selection": ocba.select_best(simulator, 4, confidence=0.9, indifference=0.5),
    }
    if hasattr(ocba.Problem, "from_outputs"):
        outputs = [stats.Normal(mu=3, sigma=2), stats.expon(), [0, 0, 1, 4]]
        results["drawn"] = ocba.simulate(ocba.Problem.from_outputs(outputs), "equal", 15)
    (folder / "results.pickle").write_bytes(pickle.dumps(results))
    return {name: result.to_frame().to_dict("list") for name, result in results.items()}


def main(version):
    warnings.simplefilter("ignore")
    folder = Path(__file__).with_name(version)
    folder.mkdir()
    normals = ocba.Selector([stats.Normal(mu=3, sigma=2), stats.Normal()])
    (folder / "normals.pickle").write_bytes(pickle.dumps(normals))
    records = {"selectors": record_selectors(folder), "results": record_results(folder)}
    for name, record in records.items():
        (folder / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
