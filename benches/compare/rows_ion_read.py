"""Ion to Ion JSON, beside ion-rs reading the same bytes."""

import subprocess
from collections.abc import Iterable, Iterator

import programs
from inputs import Source, derived, prefix
from measure import Run
from table import Row, jtape, on, piped


def _converted(lines: Iterable[bytes], *options: str) -> bytes:
    command = [str(programs.jtape()), "convert", "-q", *options]
    text = b"".join(lines)
    return subprocess.run(command, input=text, capture_output=True, check=True).stdout


@derived
def ion_text(lines: Iterable[bytes]) -> Iterator[bytes]:
    """JSON is Ion text. Read as such, the log has integers and decimals."""
    yield _converted(lines, "-f", "ion", "--to", "ion")


@derived
def ion_binary(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The same values in binary."""
    yield _converted(lines, "-f", "ion", "--to", "ion-binary")


def _of_prefix(source: Source) -> Source:
    return lambda log: source(prefix(log))


def rows() -> Iterator[Row]:
    """Each reader's speed, and its memory on a long stream."""
    convert = jtape("convert -f ion --to ion-json")
    peer = Run("ion-rs `Element`", programs.rust_peers, ("ion-rs-read", "whole-file"))
    for name, source in (("text", ion_text), ("binary", ion_binary)):
        short = _of_prefix(source)
        yield Row(f"ion/read-{name}", on(convert, short), on(peer, short))
        whole = on(convert, source)
        long, once = piped(20, whole), piped(1, whole)
        yield Row(f"ion/peak-{name}", long, once)
