"""Running one command once, for its speed and its peak memory."""

import os
import shlex
import subprocess
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from inputs import Source, whole_log
from programs import ComparisonError, Program, installed

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Run:
    """A command line, to which the paths of `sources` are appended."""

    label: str
    program: Program
    arguments: tuple[str, ...]
    sources: tuple[Source, ...] = (whole_log,)
    backend: str = ""
    """The value of JTAPE_BACKEND. Empty is the fastest."""
    piped_copies: int = 0
    """If set, the sources come through a pipe instead, this many times over."""
    times_itself: bool = False
    """Whether the program prints the seconds of one pass over its input in memory."""
    counts_log: bool = False
    """Whether its speed is in the log's bytes, because its sources are the log compressed."""
    status: int = 0
    """The exit status that it must end with."""


@dataclass(frozen=True)
class Result:
    """Megabytes of input a second, and the peak of resident megabytes where that means anything."""

    speed: float
    peak: float | None

    def merge(self, other: "Result") -> "Result":
        """The better speed, since noise only slows a run, and the worse peak."""
        peaks = [peak for peak in (self.peak, other.peak) if peak is not None]
        return Result(max(self.speed, other.speed), max(peaks, default=None))


def measure(run: Run, program: Path, files: list[Path], log: Path) -> Result:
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
            env={**os.environ, "JTAPE_BACKEND": run.backend},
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
        return Result(size / MEGABYTE / float(finished.stdout), None)
    return Result(size / MEGABYTE / seconds, int(kibibytes) * 1024 / MEGABYTE)
