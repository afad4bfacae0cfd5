"""The validators of TJSON and I-JSON, beside parsing the same bytes to a tape."""

import json
import subprocess
from collections.abc import Iterable, Iterator

import programs
from inputs import derived
from table import Row, jtape, on, piped, validator


@derived
def tagged(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log as TJSON: without null members, and with its times tagged as such."""

    def without_nulls(members: list[tuple[str, object]]) -> dict[str, object]:
        return {name: value for name, value in members if value is not None}

    records = (json.loads(line, object_pairs_hook=without_nulls) for line in lines)
    text = "\n".join(json.dumps(record, ensure_ascii=False) for record in records)
    command = [str(programs.jtape()), "convert", "--to", "tjson", "-q"]
    run = subprocess.run(command, input=text.encode(), capture_output=True, check=True)
    yield run.stdout.replace(b'"ts:s":', b'"ts:t":')


@derived
def interoperable(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log as I-JSON: integers that a double may round are strings."""

    def safe(digits: str) -> int | str:
        return int(digits) if abs(int(digits)) < 2**53 else digits

    for line in lines:
        record = json.loads(line, parse_int=safe)
        text = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
        yield text.encode() + b"\n"


def rows() -> Iterator[Row]:
    """Each validator's speed, and its memory on a long stream."""
    for name, source in (("tjson", tagged), ("i-json", interoperable)):
        validate = on(jtape(f"validate -f {name}"), source)
        yield validator(name, name, source)
        long, short = piped(16, validate), piped(1, validate)
        yield Row(f"{name}/peak", long, short)
