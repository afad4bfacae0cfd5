#!/usr/bin/env python3
"""Measures a stock build of jtape beside peers built for this CPU, and prints a Markdown table.

Needs cargo, a C++ compiler, simdjson (libsimdjson-dev), jq, igzip (isal) and GNU time. The files in the folder
JTAPE_BENCH_DATA get in-memory rows of their own.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

import chart
import hardware
import programs
import report
import rows_bencodex
import rows_ion_json
import rows_ion_read
import rows_kdl
import rows_tjson
import rows_variants
import table
from measure import MEGABYTE, Result, Run, measure


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "log", metavar="LOG", type=Path, help="valid JSON, one record a line"
    )
    parser.add_argument(
        "--only",
        metavar="PATTERN",
        default="",
        help="a regular expression for the rows' names",
    )
    parser.add_argument(
        "--rounds",
        metavar="N",
        type=int,
        default=5,
        help="keep the best of N runs (default 5)",
    )
    parser.add_argument(
        "--jtape",
        metavar="BINARY",
        type=Path,
        help="use this command in the whole-process rows",
    )
    parser.add_argument(
        "--chart", metavar="SVG", type=Path, help="also draw the log/ rows here"
    )
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    if not arguments.log.is_file() or arguments.log.stat().st_size == 0:
        parser.error(f"{arguments.log} is not a file with records in it")
    return arguments


def _select(pattern: str) -> list[table.Row]:
    rows = list(table.rows())
    rows += rows_variants.rows()
    rows += rows_tjson.rows()
    rows += rows_ion_read.rows()
    rows += rows_bencodex.rows()
    rows += rows_kdl.rows()
    rows += rows_ion_json.rows()
    chosen = [row for row in rows if re.search(pattern, row.name)]
    if not chosen:
        names = ", ".join(dict.fromkeys(row.name for row in rows))
        raise programs.ComparisonError(f"no row matches {pattern!r}; there are {names}")
    return chosen


def _measure(
    runs: list[Run], log: Path, rounds: int, jtape: Path | None
) -> dict[Run, Result]:
    # Everything is built first, so that no compiler competes with a measurement.
    built: dict[programs.Program, Path] = (
        {programs.jtape: jtape.resolve()} if jtape else {}
    )
    for run in runs:
        if run.program not in built:
            built[run.program] = run.program()
    files = {run: [source(log) for source in run.sources] for run in runs}

    # Each round takes jtape and the peers in turn, so that a slow spell falls on both.
    results: dict[Run, Result] = {}
    for number in range(1, rounds + 1):
        print(f"round {number} of {rounds}", file=sys.stderr)
        for run in runs:
            result = measure(run, built[run.program], files[run], log)
            results[run] = result.merge(results.get(run, result))
    return results


def main() -> None:
    """Runs the comparisons that the command line selects."""
    arguments = _arguments()
    log = arguments.log.resolve()
    try:
        rows = _select(arguments.only)
        runs = list(dict.fromkeys(run for row in rows for run in (row.ours, row.peer)))
        results = _measure(runs, log, arguments.rounds, arguments.jtape)
    except (
        programs.ComparisonError,
        OSError,
        re.error,
        subprocess.CalledProcessError,
    ) as error:
        sys.exit(f"run.py: {error}")
    if arguments.chart:
        arguments.chart.write_text(chart.svg(rows, results))
    print(report.markdown(rows, results))
    size = log.stat().st_size / MEGABYTE
    print(
        f"\nBest of {arguments.rounds}, on a log of {size:,.0f} MB. {hardware.describe()}"
    )


if __name__ == "__main__":
    main()
