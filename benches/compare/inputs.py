"""The inputs: the log, and files derived from it on demand."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from pathlib import Path

from programs import PRODUCTS

Source = Callable[[Path], Path]
"""Gives an input's path, given the log's."""


def whole_log(log: Path) -> Path:
    """The log as it is."""
    return log


def fixed(path: Path) -> Source:
    """A file that does not depend on the log."""
    return lambda _log: path


def derived(transform: Callable[[Iterable[bytes]], Iterator[bytes]]) -> Source:
    """Turns a function of the log's lines into a file, kept until either of them changes."""

    @wraps(transform)
    def make(log: Path) -> Path:
        status = log.stat()
        origin = (log, status.st_size, status.st_mtime_ns, inspect.getsource(transform))
        key = hashlib.sha256(repr(origin).encode()).hexdigest()[:12]
        path = PRODUCTS / "inputs" / f"{transform.__name__}-{key}.ndjson"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            # An interrupted run must not leave a short file under the final name.
            partial = path.with_suffix(".partial")
            with log.open("rb") as lines, partial.open("wb") as out:
                out.writelines(transform(lines))
            partial.replace(path)
        return path

    return make


@derived
def prefix(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The first 16 MB, for peers too slow for the whole log."""
    size = 0
    for line in lines:
        yield line
        size += len(line)
        if size >= 16_000_000:
            return
