"""Whether the speed holds beyond one generator: other spellings, keys, framings and records."""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import programs
from inputs import Source, derived, one_array, whole_log
from measure import Run
from table import CANON, Row, in_memory, jtape, on

REAL_LOG_SIZE = 32_000_000


@derived
def spaced(lines: Iterable[bytes]) -> Iterator[bytes]:
    """A space after each colon and comma, as Python writes by default."""
    for line in lines:
        yield json.dumps(json.loads(line), ensure_ascii=False).encode() + b"\n"


@derived
def unique_keys(lines: Iterable[bytes]) -> Iterator[bytes]:
    """No top-level key appears twice in the log, and no order is more likely than another."""
    count = 0
    for line in lines:
        record = {}
        for value in json.loads(line).values():
            count += 1
            record[f"{count * 2654435761 % 2**32:08x}"] = value
        text = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
        yield text.encode() + b"\n"


@derived
def small_record(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The first record of about 300 bytes."""
    yield next(line for line in lines if 290 <= len(line) <= 310)


def _log_of(document: Path, member: str | None) -> Source:
    """The records of a document's array, repeated to a size that leaves the caches."""

    @derived
    def real_log(_lines: Iterable[bytes]) -> Iterator[bytes]:
        value = json.loads(document.read_bytes())
        lines = "".join(
            json.dumps(record, ensure_ascii=False, separators=(",", ":")) + "\n"
            for record in (value[member] if member else value)
        ).encode()
        yield lines * (REAL_LOG_SIZE // len(lines))

    return lambda _log: real_log(document.resolve())


def rows() -> Iterator[Row]:
    """Each is measured against the plain log, or against the peers."""
    for name, options, source in (
        ("spaced", "", spaced),
        ("unique-keys", "", unique_keys),
        ("stream", " --framing stream", whole_log),
        ("array", " --framing array", one_array),
    ):
        one, two = (on(jtape(f"canon{options}", count), source) for count in (1, 2))
        yield Row(f"variant/{name}", one, CANON)
        yield Row(f"variant/{name}/threads", two, one)

    ours = Run("library, parse", programs.jtape_in_memory, ("parse", "memory-document"))
    sonic = Run(
        "sonic-rs `Value`", programs.rust_peers, ("sonic-parse", "memory-document")
    )
    ours, sonic = (
        replace(on(run, small_record), times_itself=True) for run in (ours, sonic)
    )
    yield Row("library/one-record", ours, sonic)

    if folder := os.environ.get("JTAPE_BENCH_DATA"):
        for name, member in (("twitter", "statuses"), ("github_events", None)):
            if (document := Path(folder) / f"{name}.json").exists():
                yield from in_memory(
                    f"{name}-log", _log_of(document, member), "memory-lines"
                )
