"""Measure every speed target, and print the table that the book shows."""

import argparse
import json
import sys
from dataclasses import asdict
from datetime import date

from tqdm import tqdm

from benchmarks import (
    builds,
    coverage,
    engine,
    machine,
    own_policy,
    peer,
    slow_simulator,
    steps,
    waiting,
)
from ocba.publish.pages.performance import FILE, markdown

LONG = (builds.rebuilds, coverage.intervals)
SHORT = (
    engine.per_sample,
    engine.rivals,
    engine.increments,
    engine.two_cores,
    slow_simulator.two_cores,
    own_policy.against_a_loop,
    peer.against_sim_tools,
    engine.tenfold_time,
    engine.tenfold_memory,
    engine.leaping,
    waiting.new_process,
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--write", action="store_true", help=f"save the figures as book/{FILE}")
    parser.add_argument("--rounds", type=int, default=5, help="timings of each job (default: 5)")
    parser.add_argument("--short", action="store_true", help="leave out the builds and coverage")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    measures = tqdm(SHORT if options.short else SHORT + LONG, leave=False, disable=None)
    report = {
        "command": " ".join([parser.prog, *sys.argv[1:]]),
        "date": date.today().isoformat(),
        "hardware": machine.hardware(),
        "versions": machine.versions(),
        "rows": [asdict(row) for measure in measures for row in measure(options.rounds)],
        "profile": [asdict(step) for step in steps.profile(options.rounds)],
    }
    if options.write:
        (builds.ROOT / "book" / FILE).write_text(json.dumps(report, indent=1) + "\n")
    print(markdown(report))


if __name__ == "__main__":
    main()
