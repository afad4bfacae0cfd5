#!/usr/bin/env python3
"""Runs jtape on awkward inputs at two sizes, and prints how its work grows as a Markdown table.

Exits with 1 if a run passes a cap, grows too fast, or does not end as its case says.
"""

import argparse
import os
import re
import resource
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import programs
import report
from growth_cases import CASES, SCHEMA_FILE, Case
from programs import MEGABYTE

FACTOR = 10
MOST_SECONDS = 10
MOST_MEMORY = 2 << 30

# Linear work gives about 10, a little more with a sort or once it leaves the caches, and
# quadratic work 100. Below the floor, a time is mostly that of starting a process.
MOST_RATIO = 30
FLOOR_SECONDS = 0.005


@dataclass(frozen=True)
class Usage:
    """What one run took, and its first error's code or how else it failed."""

    size: int
    seconds: float
    peak: float
    outcome: str


def set_caps() -> None:
    """Limits the calling process and its children."""
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def feed(pipe: int, data: bytes, piece: int) -> None:
    """Writes `data` in pieces, giving the reader its turn after each."""
    with suppress(BrokenPipeError):
        for start in range(0, len(data), piece):
            os.write(pipe, data[start : start + piece])
            os.sched_yield()


def run(case: Case, program: Path, size: int) -> Usage:
    """Runs `case` on one thread, with its output discarded."""
    data = case.make(size)
    schema = case.schema(size) if case.schema else b""
    with tempfile.TemporaryDirectory() as name:
        source, messages, peak = (
            Path(name, file) for file in ("input", "messages", "peak")
        )
        source.write_bytes(b"" if case.piece else data)
        Path(name, SCHEMA_FILE).write_bytes(schema)
        # GNU time gives the peak of jtape alone, without that of the Python that forked it.
        launcher = [
            str(programs.installed("time")()),
            "--quiet",
            "-f",
            "%M",
            "-o",
            str(peak),
        ]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        with (
            source.open("rb") as file,
            messages.open("wb") as stderr,
            subprocess.Popen(
                [*launcher, str(program), *case.arguments.split(), "--threads", "1"],
                stdin=subprocess.PIPE if case.piece else file,
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                cwd=name,
                preexec_fn=set_caps,  # noqa: PLW1509 (this script has one thread)
            ) as child,
        ):
            if child.stdin:
                feed(child.stdin.fileno(), data, case.piece)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        outcome = f"status {child.returncode}" if child.returncode else ""
        if child.returncode == 1 and (
            code := re.search(rb"error\[(.*?)\]", messages.read_bytes())
        ):
            outcome = code[1].decode()
        return Usage(
            len(data) + len(schema),
            seconds,
            int(peak.read_text()) * 1024 / MEGABYTE,
            outcome,
        )


def print_row(case: Case, program: Path) -> bool:
    """Prints the row of `case`, and says whether it is as it should be."""
    small, large = (run(case, program, case.size * factor) for factor in (1, FACTOR))
    is_sound = (
        large.outcome == case.code
        and small.outcome in ("", case.code)
        and large.seconds <= MOST_RATIO * max(small.seconds, FLOOR_SECONDS)
    )
    outcome = f"`{large.outcome}`" if large.outcome else "accepted"
    cells = [
        case.label,
        f"`{case.arguments}`",
        f"{large.size / MEGABYTE:.0f}",
        f"{small.seconds:.3f}",
        f"{large.seconds:.3f}",
        f"{large.seconds / small.seconds:.1f}",
        f"{large.peak:.0f}",
        outcome if is_sound else f"{outcome}, **FAILED**",
    ]
    print("|", " | ".join(cells), "|", flush=True)
    return is_sound


def main() -> int:
    """Runs the cases that the command line selects."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", default="", help="a pattern for the cases' labels and arguments"
    )
    parser.add_argument(
        "--jtape", type=Path, help="the program, instead of a fresh release build"
    )
    options = parser.parse_args()
    cases = [
        case
        for case in CASES
        if re.search(options.only, f"{case.label} {case.arguments}")
    ]
    if not cases:
        parser.error("no case matches --only")
    program = (options.jtape or programs.jtape()).resolve()
    print(report.machine(), end="\n\n")
    print(
        "| Input | Command | MB at 10x | CPU s at 1x | at 10x | Ratio | Peak MB | Result |"
    )
    print("|---|---|--:|--:|--:|--:|--:|---|")
    results = [print_row(case, program) for case in cases]
    return 0 if all(results) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except programs.ComparisonError as error:
        sys.exit(f"growth.py: {error}")
