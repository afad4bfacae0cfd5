"""Bencodex: validation beside parsing to a tape, and conversion beside bencodex-rs."""

import json
import subprocess
from collections.abc import Iterable, Iterator

import programs
from inputs import derived, prefix
from measure import Run
from table import Row, jtape, on, piped, rust_peer, validator


@derived
def represented(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log as Bencodex JSON, with floats as text and keys in the log's order."""

    def represent(value: object) -> object:
        if isinstance(value, dict):
            return {represent(key): represent(item) for key, item in value.items()}
        if isinstance(value, list):
            return [represent(item) for item in value]
        if value is None or isinstance(value, bool):
            return value
        return str(value) if isinstance(value, int) else f"\ufeff{value}"

    for line in lines:
        record = represent(json.loads(line, parse_float=str))
        text = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
        yield text.replace("\ufeff", "\\ufeff").encode() + b"\n"


@derived
def encoded(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Bencodex JSON as binary Bencodex."""
    command = [
        str(programs.jtape()),
        "convert",
        "-qf",
        "bencodex-json",
        "--to=bencodex",
    ]
    text = b"".join(lines)
    yield subprocess.run(command, input=text, capture_output=True, check=True).stdout


def rows() -> Iterator[Row]:
    """The validator, both conversions, and their memory on a long stream."""
    yield validator("bencodex", "bencodex-json", represented)

    encode = on(jtape("convert -f bencodex-json --to bencodex"), represented)
    peer = rust_peer("bencodex-from-json", "bencodex-rs, from JSON")
    peer = on(peer, lambda log: prefix(represented(log)))
    yield Row("bencodex/encode", encode, peer)

    decode = jtape("convert -f bencodex --to bencodex-json")
    decode = on(decode, lambda log: encoded(represented(log)))
    arguments = ("bencodex-to-json", "bencodex-file")
    peer = Run("bencodex-rs, to JSON", programs.rust_peers, arguments)
    peer = on(peer, lambda log: encoded(prefix(represented(log))))
    yield Row("bencodex/decode", decode, peer)

    for run in (encode, decode):
        yield Row("bencodex/peak", piped(16, run), piped(1, run))
