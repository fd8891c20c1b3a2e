"""Measure the library's speed, and print the table that the book shows."""

import argparse
import json
from dataclasses import asdict
from datetime import date
from typing import Any

from tqdm import tqdm

from benchmarks import (
    builds,
    calibration,
    coverage,
    engine,
    guarantees,
    machine,
    many_designs,
    own_policy,
    slow_simulator,
)
from ocba.book.publish.pages.performance import FILE, Reading, calibrations, markdown, promises

SHORT = (
    engine.per_sample,
    engine.choices,
    engine.other_outputs,
    engine.random_problems,
    engine.constraints,
    own_policy.against_a_loop,
    engine.rare_events,
    engine.two_cores,
    slow_simulator.two_cores,
    many_designs.per_sample,
    many_designs.other_calls,
    builds.first_selection,
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--write", action="store_true", help=f"save the figures as book/{FILE}")
    parser.add_argument("--rounds", type=int, default=15, help="timings of each job (default: 15)")
    parser.add_argument("--short", action="store_true", help="keep to the timed calls")
    parser.add_argument("--against", metavar="COMMIT", help="compare the builds with a commit's")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if options.short and (options.write or options.against):
        parser.error("--write and --against need the builds, which --short leaves out")

    measures = tqdm(SHORT, leave=False, disable=None)
    rows = [row for measure in measures for row in measure(options.rounds)]
    ratios: list[Reading] = []
    kept = [] if options.short else [asdict(each) for each in guarantees.promises()]
    if not options.short:
        waits, ratios = builds.measure(options.against)
        rows += [*coverage.intervals(), *waits]
    report: dict[str, Any] = {
        "date": date.today().isoformat(),
        "hardware": machine.hardware(),
        "versions": machine.versions(),
        "guarantees": kept,
        "calibration": [] if options.short else list(calibration.measure()),
    }
    print(markdown(report | {"rows": [asdict(row) for row in (*rows, *ratios)]}))
    if kept:
        print(promises(report), calibrations(report), sep="\n\n")
    if options.write:  # the book gives today's figures alone
        saved = report | {"rows": [asdict(row) for row in rows]}
        (builds.ROOT / "book" / FILE).write_text(json.dumps(saved, indent=1) + "\n")


if __name__ == "__main__":
    main()
