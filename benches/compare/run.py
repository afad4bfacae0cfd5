#!/usr/bin/env python3
"""Measures a stock build of jtape beside peers built for this CPU, and prints a Markdown table.

Needs cargo, a C++ compiler, jq, zstd, igzip (isal), GNU time, and PyPI's duckdb.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import programs
import report
import rows
from programs import MEGABYTE, ComparisonError, installed
from report import Measured, Sample
from rows import Row, Run


def _arguments() -> argparse.Namespace:
    def path(text: str) -> Path:
        return Path(text).resolve(strict=True)

    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add(
        "logs",
        metavar="LOG",
        nargs="+",
        type=path,
        help="JSON objects, one a line; the first gets every row, the others the headline ones",
    )
    add(
        "--schema",
        metavar=("SCHEMA", "LOG"),
        nargs=2,
        action="append",
        default=[],
        type=path,
        help="add rows for a log that passes a schema",
    )
    add(
        "--memory",
        metavar="FILE",
        nargs="+",
        default=[],
        type=path,
        help="add rows for the library on documents or logs in memory",
    )
    add(
        "--only",
        metavar="PATTERN",
        default="",
        help="a regular expression for the rows' names",
    )
    add(
        "--rounds",
        metavar="N",
        type=int,
        choices=range(1, 100),
        default=7,
        help="the pairs of runs for each row (default 7)",
    )
    add(
        "--jtape",
        metavar="BINARY",
        type=path,
        help="use this command in the whole-process rows",
    )
    add("--chart", metavar="SVG", type=Path, help="also draw the headline rows here")
    return parser.parse_args()


def _select(arguments: argparse.Namespace, jtape: Path) -> list[Row]:
    version = subprocess.check_output([jtape, "--version"], text=True)
    backend = version.split()[-1].strip("()")
    every = [row for log in arguments.logs for row in rows.for_log(log, backend)]
    every += [row for pair in arguments.schema for row in rows.for_schema(*pair)]
    every += rows.ROWS
    every += [row for path in arguments.memory for row in rows.for_document(path)]
    chosen = [row for row in every if re.search(arguments.only, row[0])]
    if not chosen:
        names = ", ".join(dict.fromkeys(name for name, *_ in every))
        raise ComparisonError(f"no row matches; there are {names}")
    return chosen


def measure(run: Run, program: Path, files: list[Path], log: Path) -> Sample:
    """Runs `program` as `run` says, with its output discarded."""
    paths = [str(file) for file in files]
    command = [str(program), *run.arguments, *([] if run.piped_copies else paths)]
    # Files that have not been used for a while may have left the page cache.
    cat_all = ["find", *paths, "-type", "f", "-exec", "cat", "{}", "+"]
    subprocess.run(cat_all, stdout=subprocess.DEVNULL, check=True)
    with ExitStack() as stack:
        # A child's ru_maxrss starts at the size of the process that forked it, which here would be
        # Python. GNU time, which takes about 1 MB, forks and waits in its place.
        usage = stack.enter_context(tempfile.NamedTemporaryFile("r"))
        launcher = [str(installed("time")()), "--quiet", "-f", "%M", "-o", usage.name]
        feeder = None
        if run.piped_copies:
            cat = ["cat", *paths * run.piped_copies]
            feeder = stack.enter_context(subprocess.Popen(cat, stdout=subprocess.PIPE))
        start = time.perf_counter()
        finished = subprocess.run(
            [*launcher, *command],
            stdin=feeder.stdout if feeder else subprocess.DEVNULL,
            stdout=subprocess.PIPE if run.times_itself else subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**os.environ, "JTAPE_BACKEND": "", **dict(run.environment)},
            check=False,
        )
        seconds = time.perf_counter() - start
        kibibytes = usage.read()
    if finished.returncode != run.status:
        raise ComparisonError(
            f"`{shlex.join(command)}` exited with {finished.returncode}, not {run.status}\n"
            + finished.stderr.decode(errors="replace").rstrip()
        )
    if feeder and feeder.returncode != 0:
        raise ComparisonError(f"`{shlex.join(command)}` did not get its whole input")
    counted = [log] if run.counts_log else files
    size = sum(file.stat().st_size for file in counted) * max(run.piped_copies, 1)
    if run.times_itself:
        return Sample(size / MEGABYTE / float(finished.stdout), None)
    return Sample(size / MEGABYTE / seconds, int(kibibytes) * 1024 / MEGABYTE)


def _measure_all(arguments: argparse.Namespace) -> list[Measured]:
    # Everything is built first, so that no compiler competes with a measurement.
    built = {programs.jtape: arguments.jtape or programs.jtape()}
    chosen, log = _select(arguments, built[programs.jtape]), arguments.logs[0]
    runs = {run for _, *pair in chosen for run in pair}
    built |= {it: it() for it in {run.program for run in runs} - built.keys()}
    files = {run: [source(log) for source in run.sources] for run in runs}

    # The two runs of a row follow each other, so that a slow spell falls on both.
    measured = [Measured(row, []) for row in chosen]
    for number in range(1, arguments.rounds + 1):
        print(f"round {number} of {arguments.rounds}", file=sys.stderr)
        for (_, *pair), samples in measured:
            ours, theirs = (
                measure(it, built[it.program], files[it], log) for it in pair
            )
            samples.append((ours, theirs))
    return measured


def main() -> None:
    """Runs the comparisons that the command line selects."""
    try:
        arguments = _arguments()
        measured = _measure_all(arguments)
    except (ComparisonError, OSError, re.error, subprocess.CalledProcessError) as error:
        sys.exit(f"run.py: {error}")
    if arguments.chart:
        arguments.chart.write_text(report.chart(measured))
    print(report.markdown(measured))
    print(f"\nMedians of {arguments.rounds} pairs of runs. {report.machine()}")


if __name__ == "__main__":
    main()
