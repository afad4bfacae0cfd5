"""JSON-in-KDL in both directions."""

import subprocess
from collections.abc import Iterable, Iterator
from itertools import islice

import programs
from inputs import derived
from table import CANON, Row, jtape, on, piped, rust_peer


def _convert(lines: Iterable[bytes], target: str) -> bytes:
    command = [str(programs.jtape()), "convert", "--to", target, "-q"]
    text = b"".join(lines)
    return subprocess.run(command, input=text, capture_output=True, check=True).stdout


@derived
def kdl_log(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log in KDL 2, which is the version of the peer's own parser."""
    yield _convert(lines, "kdl2")


@derived
def kdl_prefix(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Its first records, as many as the peer reads in about a second."""
    yield _convert(islice(lines, 5000), "kdl2")


def rows() -> Iterator[Row]:
    """Reading beside the `kdl` crate, writing beside `canon`, and memory on a long stream."""
    read = on(jtape("convert -f kdl --to json"), kdl_log)
    peer = on(rust_peer("kdl-parse", "kdl `KdlDocument`"), kdl_prefix)
    yield Row("kdl/read", read, peer)
    yield Row("kdl/write", jtape("convert --to kdl"), CANON)
    yield Row("kdl/peak", piped(16, read), piped(1, read))
